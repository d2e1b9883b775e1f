/** A graph's answer: its picture, the nodes on each side or in each part, and those that move. */

import { fill, h } from "../dom.js";
import { capitalized, count, number } from "../format.js";
import { partitionPicture, stylesFor } from "../partition/picture.js";
import { answerSplit, halvedSplit, halvingCount, sidesSplit } from "../partition/split.js";
import { partCount } from "../terms.js";
import { chips } from "../widgets/chips.js";
import { legend } from "../widgets/legend.js";
import { segmented } from "../widgets/segmented.js";
import { table } from "../widgets/table.js";

const MOST_NAMED_PARTS = 16;
const MOST_MOVES = 500;

/** `render` asks for `show` to be called again. */
export function partitionView(job, render, signal) {
  const parts = partCount(job.spec.problem);
  const picture = partitionPicture(signal);
  const [key, lists, moves] = [h("div"), h("div.sides"), h("div.stack.moves")];
  const title = parts ? "Nodes in each part" : "Nodes on each side";
  const members = h("details.fold", { hidden: true }, h("summary", title), lists);
  const offered = stylesFor(job.nodes, job.edges);
  const styleChoices = offered
    .toSorted()
    .reverse()
    .map((name) => [name, capitalized(name)]);
  const styles = segmented("Picture", (chosen) => {
    style = chosen;
    render();
  });
  const allLevels = parts ? halvingCount(parts) : 1;
  const levelChoices = Array.from({ length: allLevels }, (_, place) => [
    place + 1,
    place + 1 < allLevels ? `After halving ${place + 1}` : "All parts",
  ]);
  const halvings = segmented("Parts so far", (chosen) => {
    levels = Number(chosen);
    render();
  });
  let [style, levels, graph] = [offered[0], allLevels, null];
  /** What is drawn. It is kept, since a new split costs a drawing and a new `apart` a layout. */
  let [drawn, apart] = [{}, undefined];

  /** A stage of an older release does not tell the parts so far, and has no split. */
  function splitOf(source, shownLevels) {
    const halved = (of, amount) => of && halvedSplit(of, parts, amount, graph.labels);
    if (!source.selected) {
      return parts ? halved(source.parts, source.level + 1) : sidesSplit(source, graph.labels);
    }
    const whole = answerSplit(source, graph.labels);
    return shownLevels < allLevels ? halved(whole.of, shownLevels) : whole;
  }

  function show(source, result) {
    // Refinement moves nodes between any parts, so only unrefined parts came from the halvings.
    const isHalved = Boolean(source) && source === result?.circuit;
    const shownLevels = isHalved ? levels : allLevels;
    styles.update(styleChoices, style);
    halvings.update(isHalved ? levelChoices : [], levels);
    if (!graph) return;
    // A maximum cut's sides are interleaved by nature, so they are left where they lie.
    if (result?.objective === "mincut") apart ??= answerSplit(result, graph.labels);
    if (source !== drawn.source || shownLevels !== drawn.shownLevels) {
      const split = source && splitOf(source, shownLevels);
      drawn = { source, shownLevels, split };
      members.hidden = !result;
      fill(key, split && splitLegend(graph, split));
      fill(lists, result && split.groups.map(chips));
      fill(moves, source?.moves && movesTable(source));
    }
    picture.show({ style, split: drawn.split, apart });
  }

  picture.load(job.graph_id, (loaded) => {
    graph = loaded;
    render();
  });
  return {
    title: "Partition",
    tools: [halvings.element, styles.element],
    content: [picture.element, key, moves, members],
    show,
  };
}

function splitLegend({ edges, totalEdges }, { of, groups, moved }) {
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
    moved.length > 0 && ["hollow", "var(--ink)", `${number(moved.length)} moved`],
    ["line", "var(--cut)", edges.length < totalEdges ? sampled : count(cut, "cut edge")],
  ]);
}

function movesTable({ moves, parts }) {
  if (!moves.length) return h("p.muted", "No node moves.");
  const name = (part) => (parts ? `Part ${part + 1}` : part ? "Selected" : "Not selected");
  const cells = ({ node, source, target }) => [`${node}`, name(source), name(target)];
  const rest = moves.length - MOST_MOVES;
  return [
    table("Moves", ["Node that moves", "From", "To"], moves.slice(0, MOST_MOVES).map(cells)),
    rest > 0 && h("p.hint", `And ${number(rest)} more, which the result's JSON has.`),
  ];
}
