/** A job's title, its actions, and whatever the user should know first. */

import { count } from "../format.js";
import { PROVIDERS, aimText, jobTitle, providerOf, sizeText } from "../terms.js";
import { runHeader } from "../widgets/run-header.js";
import { JOB_ACTIONS } from "./actions.js";

export function jobHeader(refresh) {
  const { element, update } = runHeader(JOB_ACTIONS, refresh);
  return {
    element,
    update(job, result) {
      const messages = [
        job.error && ["error", job.error, "The job failed."],
        ...(result?.notices ?? []).map((text) => ["info", text]),
      ];
      update(job, { title: jobTitle(job), about: description(job, result), messages });
    },
  };
}

function description(job, result) {
  const { name } = job.spec.backend;
  const registers = result?.registers > 1 ? ` in ${result.registers} registers` : "";
  return [
    sizeText(job),
    aimText(job),
    result && count(result.qubits, "qubit") + registers,
    `${PROVIDERS[providerOf(name)]} (${job.transpiled?.backend ?? name})`,
    job.study_id && { text: "Part of a study", href: `#/studies/${job.study_id}` },
    job.initial_job && { text: "Goes on from a job", href: `#/jobs/${job.initial_job}` },
  ];
}
