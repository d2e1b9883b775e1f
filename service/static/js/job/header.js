/** A job's title, its actions, and whatever the user should know first. */

import { count } from "../format.js";
import { providerOf } from "../session.js";
import { aimText, hasCircuit, jobTitle, ownerText, sizeText } from "../terms.js";
import { runHeader } from "../widgets/run-header.js";
import { JOB_ACTIONS } from "./actions.js";

export function jobHeader(refresh) {
  const { element, update } = runHeader(JOB_ACTIONS, refresh);
  return {
    element,
    /** `shown` is the answer that the page shows. */
    update({ job, result }, shown) {
      const messages = [
        job.error && ["error", job.error, "The job failed."],
        ...(result?.notices ?? []).map((text) => ["info", text]),
      ];
      update(
        { ...job, shown },
        { title: jobTitle(job), about: description(job, result), messages },
      );
    },
  };
}

function description(job, result) {
  const { name } = job.spec.backend;
  const registers = result?.registers > 1 ? ` in ${result.registers} registers` : "";
  const circuit = [
    result && count(result.qubits, "qubit") + registers,
    `${providerOf(name).title} (${job.transpiled?.backend ?? name})`,
  ];
  return [
    sizeText(job),
    aimText(job),
    ...(hasCircuit(job) ? circuit : ["Classical, with no circuit"]),
    ownerText(job),
    job.study_id && { text: "Part of a study", href: `#/studies/${job.study_id}` },
    job.control_of && { text: "The control of a run", href: `#/jobs/${job.control_of}` },
    job.initial_job && { text: "Goes on from a job", href: `#/jobs/${job.initial_job}` },
  ];
}
