/** The form's first step: a file or an example is uploaded, and what was read is shown. */

import { upload } from "../api.js";
import { fill, h } from "../dom.js";
import { number } from "../format.js";
import { partitionPicture } from "../partition/picture.js";
import { button } from "../widgets/button.js";
import { card, facts } from "../widgets/card.js";
import { notice, notices, working } from "../widgets/notice.js";
import { exampleButtons } from "./examples.js";
import { filePicker } from "./file-picker.js";
import { placeError, readAll, schemaSetting, writeAll } from "./settings.js";

const READ_OPTIONS = ["format", "weight", "duplicates", "charset"];

/** `onGraph` gets each stored graph with its source; or null, while there is none to run on. */
export function graphStep(openapi, { onGraph, signal }) {
  const reading = openapi.paths["/v1/graphs"].post.parameters
    .filter(({ name }) => READ_OPTIONS.includes(name))
    .map(({ name, schema }) => schemaSetting(name, schema));
  const readOptions = h(
    "details.fold",
    { hidden: true, onchange: read },
    h("summary", "Read the file differently"),
    h(
      "div.fields",
      reading.map(({ element }) => element),
    ),
  );
  const outcome = h("div.stack", { "aria-live": "polite" });
  const chooser = h("div.stack", filePicker(choose), exampleButtons(choose));
  const change = button("Change graph", null, () => {
    clear();
    readOptions.hidden = true;
    chooser.querySelector("input").focus();
  });
  change.hidden = true;
  let source = null;
  let current = new AbortController();

  /** Drop the graph and any upload in flight. Returns the signal for whatever comes next. */
  function clear(...content) {
    current.abort();
    current = new AbortController();
    chooser.hidden = false;
    change.hidden = true;
    fill(outcome, content);
    onGraph(null);
    return AbortSignal.any([signal, current.signal]);
  }

  function choose(chosen) {
    source = chosen;
    writeAll(reading, {});
    readOptions.open = false;
    read();
  }

  async function read() {
    const { file } = source;
    const signal = clear(working(`Reading ${file.name}…`));
    placeError(reading, null);
    try {
      const query = { filename: file.name, ...readAll(reading) };
      show(await upload("v1/graphs", file, { query, signal }), source, signal);
    } catch (error) {
      if (signal.aborted) return;
      const message = placeError(reading, error) ? "see the option below" : error.message;
      fill(outcome, notice("error", message, `${file.name} was not read.`));
    }
    readOptions.hidden = false;
  }

  function show(graph, from, signal) {
    chooser.hidden = true;
    change.hidden = false;
    fill(outcome, summary(graph, signal), h("div.notices", notices(graph.notices)));
    onGraph(graph, from);
  }

  return {
    element: card({ title: "Graph", tools: change }, outcome, chooser, readOptions),
    choose,
    /** Show an earlier job's graph. Its file is not here, so it cannot be read differently. */
    reuse: (graph, settings) => show(graph, { settings }, clear()),
  };
}

function summary(graph, signal) {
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
  return h("div.graph-summary", picture.element, rows);
}
