/** One study, updating as its jobs end. */

import { get } from "../api.js";
import { fill, h, renderer, setTitle } from "../dom.js";
import { brief, count, dollars } from "../format.js";
import { poll } from "../poll.js";
import {
  ACTIVE,
  OBJECTIVES,
  SENSES,
  demandText,
  hasCircuit,
  isProgram,
  ownerText,
  sizeText,
  subjectPath,
  waitingText,
} from "../terms.js";
import { refusedPage, runHeader } from "../widgets/run-header.js";
import { progressBar } from "../widgets/status.js";
import { STUDY_ACTIONS } from "./actions.js";
import { plotsCard } from "./plots.js";
import { meansCard, runsCard } from "./tables.js";
import { designText, jobsText, studyTitle, withSavings } from "./terms.js";

const ACTIVE_MS = 1_000;
const FINISHED_MS = 5_000;
const CLASSICAL = [
  "info",
  "Where the training is “no-circuit”, the figures named after the circuit are classical ones",
];

export function studyView({ id, signal }) {
  setTitle("Study");
  const element = h("div.stack");
  const [progress, means] = [h("div.notices"), h("div.means")];
  const showProgress = renderer(progress, (study) => isActive && progressBar(study));
  const showMeans = renderer(means, meansCard);
  const [plots, runs] = [plotsCard(signal), runsCard()];
  const onRefusal = (error) => fill(element, refusedPage(error, "study", "#/studies"));
  let [isActive, first, subject] = [true, null, null];
  const refresh = poll(step, { signal, onRefusal, isAwaited: () => isActive });
  const header = runHeader(STUDY_ACTIONS, refresh);

  async function step() {
    const study = await get(`v1/studies/${id}`, { signal });
    first ??= await get(`v1/jobs/${study.rows[0].job_id}`, { signal });
    subject ??= await get(subjectPath(first), { signal });
    if (!element.firstChild)
      fill(element, header.element, progress, plots.element, means, runs.element);
    isActive = ACTIVE.includes(study.status);
    header.update(study, {
      title: studyTitle(study),
      about: about(study, first, subject),
      messages: messages(study, first),
    });
    showProgress({ status: study.status, progress: study.progress });
    const summary = withSavings(study.summary, first.spec.problem.objective);
    plots.update(summary);
    showMeans(summary);
    runs.update(study.rows);
    return isActive ? ACTIVE_MS : FINISHED_MS;
  }

  return element;
}

/** The first job stands for all, in what is not varied. */
function about(study, job, subject) {
  const varied = Object.keys(study.vary).map((path) => path.split(".").at(-1));
  const isFixed = (...options) => !options.some((option) => varied.includes(option));
  const { problem, solver, backend } = job.spec;
  const aim = [
    isFixed("objective") && OBJECTIVES[problem.objective],
    isFixed("budget", "parts") && demandText(problem),
  ];
  return [
    [subject.filename, sizeText(job)].filter(Boolean).join(": "),
    isProgram(job) ? `${SENSES[subject.sense]} its objective` : aim.filter(Boolean).join(", "),
    isFixed("preset") && `${solver.preset} preset`,
    isFixed("training") && !hasCircuit(job)
      ? "Classical, with no circuit"
      : isFixed("name", "backend") && backend.name,
    designText(study),
    jobsText(study),
    ...spending(study),
    ownerText(study),
  ];
}

function spending({
  cost,
  max_cost: mostCost,
  qpu_seconds: seconds,
  max_qpu_seconds: mostSeconds,
}) {
  return [
    mostCost ? `${dollars(cost)} of ${dollars(mostCost)}` : cost > 0 && dollars(cost),
    mostSeconds && `${brief(seconds)} of ${brief(mostSeconds)} QPU seconds`,
  ];
}

function messages(study, job) {
  const failed = study.rows.find(({ error }) => error);
  const { cut_short: cutShort } = study.summary;
  const waiting = study.approval !== "pending" && waitingText(study);
  return [
    failed && ["error", failed.error, "A job has no result."],
    cutShort > 0 && [
      "warning",
      "The means and the plots include them, and may understate the method",
      `A spending cap or a time limit cut ${count(cutShort, "job")} short.`,
    ],
    waiting && ["info", waiting, "Its jobs are waiting."],
    (!hasCircuit(job) || Object.values(study.vary).flat().includes("no-circuit")) && CLASSICAL,
  ];
}
