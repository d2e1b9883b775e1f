/**
 * The New job view. With `?from=ID`, it starts from that job's subject and settings. With
 * `?initial=ID` it also goes on from its circuit, and with `?current=ID` moves from its answer.
 */

import { get, post } from "../api.js";
import { h, setTitle } from "../dom.js";
import { poll } from "../poll.js";
import { receiveSources } from "../shell/drops.js";
import { requestOf, submitJob } from "../submit.js";
import { isProgram, subjectPath } from "../terms.js";
import { estimateFacts } from "../widgets/estimate.js";
import { notice, working } from "../widgets/notice.js";
import { openDraft } from "./draft.js";
import { withLabels } from "./file-step.js";
import { USUAL, jobForm } from "./form.js";

const BACKENDS_MS = 3_000;

const ONE_JOB = {
  action: "Run job",
  request: (job) => job,
  async estimate(request, signal) {
    const estimate = await post("v1/estimates", request, { signal });
    return { estimate, single: estimate };
  },
  facts: estimateFacts,
  submit: submitJob,
};

export function newJobView(context) {
  return formView("New job", () => ONE_JOB, context);
}

/** `purposeFor(openapi)` gives the purpose that `jobForm` takes. */
export function formView(title, purposeFor, { query, signal }) {
  setTitle(title);
  const head = h("header.page-head", h("h1", title));
  const onRefusal = (error) => head.after(notice("error", error.message));
  const loading = h("div", { "aria-busy": "true" }, working("Loading the form…"));
  const draft = openDraft();

  /** The form comes up whole, so that nothing arrives later and overwrites what was typed. */
  async function open() {
    const [openapi, backends, start] = await Promise.all([
      get("openapi.json", { signal }),
      listBackends(),
      startingPoint(),
    ]);
    const form = jobForm(openapi, purposeFor(openapi), { onDraft: draft.save, signal });
    loading.replaceWith(form.element);
    form.begin(start);
    form.offerBackends(backends);
    receiveSources(form.choose, signal);
    poll(() => followBackends(form), { signal, onRefusal });
    poll(() => offerAnswers(form), { signal, onRefusal });
  }

  async function listBackends() {
    return (await get("v1/backends", { signal })).items;
  }

  async function followBackends(form) {
    form.offerBackends(await listBackends());
    return BACKENDS_MS;
  }

  async function offerAnswers(form) {
    const { items } = await get("v1/jobs", { query: { status: "succeeded" }, signal });
    form.offerJobs(items.filter((job) => !isProgram(job)));
  }

  /** What is gone by now is reported, and the form opens without it. */
  async function startingPoint() {
    let start = draft.saved ?? { settings: USUAL };
    try {
      start = draft.saved ?? (await earlierJob(query, signal)) ?? start;
      const stored = start.subjectPath && (await get(start.subjectPath, { signal }));
      return { ...start, subject: stored && (await withLabels(stored, signal)) };
    } catch (error) {
      if (error.isPassing || signal.aborted) throw error;
      onRefusal(error);
      return start;
    }
  }

  poll(open, { signal, onRefusal });
  return h("div.stack", head, loading);
}

async function earlierJob(query, signal) {
  const id = query.get("initial") ?? query.get("current") ?? query.get("from");
  if (!id) return null;
  const job = await get(`v1/jobs/${encodeURIComponent(id)}`, { signal });
  const settings = await requestOf(job);
  if (query.has("initial")) settings.initial_job = job.id;
  if (query.has("current")) {
    Object.assign(settings, {
      current_job: job.id,
      problem: { ...settings.problem, current: null },
    });
  }
  return { settings, subjectPath: subjectPath(job) };
}
