/** The card with the answer itself: the result's, or the latest stage's signs until there is one. */

import { h } from "../dom.js";
import { capitalized } from "../format.js";
import { isProgram } from "../terms.js";
import { card } from "../widgets/card.js";
import { segmented } from "../widgets/segmented.js";
import { partitionView } from "./partition.js";
import { variablesView } from "./variables.js";

const ANSWERS = {
  refined: "Refined by classical local search, after the circuit",
  circuit: "The circuit's own signs, with no repair",
};

export function solutionCard(job, signal) {
  const view = (isProgram(job) ? variablesView : partitionView)(job, render, signal);
  const subtitle = h("span");
  const answers = segmented("Answer", (answer) => {
    chosen = answer;
    render();
  });
  let chosen = "refined";
  let state = {};

  function render() {
    const { result, stage } = state;
    const offered = result?.refined ? Object.keys(ANSWERS) : [];
    const answer = result?.refined ? chosen : "circuit";
    answers.update(
      offered.map((name) => [name, capitalized(name)]),
      answer,
    );
    subtitle.textContent = result ? ANSWERS[answer] : describeStage(job, stage);
    view.show((answer === "refined" ? result : result?.circuit) ?? stage, result);
  }

  const tools = [answers.element, view.tools];
  const element = card({ title: view.title, subtitle, tools }, view.content);
  element.classList.add("solution");
  return {
    element,
    update(result, stage) {
      state = { result, stage };
      render();
    },
  };
}

function describeStage(job, stage) {
  if (!stage) return "The first stage gives the first signs";
  const halving = job.spec.problem.parts > 2 ? `, in halving ${stage.level + 1}` : "";
  return `The circuit's signs at stage ${stage.number} of start ${stage.start + 1}${halving}`;
}
