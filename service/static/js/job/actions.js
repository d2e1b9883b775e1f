/** What can be done with a job. Each action gets the job, with the answer that is `shown`. */

import { download, get, patch, post, remove, saveJson, withQuery } from "../api.js";
import { h } from "../dom.js";
import { dollars } from "../format.js";
import { placeError, readAll, setting, writeAll } from "../new-job/settings.js";
import { agreesToSpend, isPaid, requestOf, submitJob } from "../submit.js";
import { hasCircuit, isProgram } from "../terms.js";
import { allows, goTo, hasStatus, isOver } from "../widgets/actions.js";
import { approval } from "../widgets/approval.js";
import { confirm, editDialog } from "../widgets/confirm.js";
import { estimateFacts } from "../widgets/estimate.js";

const hasResult = hasStatus("succeeded");
const hasPartition = (job) => hasResult(job) && !isProgram(job);
const hasVariables = (job) => hasResult(job) && isProgram(job);
const isTrained = (job) => hasResult(job) && hasCircuit(job);
const isTranspiled = (job) => job.transpiled !== null && hasCircuit(job);
const always = () => true;

const NEXT_STEPS = [
  { label: "Go on from its circuit", when: isTrained, act: open("new?initial") },
  { label: "Use its answer as today's layout", when: hasPartition, act: open("new?current") },
  { label: "Compare with another job", when: always, act: open("compare?a") },
  { label: "Start a study from it", when: always, act: open("studies/new?from") },
  { label: "Change its name or project", when: always, act: rename },
  { label: "Change its priority", when: allows("prioritize"), act: prioritize },
];

const DOWNLOADS = [
  answerDownload("Partition as CSV", hasPartition, "csv"),
  answerDownload("Partition as GraphML", hasPartition, "graphml"),
  answerDownload("Partition for METIS", hasPartition, "metis"),
  answerDownload("Variables as CSV", hasVariables, "csv"),
  answerDownload("Solution for a MIP solver", hasVariables, "sol"),
  { label: "Archive of the whole run", when: hasResult, act: save("archive") },
  { label: "Result as JSON", when: hasResult, act: save("result") },
  { label: "Settings as JSON", when: hasResult, act: saveSettings },
  { label: "Stages as JSON", when: (job) => job.stages > 0, act: save("stages") },
  { label: "Trained circuit, with θ bound", when: isTrained, act: save("circuit?bound=true") },
  { label: "Observables as JSON", when: isTrained, act: save("observables") },
  { label: "Circuit as OpenQASM 3", when: isTranspiled, act: save("circuit?format=qasm") },
  { label: "Circuit as QPY", when: isTranspiled, act: save("circuit?format=qpy") },
];

export const JOB_ACTIONS = [
  approval("jobs", ({ spec, estimate }) => [
    ["Backend", spec.backend.name],
    ["Likely cost", estimate && dollars(estimate.likely_cost)],
  ]),
  { label: "Cancel", icon: "stop", when: allows("cancel"), act: cancel },
  { label: "Resume", icon: "play", when: allows("resume"), act: resume },
  {
    label: "Run again",
    icon: "again",
    when: (job) => isOver(job) && allows("repeat")(job),
    act: runAgain,
  },
  { label: "Adjust", icon: "sliders", when: isOver, act: open("new?from") },
  { label: "Delete", icon: "trash", when: allows("delete"), act: deleteJob },
  { label: "More", icon: "more", items: NEXT_STEPS },
  { label: "Download", icon: "download", items: DOWNLOADS, isPrimary: hasResult },
];

function open(view) {
  return goTo((job) => `#/${view}=${job.id}`);
}

function save(part) {
  return (job) => download(`v1/jobs/${job.id}/${part}`, `${part}-${job.id}.json`);
}

/** It saves the answer that the page shows, and says which that is. */
function answerDownload(label, when, format) {
  const act = (job) => save(withQuery("partition", { format, ...job.shown.query }))(job);
  return { label, when, act, remark: ({ shown }) => `(${shown.name})` };
}

async function saveSettings(job) {
  const { settings } = await get(`v1/jobs/${job.id}/result`);
  saveJson({ asked: job.spec, used: settings }, `settings-${job.id}.json`);
}

function cancel(job) {
  return post(`v1/jobs/${job.id}/cancel`);
}

async function resume(job) {
  if (isPaid(job.spec)) {
    const estimate = await post("v1/estimates", await requestOf(job));
    const spent = `These figures are for the whole job, which has spent ${dollars(job.cost)}.`;
    if (!(await agreesToSpend(estimate, [estimateFacts(estimate), h("p.hint", spent)]))) return;
  }
  await post(`v1/jobs/${job.id}/resume`);
}

/** With a new seed, since the same one would repeat a simulated run exactly. */
async function runAgain(job) {
  return submitJob({ ...(await requestOf(job)), solver: { ...job.spec.solver, seed: null } });
}

function rename(job) {
  const settings = ["name", "project"].map((path) => setting(path, { parse: String }));
  return edit(job, "Name and project", settings, null);
}

function prioritize(job) {
  const hint = "A higher number runs first. Only an admin's number counts across owners.";
  return edit(job, "Priority", [setting("priority", { hint })], 0);
}

/** Sends only what was changed. A field that was emptied is sent as `blank`. */
function edit(job, title, settings, blank) {
  writeAll(settings, job);
  const changes = () =>
    Object.entries(readAll(settings))
      .map(([name, value]) => [name, value ?? blank])
      .filter(([name, value]) => value !== job[name]);
  return editDialog({
    title,
    body: settings.map(({ element }) => element),
    action: "Save",
    save: () => patch(`v1/jobs/${job.id}`, Object.fromEntries(changes())),
    showError: (error) => placeError(settings, error),
  });
}

async function deleteJob(job) {
  const body = h("p.muted", "Its stages, events and result go with it. This cannot be undone.");
  if (!(await confirm({ title: "Delete this job?", body, action: "Delete job" }))) return;
  await remove(`v1/jobs/${job.id}`);
  location.hash = "#/";
}
