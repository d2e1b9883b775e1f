/** The New job view. With `?from=ID`, it starts from that job's graph and settings. */

import { get } from "../api.js";
import { h, setTitle } from "../dom.js";
import { poll } from "../poll.js";
import { receiveSources } from "../shell/drops.js";
import { notice } from "../widgets/notice.js";
import { jobForm } from "./form.js";

const BACKENDS_MS = 3_000;

export function newJobView({ query, signal }) {
  setTitle("New job");
  const head = h("header.page-head", h("h1", "New job"));
  const onRefusal = (error) => head.after(notice("error", error.message));

  /** A step for `poll`, so that the form comes up by itself after an outage. */
  async function open() {
    const [openapi, backends] = await Promise.all([
      get("openapi.json", { signal }),
      listBackends(),
    ]);
    const form = jobForm(openapi, signal);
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
    if (query.has("from")) poll(() => startFrom(query.get("from"), form), { signal, onRefusal });
  }

  async function listBackends() {
    return (await get("v1/backends", { signal })).items;
  }

  async function startFrom(jobId, form) {
    const job = await get(`v1/jobs/${encodeURIComponent(jobId)}`, { signal });
    const graph = await get(`v1/graphs/${job.graph_id}`, { signal });
    form.step.reuse(graph, { ...job.spec, name: job.name, priority: job.priority });
  }

  const element = h("div.stack", head);
  poll(open, { signal, onRefusal });
  return element;
}
