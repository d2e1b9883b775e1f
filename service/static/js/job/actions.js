/** What can be done with a job. Each button shows only while it applies. */

import { download, post, remove } from "../api.js";
import { h, icon } from "../dom.js";
import { agreesToCost, submitJob } from "../submit.js";
import { ACTIVE } from "../terms.js";
import { button, whileBusy } from "../widgets/button.js";
import { confirm } from "../widgets/confirm.js";

const isOver = (job) => !ACTIVE.includes(job.status);
const hasResult = (job) => job.status === "succeeded";
const hasCircuit = (job) => job.transpiled !== null;
const hasStatus =
  (...statuses) =>
  (job) =>
    statuses.includes(job.status);

const ACTIONS = [
  { label: "Cancel", icon: "stop", when: hasStatus("queued", "running"), act: cancel },
  { label: "Resume", icon: "play", when: hasStatus("failed", "cancelled"), act: resume },
  { label: "Run again", icon: "again", when: isOver, act: runAgain },
  { label: "Adjust", icon: "sliders", when: isOver, act: adjust },
  { label: "Delete", icon: "trash", when: isOver, act: deleteJob },
];

const DOWNLOADS = [
  { label: "Partition as CSV", when: hasResult, act: save("partition?format=csv") },
  { label: "Partition as GraphML", when: hasResult, act: save("partition?format=graphml") },
  { label: "Partition for METIS", when: hasResult, act: save("partition?format=metis") },
  { label: "Result as JSON", when: hasResult, act: save("result") },
  { label: "Stages as JSON", when: (job) => job.stages > 0, act: save("stages") },
  { label: "Circuit as OpenQASM 3", when: hasCircuit, act: save("circuit?format=qasm") },
  { label: "Circuit as QPY", when: hasCircuit, act: save("circuit?format=qpy") },
];

/** `onDone` is called after each action, with its error if it had one. */
export function jobActions(onDone) {
  let job = null;

  function control({ label, icon: iconName, when, act }) {
    const element = button(label, iconName, () =>
      whileBusy(element, () => act(job).then(() => onDone(), onDone)),
    );
    return { element, when };
  }

  const [buttons, downloads] = [ACTIONS.map(control), DOWNLOADS.map(control)];
  const menu = downloadMenu(downloads.map(({ element }) => element));
  const controls = [...buttons, ...downloads, { element: menu, when: hasCircuit }];
  const element = h(
    "div.actions",
    { tabindex: -1 },
    buttons.map(({ element }) => element),
    menu,
  );
  return {
    element,
    update(next) {
      job = next;
      menu.firstChild.classList.toggle("primary", hasResult(job));
      for (const { element: each, when } of controls) {
        if (each === document.activeElement && !when(job)) element.focus();
        each.hidden = !when(job);
      }
    },
  };
}

function downloadMenu(items) {
  const summary = h("summary.button", icon("download"), "Download");
  const menu = h("details.menu", summary, h("div", { onclick: close, tabindex: -1 }, items));

  function close() {
    summary.focus();
    menu.open = false;
  }

  menu.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  menu.addEventListener("focusout", ({ relatedTarget }) => {
    if (!menu.contains(relatedTarget)) menu.open = false;
  });
  return menu;
}

function save(part) {
  return (job) => download(`v1/jobs/${job.id}/${part}`, `${part}-${job.id}.json`);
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

async function adjust(job) {
  location.hash = `#/new?from=${job.id}`;
}

async function deleteJob(job) {
  const body = h("p.muted", "Its stages, events and result go with it. This cannot be undone.");
  if (!(await confirm({ title: "Delete this job?", body, action: "Delete job" }))) return;
  await remove(`v1/jobs/${job.id}`);
  location.hash = "#/";
}

function requestOf({ name, graph_id, priority, spec }) {
  return { name, graph_id, priority, ...spec };
}
