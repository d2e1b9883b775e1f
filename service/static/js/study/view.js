/** One study, updating as its jobs end. */

import { get } from "../api.js";
import { fill, h, renderer, setTitle } from "../dom.js";
import { brief } from "../format.js";
import { poll } from "../poll.js";
import { ACTIVE, settingLabel, sizeText } from "../terms.js";
import { refusedPage, runHeader } from "../widgets/run-header.js";
import { progressBar } from "../widgets/status.js";
import { STUDY_ACTIONS } from "./actions.js";
import { plotsCard } from "./plots.js";
import { meansCard, runsCard } from "./tables.js";
import { designText, jobsText, studyTitle } from "./terms.js";

const ACTIVE_MS = 1_000;
const FINISHED_MS = 5_000;

export function studyView({ id, signal }) {
  setTitle("Study");
  const element = h("div.stack");
  const [progress, means] = [h("div.notices"), h("div.means")];
  const showProgress = renderer(progress, (study) => isActive && progressBar(study));
  const showMeans = renderer(means, meansCard);
  const [plots, runs] = [plotsCard(signal), runsCard()];
  const onRefusal = (error) => fill(element, refusedPage(error, "study", "#/studies"));
  let [isActive, first] = [true, null];
  const refresh = poll(step, { signal, onRefusal, isAwaited: () => isActive });
  const header = runHeader(STUDY_ACTIONS, refresh);

  async function step() {
    const study = await get(`v1/studies/${id}`, { signal });
    first ??= await get(`v1/jobs/${study.rows[0].job_id}`, { signal });
    if (!element.firstChild)
      fill(element, header.element, progress, plots.element, means, runs.element);
    isActive = ACTIVE.includes(study.status);
    header.update(study, {
      title: studyTitle(study),
      about: about(study, first),
      messages: failures(study),
    });
    showProgress({ status: study.status, progress: study.progress });
    plots.update(study.summary);
    showMeans(study.summary);
    runs.update(study.rows);
    return isActive ? ACTIVE_MS : FINISHED_MS;
  }

  return element;
}

/** The first job stands for all, in what is not varied. */
function about(study, job) {
  const { qpu_seconds: spent, max_qpu_seconds: cap } = study;
  const varied = Object.keys(study.vary).map(settingLabel);
  return [
    sizeText(job),
    !varied.includes("Preset") && `${job.spec.solver.preset} preset`,
    !varied.includes("Backend") && job.spec.backend.name,
    designText(study),
    jobsText(study),
    cap && `${brief(spent)} of ${brief(cap)} QPU seconds`,
  ];
}

function failures({ rows }) {
  const failed = rows.find(({ error }) => error);
  return failed ? [["error", failed.error, "A job has no result."]] : [];
}
