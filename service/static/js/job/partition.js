/** The card with the graph's picture: the result's two sides, or the latest stage's until then. */

import { fill, h } from "../dom.js";
import { capitalized, count, number } from "../format.js";
import { partitionPicture, stylesFor } from "../partition/picture.js";
import { card } from "../widgets/card.js";
import { legend } from "../widgets/legend.js";
import { segmented } from "../widgets/segmented.js";

const MOST_LISTED = 500;
const ANSWERS = {
  refined: "Refined by classical local search, after the circuit",
  circuit: "The circuit's own signs, with no repair",
};

export function partitionCard(signal) {
  const picture = partitionPicture(signal);
  const [subtitle, key] = [h("span"), h("div")];
  const lists = h("div.sides");
  const members = h("details.fold", { hidden: true }, h("summary", "Nodes on each side"), lists);
  const chosen = { answer: null, style: null };
  const chooser = (label, name) =>
    segmented(label, (value) => {
      chosen[name] = value;
      render();
    });
  const [answers, styles] = [chooser("Answer", "answer"), chooser("Picture", "style")];
  /** The sides of each stage or answer. An unchanged one is the same array, and costs no drawing. */
  const known = new WeakMap();
  let [state, graph, described] = [null, null, undefined];

  function sidesOf(source) {
    if (!known.has(source)) known.set(source, sides(source, graph.labels));
    return known.get(source);
  }

  function render() {
    const { job, result, stage } = state;
    const offered = stylesFor(job.nodes, job.edges);
    const style = chosen.style ?? offered[0];
    const answer = result?.refined ? (chosen.answer ?? "refined") : "circuit";
    styles.update(choices(offered.toSorted().reverse()), style);
    answers.update(choices(result?.refined ? Object.keys(ANSWERS) : []), answer);
    subtitle.textContent = result ? ANSWERS[answer] : describeStage(stage);
    if (!graph) return;

    const source = (answer === "refined" ? result : result?.circuit) ?? stage;
    const selected = source && sidesOf(source);
    // A maximum cut's sides are interleaved by nature, so they are left where they lie.
    const apart = result?.objective === "mincut" ? sidesOf(result) : undefined;
    picture.show({ style, selected, apart });
    if (selected === described) return;
    described = selected;
    members.hidden = !result;
    fill(key, sideLegend(graph, selected));
    if (result)
      fill(
        lists,
        [1, 0].map((side) => sideList(graph.labels, selected, side)),
      );
  }

  const tools = [answers.element, styles.element];
  const element = card({ title: "Partition", subtitle, tools }, picture.element, key, members);
  element.classList.add("partition");
  return {
    element,
    update(job, result, stage) {
      if (!state) {
        picture.load(job.graph_id, (loaded) => {
          graph = loaded;
          render();
        });
      }
      state = { job, result, stage };
      render();
    },
  };
}

/** 1 for each selected node. An answer names them; a stage has negative values for them. */
function sides({ selected, values }, labels) {
  if (!selected) return Uint8Array.from(values, (value) => value < 0);
  const named = new Set(selected);
  return Uint8Array.from(labels, (label) => named.has(label));
}

function choices(names) {
  return names.map((name) => [name, capitalized(name)]);
}

function describeStage(stage) {
  if (!stage) return "The nodes get their sides with the first stage";
  return `The circuit's signs at stage ${stage.stage + 1} of start ${stage.start + 1}`;
}

function sideLegend({ edges, totalEdges }, selected) {
  const size = selected.reduce((sum, side) => sum + side, 0);
  const cut = edges.filter(([a, b]) => selected[a] !== selected[b]).length;
  const sampled = `Cut edges, in a sample of ${number(edges.length)} of ${number(totalEdges)}`;
  return legend([
    ["selected", `${number(size)} selected`],
    ["other", `${number(selected.length - size)} not selected`],
    ["cut", edges.length < totalEdges ? sampled : count(cut, "cut edge")],
  ]);
}

function sideList(labels, selected, side) {
  const members = labels.filter((_, node) => selected[node] === side);
  const rest = members.length - MOST_LISTED;
  const title = side ? "Selected" : "Not selected";
  return h(
    "div",
    h("h3", title),
    h(
      `ul.chips.${side ? "selected" : "other"}`,
      { "aria-label": title, tabindex: 0 },
      members.slice(0, MOST_LISTED).map((label) => h("li", `${label}`)),
    ),
    rest > 0 && h("p.hint", `And ${number(rest)} more, which the download has.`),
  );
}
