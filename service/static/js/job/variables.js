/** A program's answer: the variables at 1, and each row's sum against its bounds. */

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { splitOf } from "../partition/split.js";
import { poll } from "../poll.js";
import { subjectPath } from "../terms.js";
import { chips } from "../widgets/chips.js";
import { notice, working } from "../widgets/notice.js";
import { rowsTable } from "./rows.js";

const MOST_TERMS = 500_000;
const LOAD_TIMEOUT_MS = 180_000;

/** `render` asks for `show` to be called again. */
export function variablesView(job, render, signal) {
  const [chosen, rest, rows] = [
    h("div.stack", working("Loading the program…")),
    h("div"),
    h("div.stack"),
  ];
  const zeros = h("details.fold", { hidden: true }, h("summary", "Variables at 0"), rest);
  let [program, described] = [null, null];

  function show(source) {
    if (!program || source === described) return;
    described = source;
    const split = source && splitOf(source, program.labels);
    zeros.hidden = !split;
    fill(chosen, split && chips({ ...split.groups[0], name: "Chosen" }));
    fill(rest, split && chips({ ...split.groups[1], name: "Not chosen" }));
    fill(rows, rowsTable(program, split, source?.violations));
  }

  async function load() {
    const query = { max_terms: MOST_TERMS };
    program = await get(`${subjectPath(job)}/drawing`, { query, signal, timeout: LOAD_TIMEOUT_MS });
    render();
  }

  poll(load, { signal, onRefusal: (error) => fill(chosen, notice("error", error.message)) });
  return { title: "Variables and rows", content: [chosen, zeros, rows], show };
}
