/** The card with the answer itself: one of the result's, or the latest stage's signs until then. */

import { h, renderer } from "../dom.js";
import { capitalized, number } from "../format.js";
import { isProgram, partCount, signer, valueName } from "../terms.js";
import { card } from "../widgets/card.js";
import { options } from "../widgets/field.js";
import { segmented } from "../widgets/segmented.js";
import { partitionView } from "./partition.js";
import { variablesView } from "./variables.js";

/** `onShow` gets the shown answer's `name`, and the `query` that downloads it. */
export function solutionCard(job, onShow, signal) {
  const view = (isProgram(job) ? variablesView : partitionView)(job, render, signal);
  const subtitle = h("span");
  const tabs = segmented("Answer", (answer) => {
    tab = answer;
    render();
  });
  const solutions = h("select", { "aria-label": "Solution", onchange: render });
  const offerSolutions = renderer(solutions, options);
  const choices = [
    ["refined", "Refined"],
    ["circuit", signer(job).name],
  ];
  let [tab, state] = ["refined", {}];

  function render() {
    const { result, stage } = state;
    const kept = result?.solutions ?? [];
    const describe = ({ value }, place) =>
      `Solution ${place + 1}: ${valueName(job)} ${number(value)}`;
    tabs.update(result?.refined ? choices : [], tab);
    offerSolutions(kept.map((each, place) => [place, describe(each, place)]));
    solutions.hidden = kept.length < 2 || tab === "circuit";
    const place = solutions.hidden ? 0 : Number(solutions.value);
    const shown = result ? answerOf(job, result, tab, place) : signsOf(job, stage);
    subtitle.textContent = shown.about;
    view.show(shown.source, result);
    onShow(shown);
  }

  const tools = [solutions, tabs.element, view.tools];
  const element = card({ title: view.title, subtitle, tools }, view.content);
  element.classList.add("solution");
  return {
    element,
    update(next) {
      state = next;
      render();
    },
  };
}

function answerOf(job, result, tab, place) {
  if (place > 0) {
    const about = `Number ${place + 1} of the ${result.solutions.length} best distinct answers`;
    const query = { solution: place };
    return { source: result.solutions[place], name: `solution ${place + 1}`, about, query };
  }
  if (result.refined && tab === "refined") {
    return { source: result, name: "refined", about: "Refined by classical local search" };
  }
  const name = `${signer(job).the}'s own`;
  const about = `${capitalized(name)} signs, with no repair`;
  return { source: result.circuit, name, about, query: result.refined && { answer: "circuit" } };
}

function signsOf(job, stage) {
  if (!stage) return { about: "The first stage gives the first signs" };
  const who = stage.source === "model" ? "The model" : capitalized(signer(job).the);
  const halving = partCount(job.spec.problem) > 2 ? `, in halving ${stage.level + 1}` : "";
  const about = `${who}'s signs at stage ${stage.number} of restart ${stage.start + 1}${halving}`;
  return { source: stage, about };
}
