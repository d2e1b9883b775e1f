/** The card beside the picture: the result once there is one, and the job's progress until then. */

import { h, icon } from "../dom.js";
import { brief, count, number, percent, sentence } from "../format.js";
import { boundsText, isProgram, missText, valueName } from "../terms.js";
import { card, facts } from "../widgets/card.js";
import { notice } from "../widgets/notice.js";
import { progressBar } from "../widgets/status.js";
import { comparison } from "./comparison.js";

const MOST_MISSES = 3;

export function answerCard(job, result, stage) {
  return result ? resultCard(job, result) : progressCard(job, stage);
}

function resultCard(job, result) {
  const { circuit, refined, feasible } = result;
  const what = isProgram(job) ? "objective" : "cut weight";
  const source = refined ? "after classical refinement" : "the circuit's own";
  return card(
    { title: "Result", tools: feasibility(result) },
    headline(number(result.value), `${what}, ${source}`),
    h("p.muted", selection(job, result)),
    !feasible && notice("warning", misses(job, result), "Nothing feasible was found."),
    feasible &&
      !circuit.feasible &&
      notice("warning", misses(job, circuit), "The circuit's own signs missed."),
    comparison(result, valueName(job)),
  );
}

function selection(job, { size, sizes, cost }) {
  if (isProgram(job)) return `${number(size)} of ${count(job.variables, "variable")} are 1.`;
  if (sizes) {
    const ends = new Set([Math.min(...sizes), Math.max(...sizes)].map(number));
    return `${sizes.length} parts, each of size ${[...ends].join(" to ")}.`;
  }
  const paid = job.spec.problem.costs === null ? "" : `, at a cost of ${number(cost)}`;
  return `${number(size)} of ${count(job.nodes, "node")} selected${paid}.`;
}

/** A result of release 0.1 lists no violations, so only its size can be told. */
function misses(job, { violations, size }) {
  if (!violations.length) return `${number(size)} of ${count(job.nodes, "node")} are selected`;
  const spell = (row) =>
    `“${row.name}” comes to ${number(row.sum)} and must be ${boundsText(row)}, so it is ${missText(row)}.`;
  const rest = violations.length - MOST_MISSES;
  const more = rest > 0 ? [`And ${count(rest, "more row")}.`] : [];
  return [...violations.slice(0, MOST_MISSES).map(spell), ...more].join(" ");
}

function progressCard(job, stage) {
  const place = job.queue_position;
  const latest =
    stage &&
    facts([
      ["Start", number(stage.start + 1)],
      ["Stage", number(stage.number)],
      ["α", brief(stage.alpha)],
      ["Binarization", percent(stage.binarization)],
      [`Circuit's ${valueName(job)}`, number(stage.value)],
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

/** Green only where the circuit's own signs were feasible too. */
function feasibility({ feasible, circuit }) {
  if (!feasible) return h("span.badge.failed", icon("cross"), "Infeasible");
  if (!circuit.feasible) return h("span.badge.warning", icon("alert"), "Repaired classically");
  return h("span.badge.succeeded", icon("check"), "Feasible");
}
