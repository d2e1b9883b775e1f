/**
 * The New job view. With `?from=ID`, it starts from that job's subject and settings; with
 * `?initial=ID`, from its circuit and θ as well.
 */

import { get } from "../api.js";
import { h, setTitle } from "../dom.js";
import { poll } from "../poll.js";
import { receiveSources } from "../shell/drops.js";
import { submitJob } from "../submit.js";
import { subjectPath } from "../terms.js";
import { estimateFacts } from "../widgets/estimate.js";
import { notice } from "../widgets/notice.js";
import { jobForm } from "./form.js";

const BACKENDS_MS = 3_000;

const ONE_JOB = {
  action: "Run job",
  estimates: "v1/estimates",
  facts: estimateFacts,
  request: (job) => job,
  submit: submitJob,
};

export function newJobView(context) {
  return formView("New job", () => ONE_JOB, context);
}

/** `purposeFor(openapi)` gives the purpose that `jobForm` takes. */
export function formView(title, purposeFor, { query, signal }) {
  setTitle(title);
  const head = h("header.page-head", h("h1", title));
  const earlier = query.get("initial") ?? query.get("from");
  const onRefusal = (error) => head.after(notice("error", error.message));

  /** A step for `poll`, so that the form comes up by itself after an outage. */
  async function open() {
    const [openapi, backends] = await Promise.all([
      get("openapi.json", { signal }),
      listBackends(),
    ]);
    const form = jobForm(openapi, purposeFor(openapi), signal);
    form.offerBackends(backends);
    head.after(form.element);
    receiveSources(form.step.choose, signal);
    poll(
      () =>
        listBackends()
          .then(form.offerBackends)
          .then(() => BACKENDS_MS),
      { signal, onRefusal },
    );
    if (earlier) poll(() => startFrom(earlier, form), { signal, onRefusal });
  }

  async function listBackends() {
    return (await get("v1/backends", { signal })).items;
  }

  async function startFrom(jobId, form) {
    const job = await get(`v1/jobs/${encodeURIComponent(jobId)}`, { signal });
    const { name, priority, spec } = job;
    const initial_job = query.has("initial") ? job.id : job.initial_job;
    const subject = await get(subjectPath(job), { signal });
    form.step.reuse(subject, { ...spec, name, priority, initial_job });
  }

  const element = h("div.stack", head);
  poll(open, { signal, onRefusal });
  return element;
}
