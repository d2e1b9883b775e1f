/** The New study view: the form for a job, and what to vary in it. */

import { post } from "../api.js";
import { number } from "../format.js";
import { fields, readAll, setting } from "../new-job/settings.js";
import { formView } from "../new-job/view.js";
import { providerOf } from "../session.js";
import { admitted, agreesToSpend, create } from "../submit.js";
import { card, facts } from "../widgets/card.js";
import { estimateNotices, spendingRows, timesText } from "../widgets/estimate.js";
import { select } from "../widgets/field.js";
import { varySetting } from "./vary.js";

const ESTIMATES = "v1/studies/estimate";

export function newStudyView(context) {
  return formView("New study", studyPurpose, context);
}

/** The caps on all of a study's paid jobs together. */
export function capSettings(hint) {
  return [
    setting("max_cost", { label: "Dollars for all jobs", hint }),
    setting("max_qpu_seconds", { label: "QPU seconds for all jobs", hint }),
  ];
}

function studyPurpose(openapi) {
  const vary = varySetting(openapi.components.schemas);
  const control = setting("control", {
    control: select([
      ["", "None"],
      ["yes", "Plain PCE beside each run"],
    ]),
    hint: "As in the paper: one stage from a cold start, at the run's final α.",
    parse: Boolean,
    spell: (value) => (value ? "yes" : ""),
  });
  const caps = capSettings("Left out, the whole study gets the cap of one job.");
  const settings = [vary, control, ...caps];
  const subtitle = "These values take the place of the job's own, below";
  return {
    action: "Run study",
    aboutPrices: "Each price is that of one of the study's jobs.",
    card: card({ title: "What to vary", subtitle }, vary.element, fields([control, ...caps])),
    settings,
    facts: studyFacts,
    request(job, subject) {
      vary.suit(job, subject);
      const mayBePaid = providerOf(job.backend.name).paid || "backend.name" in vary.read();
      for (const { element } of caps) element.hidden = !mayBePaid;
      return { job, ...readAll(settings.filter(({ element }) => !element.hidden)) };
    },
    async estimate(request, signal) {
      const estimate = await post(ESTIMATES, request, { signal });
      vary.showReading(estimate.vary);
      return {
        estimate,
        single: await post("v1/estimates", firstJob(request.job, estimate.vary), { signal }),
      };
    },
    submit,
  };
}

function firstJob(job, vary) {
  const first = structuredClone(job);
  for (const [path, [value]] of Object.entries(vary)) {
    const [section, option] = path.split(".");
    first[section] = { ...first[section], [option]: value ?? undefined };
  }
  return first;
}

async function submit(request, signal) {
  const estimate = await admitted(ESTIMATES, request, signal);
  const details = [studyFacts(estimate), estimateNotices(estimate)];
  if (isPaid(estimate) && !(await agreesToSpend(estimate, details))) return;
  await create("studies", request, signal);
}

function isPaid(estimate) {
  return estimate.max_cost !== null;
}

function studyFacts(estimate) {
  return facts([
    ["Jobs", number(estimate.jobs)],
    estimate.waits > 0 && ["Each joins the device's queue", timesText(estimate.waits)],
    ...spendingRows(estimate, isPaid(estimate)),
  ]);
}
