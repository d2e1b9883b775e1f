/** What can be done with a study. */

import { download, post, remove, withQuery } from "../api.js";
import { h } from "../dom.js";
import { brief, dollars, number } from "../format.js";
import { placeError, readAll, writeAll } from "../new-job/settings.js";
import { allows, isOver } from "../widgets/actions.js";
import { approval } from "../widgets/approval.js";
import { confirm, editDialog } from "../widgets/confirm.js";
import { capSettings } from "./form.js";
import { jobCount } from "./terms.js";

const always = () => true;

export const STUDY_ACTIONS = [
  approval("studies", (study) => [["Jobs", number(jobCount(study))]]),
  { label: "Cancel", icon: "stop", when: allows("cancel"), act: cancel },
  { label: "Resume", icon: "play", when: allows("resume"), act: resume },
  { label: "Delete", icon: "trash", when: allows("delete"), act: deleteStudy },
  {
    label: "Archive",
    icon: "download",
    when: ({ jobs }) => jobs.succeeded > 0,
    act: save("archive"),
  },
  { label: "Table as CSV", icon: "download", when: always, act: save("table"), isPrimary: isOver },
];

function cancel({ id }) {
  return post(`v1/studies/${id}/cancel`);
}

/** Only a paid study has a cap. It asks first, and lets the cap be raised. */
function resume(study) {
  const path = `v1/studies/${study.id}/resume`;
  const caps = capSettings().filter((each) => study[each.path] !== null);
  if (!caps.length) return post(path);
  writeAll(caps, study);
  const changed = () => readAll(caps.filter((each) => each.read() !== study[each.path]));
  const spent = `It has spent ${dollars(study.cost)}, for ${brief(study.qpu_seconds)} QPU seconds.`;
  return editDialog({
    title: "Go on, on paid hardware?",
    body: [
      h("p.muted", `${spent} That counts toward the cap.`),
      caps.map(({ element }) => element),
    ],
    action: "Spend up to this cap",
    save: () => post(withQuery(path, changed())),
    showError: (error) => placeError(caps, error),
  });
}

async function deleteStudy({ id }) {
  const body = h("p.muted", "All its jobs and their results go with it. This cannot be undone.");
  if (!(await confirm({ title: "Delete this study?", body, action: "Delete study" }))) return;
  await remove(`v1/studies/${id}`);
  location.hash = "#/studies";
}

function save(part) {
  return ({ id }) => download(`v1/studies/${id}/${part}`, `study-${id}`);
}
