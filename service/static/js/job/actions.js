/** What can be done with a job. */

import { download, get, post, remove, saveJson } from "../api.js";
import { h } from "../dom.js";
import { agreesToCost, submitJob } from "../submit.js";
import { isProgram } from "../terms.js";
import { goTo, hasStatus, isOver } from "../widgets/actions.js";
import { confirm } from "../widgets/confirm.js";

const hasResult = hasStatus("succeeded");
const hasPartition = (job) => hasResult(job) && !isProgram(job);
const hasVariables = (job) => hasResult(job) && isProgram(job);
const hasCircuit = (job) => job.transpiled !== null;
const always = () => true;

const NEXT_STEPS = [
  { label: "Go on from its circuit", when: hasResult, act: open("new?initial") },
  { label: "Compare with another job", when: always, act: open("compare?a") },
  { label: "Start a study from it", when: always, act: open("studies/new?from") },
];

const DOWNLOADS = [
  { label: "Partition as CSV", when: hasPartition, act: save("partition?format=csv") },
  { label: "Partition as GraphML", when: hasPartition, act: save("partition?format=graphml") },
  { label: "Partition for METIS", when: hasPartition, act: save("partition?format=metis") },
  { label: "Variables as CSV", when: hasVariables, act: save("partition?format=csv") },
  { label: "Solution for a MIP solver", when: hasVariables, act: save("partition?format=sol") },
  { label: "Result as JSON", when: hasResult, act: save("result") },
  { label: "Settings as JSON", when: hasResult, act: saveSettings },
  { label: "Stages as JSON", when: (job) => job.stages > 0, act: save("stages") },
  { label: "Trained circuit, with θ bound", when: hasResult, act: save("circuit?bound=true") },
  { label: "Observables as JSON", when: hasResult, act: save("observables") },
  { label: "Circuit as OpenQASM 3", when: hasCircuit, act: save("circuit?format=qasm") },
  { label: "Circuit as QPY", when: hasCircuit, act: save("circuit?format=qpy") },
];

export const JOB_ACTIONS = [
  { label: "Cancel", icon: "stop", when: hasStatus("queued", "running"), act: cancel },
  { label: "Resume", icon: "play", when: hasStatus("failed", "cancelled"), act: resume },
  { label: "Run again", icon: "again", when: isOver, act: runAgain },
  { label: "Adjust", icon: "sliders", when: isOver, act: open("new?from") },
  { label: "Delete", icon: "trash", when: (job) => isOver(job) && !job.study_id, act: deleteJob },
  { label: "More", icon: "more", items: NEXT_STEPS },
  { label: "Download", icon: "download", items: DOWNLOADS, isPrimary: hasResult },
];

function open(view) {
  return goTo((job) => `#/${view}=${job.id}`);
}

function save(part) {
  return (job) => download(`v1/jobs/${job.id}/${part}`, `${part}-${job.id}.json`);
}

async function saveSettings(job) {
  const { settings } = await get(`v1/jobs/${job.id}/result`);
  saveJson({ asked: job.spec, used: settings }, `settings-${job.id}.json`);
}

function cancel(job) {
  return post(`v1/jobs/${job.id}/cancel`);
}

async function resume(job) {
  if (await agreesToCost(requestOf(job))) await post(`v1/jobs/${job.id}/resume`);
}

/** With a new seed, since the same one would repeat a simulated run exactly. */
function runAgain(job) {
  return submitJob({ ...requestOf(job), solver: { ...job.spec.solver, seed: null } });
}

async function deleteJob(job) {
  const body = h("p.muted", "Its stages, events and result go with it. This cannot be undone.");
  if (!(await confirm({ title: "Delete this job?", body, action: "Delete job" }))) return;
  await remove(`v1/jobs/${job.id}`);
  location.hash = "#/";
}

function requestOf({ name, graph_id, program_id, initial_job, priority, spec }) {
  const subject = program_id ? { program_id } : { graph_id };
  return { name, ...subject, initial_job, priority, ...spec };
}
