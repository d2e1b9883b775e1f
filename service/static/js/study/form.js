/** The New study view: the form for a job, and what to vary in it. */

import { post } from "../api.js";
import { h } from "../dom.js";
import { brief, dollars, number } from "../format.js";
import { fields, readAll, setting } from "../new-job/settings.js";
import { formView } from "../new-job/view.js";
import { agreesToSpend, create } from "../submit.js";
import { card, facts } from "../widgets/card.js";
import { likelyCost, upTo } from "../widgets/estimate.js";
import { select } from "../widgets/field.js";
import { notices } from "../widgets/notice.js";
import { varySetting } from "./vary.js";

const ESTIMATES = "v1/studies/estimate";

export function newStudyView(context) {
  return formView("New study", studyPurpose, context);
}

function studyPurpose(openapi) {
  const vary = varySetting(openapi.components.schemas);
  const control = setting("control", "Control", {
    control: select([
      ["", "None"],
      ["yes", "Plain PCE beside each run"],
    ]),
    hint: "As in the paper: one stage from a cold start, at the run's final α.",
    parse: Boolean,
  });
  const cap = setting("max_qpu_seconds", "QPU seconds for all jobs", {
    hint: "On hardware. Left out, the whole study gets the cap of one job.",
  });
  const settings = [vary, control, cap];
  const subtitle = "These values take the place of the job's own, below";
  return {
    action: "Run study",
    card: card({ title: "What to vary", subtitle }, vary.element, fields([control, cap])),
    settings,
    estimates: ESTIMATES,
    facts: studyFacts,
    request(job) {
      vary.suit(job);
      return { job, ...readAll(settings) };
    },
    submit,
  };
}

async function submit(request) {
  const estimate = await post(ESTIMATES, request);
  const details = [studyFacts(estimate), notices(estimate.notices)];
  if (estimate.max_cost === null || (await agreesToSpend(mostCost(estimate), details))) {
    await create("studies", request);
  }
}

function studyFacts(estimate) {
  const likely = dollars(estimate.likely_cost);
  const hardware = [
    ["QPU cap", estimate.max_qpu_seconds && `${brief(estimate.max_qpu_seconds)} s`],
    ["Likely cost", likelyCost(estimate.likely_cost, mostCost(estimate))],
    ["Estimated cost", h("strong", `up to ${dollars(mostCost(estimate))}`)],
  ];
  const simulated = [["Cost", "Free"], estimate.cost > 0 && ["Likely on real devices", likely]];
  return facts([
    ["Jobs", number(estimate.jobs)],
    ["Estimator jobs", upTo(estimate.estimator_jobs)],
    ["Shots", upTo(estimate.shots)],
    ...(estimate.max_cost === null ? simulated : hardware),
  ]);
}

function mostCost({ cost, max_cost: cap }) {
  return Math.min(cost, cap);
}
