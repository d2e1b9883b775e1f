/** A job's live cards, which its own page and a comparison lay out each in their way. */

import { h, renderer } from "../dom.js";
import { answerCard } from "./answer.js";
import { solutionCard } from "./solution.js";
import { stagesCard } from "./stages.js";

/** `update` takes what `followJob` gives. */
export function jobPanels(job, signal) {
  const solution = solutionCard(job, signal);
  const stages = stagesCard(job, pick, signal);
  const answer = h("div.answer");
  const showAnswer = renderer(answer, answerCard);
  let [latest, picked] = [null, null];

  function pick(start) {
    picked = start;
    update(latest);
  }

  function update(state) {
    latest = state;
    const { job, result } = state;
    const winner = result?.circuit.start;
    const start = picked ?? winner ?? state.stages.at(-1)?.start;
    const stage = state.stages.findLast((each) => each.start === start);
    solution.update(result, stage);
    stages.update(state.stages, start, winner);
    showAnswer(job, withoutLists(result), withoutLists(stage));
  }

  return { solution: solution.element, answer, stages: stages.element, update };
}

/** A result or a stage with no list that grows with the problem, so that it is cheap to compare. */
function withoutLists(record) {
  if (!record) return null;
  const { values, standard_errors, ideal_values, theta, selected, parts, circuit, ...rest } =
    record;
  const sizes = parts?.map(({ length }) => length);
  const value = record.cut ?? record.value;
  return { ...rest, value, size: selected?.length, sizes, circuit: withoutLists(circuit) };
}
