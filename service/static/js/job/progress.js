/** The card that stands beside the picture until the job has a result. */

import { h } from "../dom.js";
import { brief, count, number, percent } from "../format.js";
import { hasCircuit, stageValueName } from "../terms.js";
import { card, facts, headline } from "../widgets/card.js";
import { progressBar } from "../widgets/status.js";
import { worded } from "../wording.js";

/** `waiting` says what the job waits for, if it does. */
export function progressCard(job, stage, waiting) {
  const place = job.queue_position;
  const latest =
    stage &&
    facts([
      ["Restart", number(stage.start + 1)],
      ["Stage", number(stage.number)],
      ["α", brief(stage.alpha)],
      ["Binarization", percent(stage.binarization)],
      [stageValueName(job), number(stage.value)],
      ["Constraints", stage.feasible ? "Met" : "Not met"],
    ]);
  return card(
    { title: "Progress" },
    place
      ? headline(`#${number(place)}`, "in the queue")
      : headline(percent(job.progress), `after ${count(job.stages, "stage")}`),
    progressBar(job),
    h("p.muted", worded(waiting ?? outlook(job))),
    latest,
  );
}

function outlook(job) {
  const { status, stages, transpiled, actions } = job;
  if (status === "queued") return "a worker is about to take the job";
  if (status === "cancelling") return "the worker is ending the job's work";
  if (status === "running") {
    const isPrepared = transpiled || !hasCircuit(job);
    return isPrepared
      ? "each stage is saved as it ends"
      : "the circuit is being built and transpiled";
  }
  if (job.control_of && !actions.includes("resume"))
    return "resume its run, and this control follows";
  return stages
    ? "every stage is kept, and Resume goes on from the last"
    : "Resume queues it again";
}
