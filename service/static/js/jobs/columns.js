/** The columns of the list of jobs. */

import { h } from "../dom.js";
import { count, dollars, number, percent } from "../format.js";
import {
  ACTIVE,
  demandText,
  hasCircuit,
  isProgram,
  jobTitle,
  ownerText,
  sizeText,
  waitingText,
} from "../terms.js";
import { CREATED_COLUMN, STATUS_COLUMN, linkColumn } from "../widgets/columns.js";
import { progressBar } from "../widgets/status.js";

export const JOB_COLUMNS = [
  linkColumn("Job", (job) => [`#/jobs/${job.id}`, jobTitle(job), about(job)]),
  STATUS_COLUMN,
  {
    kind: "progress",
    title: "Progress",
    facts: (job) => [job, waitingText(job)],
    render: progress,
  },
  {
    kind: "settings",
    title: "Run",
    facts: (job) => [backendText(job), job.spec.solver],
    render: (backend, { preset, seed }) => [backend, h("small", `${preset}, seed ${seed}`)],
  },
  { kind: "circuit", title: "Circuit", facts: circuitAnswer, render: answer },
  { kind: "answer", title: "Answer", facts: finalAnswer, render: answer },
  CREATED_COLUMN,
];

function about(job) {
  const problem = isProgram(job)
    ? sizeText(job)
    : `${sizeText(job)}, ${demandText(job.spec.problem)}`;
  return [ownerText(job), problem].filter(Boolean).join(" · ");
}

function backendText(job) {
  const backend = hasCircuit(job)
    ? (job.transpiled?.backend ?? job.spec.backend.name)
    : "No circuit";
  return job.cost > 0 ? `${backend}, ${dollars(job.cost)}` : backend;
}

function progress(job, waiting) {
  const remark = (text) => text && h("small", { title: text }, text);
  if (job.status === "queued") {
    const place = job.queue_position ? `#${number(job.queue_position)} in the queue` : "Waiting";
    return [job.approval === "pending" ? "Needs approval" : place, remark(waiting)];
  }
  const stages = count(job.stages, "stage");
  if (!ACTIVE.includes(job.status)) return [stages, remark(job.error)];
  return [progressBar(job), remark(waiting ?? `${percent(job.progress)}, ${stages}`)];
}

function circuitAnswer(job) {
  if (job.status !== "succeeded") return [hasCircuit(job) ? job.value : null, true, "latest stage"];
  const feasible = job.circuit_feasible;
  if (!hasCircuit(job)) return [null];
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
