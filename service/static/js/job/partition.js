/** A graph's answer: its picture, and the nodes on each side or in each part. */

import { fill, h } from "../dom.js";
import { capitalized, count, number } from "../format.js";
import { partitionPicture, stylesFor } from "../partition/picture.js";
import { splitOf } from "../partition/split.js";
import { chips } from "../widgets/chips.js";
import { legend } from "../widgets/legend.js";
import { segmented } from "../widgets/segmented.js";

const MOST_NAMED_PARTS = 16;

/** `render` asks for `show` to be called again. */
export function partitionView(job, render, signal) {
  const picture = partitionPicture(signal);
  const [key, lists] = [h("div"), h("div.sides")];
  const title = job.spec.problem.parts ? "Nodes in each part" : "Nodes on each side";
  const members = h("details.fold", { hidden: true }, h("summary", title), lists);
  const offered = stylesFor(job.nodes, job.edges);
  const choices = offered
    .toSorted()
    .reverse()
    .map((name) => [name, capitalized(name)]);
  const styles = segmented("Picture", (chosen) => {
    style = chosen;
    render();
  });
  let [style, graph, described] = [offered[0], null, undefined];

  function show(source, result) {
    styles.update(choices, style);
    if (!graph) return;
    const split = source && splitOf(source, graph.labels);
    // A maximum cut's sides are interleaved by nature, so they are left where they lie.
    const apart = result?.objective === "mincut" ? splitOf(result, graph.labels) : undefined;
    picture.show({ style, split, apart });
    if (split === described) return;
    described = split;
    members.hidden = !result;
    fill(key, splitLegend(graph, split));
    if (result) fill(lists, split.groups.map(chips));
  }

  picture.load(job.graph_id, (loaded) => {
    graph = loaded;
    render();
  });
  return {
    title: "Partition",
    tools: styles.element,
    content: [picture.element, key, members],
    show,
  };
}

function splitLegend({ edges, totalEdges }, { of, groups }) {
  const cut = edges.filter(([a, b]) => of[a] !== of[b]).length;
  const sampled = `Cut edges, in a sample of ${number(edges.length)} of ${number(totalEdges)}`;
  const entry = ({ name, colour, members: { length } }) => [
    "dot",
    colour,
    name.startsWith("Part")
      ? `${name}: ${number(length)}`
      : `${number(length)} ${name.toLowerCase()}`,
  ];
  return legend([
    ...(groups.length <= MOST_NAMED_PARTS ? groups.map(entry) : []),
    ["line", "var(--cut)", edges.length < totalEdges ? sampled : count(cut, "cut edge")],
  ]);
}
