/** What can be done with a study. */

import { download, post, remove, withQuery } from "../api.js";
import { h } from "../dom.js";
import { brief } from "../format.js";
import { hasStatus, isOver } from "../widgets/actions.js";
import { confirm } from "../widgets/confirm.js";
import { field } from "../widgets/field.js";

export const STUDY_ACTIONS = [
  { label: "Cancel", icon: "stop", when: hasStatus("queued", "running"), act: cancel },
  { label: "Resume", icon: "play", when: hasStatus("failed", "cancelled"), act: resume },
  { label: "Delete", icon: "trash", when: isOver, act: deleteStudy },
  { label: "Table as CSV", icon: "download", when: () => true, act: save, isPrimary: isOver },
];

function cancel({ id }) {
  return post(`v1/studies/${id}/cancel`);
}

/** On hardware this asks first, and lets the cap be raised. */
async function resume({ id, max_qpu_seconds: cap, qpu_seconds: spent }) {
  const input = h("input", { type: "number", step: "any", min: cap, value: cap, required: true });
  const body = field(
    "QPU seconds for all jobs",
    input,
    `${brief(spent)} are spent already.`,
  ).element;
  const question = { title: "Go on, on IBM hardware?", body, action: "Spend up to this cap" };
  if (cap !== null && !(await confirm(question))) return;
  const raised = Number(input.value) > cap ? input.value : null;
  await post(withQuery(`v1/studies/${id}/resume`, { max_qpu_seconds: raised }));
}

async function deleteStudy({ id }) {
  const body = h("p.muted", "All its jobs and their results go with it. This cannot be undone.");
  if (!(await confirm({ title: "Delete this study?", body, action: "Delete study" }))) return;
  await remove(`v1/studies/${id}`);
  location.hash = "#/studies";
}

function save({ id }) {
  return download(`v1/studies/${id}/table`, `study-${id}.csv`);
}
