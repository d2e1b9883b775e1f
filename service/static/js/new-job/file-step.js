/** The form's first step: a file or an example is uploaded, and what was read is shown. */

import { upload } from "../api.js";
import { fill, h } from "../dom.js";
import { number } from "../format.js";
import { partitionPicture } from "../partition/picture.js";
import { button } from "../widgets/button.js";
import { card, facts } from "../widgets/card.js";
import { notice, notices, working } from "../widgets/notice.js";
import { table } from "../widgets/table.js";
import { exampleButtons } from "./examples.js";
import { filePicker } from "./file-picker.js";
import { readingOptions } from "./reading.js";

const SENSES = { min: "Minimize", max: "Maximize" };

/** `onSubject` gets each stored graph or program with its source; or null, while there is none. */
export function fileStep(openapi, { onSubject, signal }) {
  const reading = readingOptions(openapi.paths["/v1/uploads"].post.parameters, read);
  const outcome = h("div.stack", { "aria-live": "polite" });
  const chooser = h("div.stack", filePicker(choose), exampleButtons(choose));
  const change = button("Change file", null, () => {
    clear();
    reading.reset();
    chooser.querySelector("input").focus();
  });
  const element = card({ title: "Graph", tools: change }, outcome, reading.elements, chooser);
  const heading = element.querySelector("h2");
  let source = null;
  let current = new AbortController();

  /** Drop the subject and any upload in flight. Returns the signal for whatever comes next. */
  function clear(...content) {
    current.abort();
    current = new AbortController();
    chooser.hidden = false;
    change.hidden = true;
    heading.textContent = "Graph or program";
    element.ariaLabel = "Graph";
    fill(outcome, content);
    onSubject(null);
    return AbortSignal.any([signal, current.signal]);
  }

  function choose(chosen) {
    source = chosen;
    reading.reset();
    read();
  }

  async function read() {
    const { file } = source;
    const signal = clear(working(`Reading ${file.name}…`));
    try {
      const query = { filename: file.name, ...reading.query() };
      const subject = await upload("v1/uploads", file, { query, signal });
      reading.show(subject);
      show(subject, source, signal);
    } catch (error) {
      if (signal.aborted) return;
      const message = reading.showError(error) ? "see the option below" : error.message;
      fill(outcome, notice("error", message, `${file.name} was not read.`));
    }
  }

  function show(subject, from, signal) {
    const isProgram = subject.kind === "program";
    chooser.hidden = true;
    change.hidden = false;
    heading.textContent = element.ariaLabel = isProgram ? "Program" : "Graph";
    const summary = isProgram ? programSummary(subject) : graphSummary(subject, signal);
    fill(outcome, summary, h("div.notices", notices(subject.notices)));
    onSubject(subject, from);
  }

  return {
    element,
    choose,
    clear,
    /** Show an earlier job's subject. Its file is not here, so it cannot be read differently. */
    reuse: (subject, settings) => show(subject, { settings }, clear()),
  };
}

function graphSummary(graph, signal) {
  const picture = partitionPicture(signal);
  picture.load(graph.id);
  const rows = facts([
    ["File", graph.filename],
    ["Format", graph.format],
    ["Nodes", number(graph.nodes)],
    ["Edges", number(graph.edges)],
    ["Total weight", number(graph.total_weight)],
    ["Node attributes", graph.attributes.join(", ") || null],
  ]);
  const edges = graph.first_edges.map(([a, b, weight]) => [`${a}`, `${b}`, number(weight)]);
  const title = "The first edges, as read";
  const first = h(
    "div.first-edges",
    h("h3", title),
    table(title, ["Source", "Target", "Weight"], edges),
  );
  return [h("div.graph-summary", picture.element, rows), edges.length > 0 && first];
}

function programSummary(program) {
  return facts([
    ["File", program.filename],
    ["Format", program.format],
    ["Objective", SENSES[program.sense]],
    ["Variables", sample(program.variables, program.first_variables)],
    ["Fixed by their bounds", program.fixed > 0 && number(program.fixed)],
    ["Products in the objective", number(program.products)],
    ["Rows", sample(program.constraints, program.first_rows)],
  ]);
}

function sample(total, names) {
  const first = [...names, ...(total > names.length ? ["…"] : [])].join(", ");
  return [first && h("span.muted", `${first} · `), number(total)];
}
