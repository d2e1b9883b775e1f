/** What was read from a file. */

import { h } from "../dom.js";
import { number } from "../format.js";
import { partitionPicture } from "../partition/picture.js";
import { SENSES } from "../terms.js";
import { facts } from "../widgets/card.js";
import { table } from "../widgets/table.js";

export function subjectSummary(subject, signal) {
  return subject.kind === "program" ? programSummary(subject) : graphSummary(subject, signal);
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
  const { nonlinear_constraints: nonlinear } = program;
  return facts([
    ["File", program.filename],
    ["Format", program.format],
    ["Objective", SENSES[program.sense]],
    ["Variables", sample(program.variables, program.first_variables)],
    ["Integers among them", program.integers > 0 && number(program.integers)],
    ["Fixed by their bounds", program.fixed > 0 && number(program.fixed)],
    ["Products in the objective", number(program.products)],
    ["Highest degree", program.degree > 2 && number(program.degree)],
    ["Constraints", sample(program.constraints, program.first_rows)],
    ["Constraints with products", nonlinear > 0 && number(nonlinear)],
  ]);
}

function sample(total, names) {
  const first = [...names, ...(total > names.length ? ["…"] : [])].join(", ");
  return [first && h("span.muted", `${first} · `), number(total)];
}
