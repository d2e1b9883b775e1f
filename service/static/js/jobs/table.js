/** One page of jobs. */

import { h } from "../dom.js";
import { count, number, percent } from "../format.js";
import { ACTIVE, demandText, isProgram, jobTitle, sizeText } from "../terms.js";
import { CREATED_COLUMN, STATUS_COLUMN, linkColumn } from "../widgets/columns.js";
import { progressBar } from "../widgets/status.js";
import { liveTable } from "../widgets/table.js";

const COLUMNS = [
  linkColumn("Job", (job) => [`#/jobs/${job.id}`, jobTitle(job), about(job)]),
  STATUS_COLUMN,
  { kind: "progress", title: "Progress", facts: (job) => [job], render: progress },
  {
    kind: "settings",
    title: "Run",
    facts: ({ transpiled, spec }) => [transpiled?.backend ?? spec.backend.name, spec.solver],
    render: (backend, { preset, seed }) => [backend, h("small", `${preset}, seed ${seed}`)],
  },
  { kind: "circuit", title: "Circuit", facts: circuitAnswer, render: answer },
  { kind: "answer", title: "Answer", facts: finalAnswer, render: answer },
  CREATED_COLUMN,
];

export function jobTable() {
  return liveTable(COLUMNS);
}

function about(job) {
  return isProgram(job) ? sizeText(job) : `${sizeText(job)}, ${demandText(job.spec.problem)}`;
}

function progress(job) {
  if (job.status === "queued") {
    const place = job.queue_position ? `#${number(job.queue_position)} in the queue` : "Waiting";
    return [place, h("small", job.waiting_reason)];
  }
  const stages = count(job.stages, "stage");
  if (ACTIVE.includes(job.status)) {
    return [progressBar(job), h("small", `${percent(job.progress)}, ${stages}`)];
  }
  return [stages, job.error && h("small", job.error)];
}

function circuitAnswer(job) {
  if (job.status !== "succeeded") return [job.value, true, "latest stage"];
  const feasible = job.circuit_feasible;
  return [job.circuit_value, feasible, feasible ? "signs feasible" : "signs infeasible"];
}

function finalAnswer({ status, value, feasible, spec }) {
  const source = spec.solver.refine ? "refined" : "not refined";
  return [status === "succeeded" ? value : null, feasible, feasible ? source : "infeasible"];
}

function answer(value, isSound, remark) {
  if ((value ?? null) === null) return h("span.muted", "–");
  return [h("strong", number(value)), h(isSound ? "small" : "small.warning-text", remark)];
}
