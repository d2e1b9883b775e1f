/** A program's answer: its variables' values, and each constraint's sum against its bounds. */

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { poll } from "../poll.js";
import { subjectPath } from "../terms.js";
import { nthColour } from "../theme.js";
import { chips } from "../widgets/chips.js";
import { notice, working } from "../widgets/notice.js";
import { constraintsTable } from "./constraints.js";

const MOST_TERMS = 500_000;
const LOAD_TIMEOUT_MS = 180_000;
const AS_BITS = "The integers are being trained as bits. Their values come with the result.";

/** `render` asks for `show` to be called again. */
export function variablesView(job, render, signal) {
  const chosen = h("div.stack", working("Loading the program…"));
  const [rest, constraints] = [h("div"), h("div.stack")];
  const zeros = h("details.fold", { hidden: true }, h("summary", "Variables at 0"), rest);
  let [program, described] = [null, null];

  function show(source) {
    if (!program || source === described) return;
    described = source;
    const values = source && valuesIn(source, program);
    const [set, unset] = values ? lists(program, values) : [source && h("p.muted", AS_BITS)];
    zeros.hidden = !values;
    fill(chosen, set);
    fill(rest, unset);
    fill(constraints, constraintsTable(program, values, source?.violations));
  }

  async function load() {
    const query = { max_terms: MOST_TERMS };
    program = await get(`${subjectPath(job)}/drawing`, { query, signal, timeout: LOAD_TIMEOUT_MS });
    render();
  }

  poll(load, { signal, onRefusal: (error) => fill(chosen, notice("error", error.message)) });
  return { title: "Variables and constraints", content: [chosen, zeros, constraints], show };
}

/** The value of each variable in an answer or a stage, unless the stage has only their bits. */
function valuesIn({ assignment, selected, values }, { labels, integers }) {
  if (!selected) return integers.length ? null : values.map((value) => Number(value < 0));
  const named = new Map(assignment ?? selected.map((label) => [label, 1]));
  return labels.map((label) => Number(named.get(label) ?? 0));
}

function lists({ labels, integers }, values) {
  const isInteger = new Set(integers.map(([place]) => place));
  const spell = (place) =>
    isInteger.has(place) ? `${labels[place]} = ${values[place]}` : labels[place];
  const { true: set = [], false: unset = [] } = Object.groupBy(
    labels.keys(),
    (place) => values[place] !== 0,
  );
  return [
    chips({ name: "Chosen", colour: nthColour(0), members: set.map(spell) }),
    chips({
      name: "Not chosen",
      colour: nthColour(1),
      members: unset.map((place) => labels[place]),
    }),
  ];
}
