/** A job's live cards, which its own page and a comparison lay out each in their way. */

import { h, renderer } from "../dom.js";
import { waitingText } from "../terms.js";
import { progressCard } from "./progress.js";
import { resultCard } from "./result.js";
import { solutionCard } from "./solution.js";
import { stagesCard } from "./stages.js";

/** `update` takes what `followJob` gives. `onShow` is told which answer is shown. */
export function jobPanels(job, signal, onShow = () => {}) {
  const solution = solutionCard(job, onShow, signal);
  const stages = stagesCard(job, pick, signal);
  const answer = h("div.answer");
  const showAnswer = renderer(answer, (job, result, stage, waiting) =>
    result ? resultCard(job, result) : progressCard(job, stage, waiting),
  );
  let [latest, picked] = [null, null];

  function pick(restart) {
    picked = restart;
    update(latest);
  }

  function update(state) {
    latest = state;
    const { job, result } = state;
    const winner = result?.circuit.start;
    const restart = picked ?? winner ?? state.stages.at(-1)?.start;
    const stage = state.stages.findLast(({ start }) => start === restart);
    solution.update({ result, stage });
    stages.update(state.stages, restart, winner);
    showAnswer(job, withoutLists(result), withoutLists(stage), waitingText(job));
  }

  return { solution: solution.element, answer, stages: stages.element, update };
}

const LONG_LISTS =
  /^(\w*values|standard_errors|theta|selected|parts|assignment|moved|moves|solutions)$/;

/** A result or a stage with no list that grows with the problem, so that it is cheap to compare. */
function withoutLists(record) {
  if (!record) return null;
  const { selected, parts, moved, circuit } = record;
  return {
    ...Object.fromEntries(Object.entries(record).filter(([key]) => !LONG_LISTS.test(key))),
    size: selected?.length,
    sizes: selected && parts?.map(({ length }) => length),
    moves: moved?.length,
    circuit: withoutLists(circuit),
  };
}
