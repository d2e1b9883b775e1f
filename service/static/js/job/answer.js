/** The card beside the picture: the result once there is one, and the job's progress until then. */

import { h, icon } from "../dom.js";
import { brief, count, number, percent, sentence } from "../format.js";
import { card, facts } from "../widgets/card.js";
import { progressBar } from "../widgets/status.js";
import { comparison } from "./comparison.js";

export function answerCard(job, result, stage) {
  return result ? resultCard(job, result) : progressCard(job, stage);
}

function resultCard(job, result) {
  const cost = job.spec.problem.costs === null ? "" : `, at a cost of ${number(result.cost)}`;
  const source = result.refined ? "after classical refinement" : "the circuit's own";
  return card(
    { title: "Result", tools: feasibility(result.feasible) },
    headline(number(result.cut), `cut weight, ${source}`),
    h("p.muted", `${number(result.size)} of ${count(job.nodes, "node")} selected${cost}.`),
    comparison(result),
  );
}

function progressCard(job, stage) {
  const place = job.queue_position;
  const latest =
    stage &&
    facts([
      ["Start", number(stage.start + 1)],
      ["Stage", number(stage.stage + 1)],
      ["α", brief(stage.alpha)],
      ["Binarization", percent(stage.binarization)],
      ["Circuit's cut", number(stage.cut)],
      ["Constraints", stage.feasible ? "Met" : "Not met"],
    ]);
  return card(
    { title: "Progress" },
    place
      ? headline(`#${number(place)}`, "in the queue")
      : headline(percent(job.progress), `after ${count(job.stages, "stage")}`),
    progressBar(job),
    h("p.muted", sentence(job.waiting_reason ?? outlook(job))),
    latest,
  );
}

function outlook({ status, stages, transpiled }) {
  if (status === "queued") return "a worker is about to take the job";
  if (status === "cancelling") return "the worker is ending the job's work";
  if (status !== "running") {
    return stages
      ? "every stage is kept, and Resume goes on from the last"
      : "Resume queues it again";
  }
  return transpiled
    ? "each stage is saved as it lands"
    : "the circuit is being built and transpiled";
}

function headline(figure, meaning) {
  return h("p.headline", h("span.figure", figure), " ", h("span.muted", meaning));
}

function feasibility(feasible) {
  return feasible
    ? h("span.badge.succeeded", icon("check"), "Feasible")
    : h("span.badge.cancelling", icon("alert"), "Infeasible");
}
