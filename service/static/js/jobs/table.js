/** One page of jobs. Rows are updated in place, so that a focused link stays focused. */

import { h, renderer } from "../dom.js";
import { ago, count, dateAndTime, number, percent } from "../format.js";
import { ACTIVE, PROVIDERS, jobTitle, providerOf } from "../terms.js";
import { progressBar, statusBadge } from "../widgets/status.js";

/** `facts` picks what a cell depends on, and `render` runs when that changes. */
const COLUMNS = {
  Job: {
    facts: (job) => [job.id, jobTitle(job), job.nodes, job.edges],
    render: (id, title, nodes, edges) => [
      h("a", { href: `#/jobs/${id}` }, title),
      h("small", `${count(nodes, "node")}, ${count(edges, "edge")}`),
    ],
  },
  Status: { facts: (job) => [job.status], render: statusBadge },
  Progress: { facts: (job) => [job], render: progress },
  Backend: {
    facts: (job) => [job.transpiled?.backend ?? job.spec.backend.name, job.spec.backend.name],
    render: (device, asked) => [device, h("small", PROVIDERS[providerOf(asked)])],
  },
  Cut: { facts: (job) => [job.cut, job.feasible, cutSource(job)], render: cut },
  Created: {
    facts: (job) => [job.created_at, ago(job.created_at)],
    render: (time, text) => h("time", { datetime: time, title: dateAndTime(time) }, text),
  },
};

export function jobTable() {
  const body = h("tbody");
  const headings = Object.keys(COLUMNS).map((name) => h(`th.${name.toLowerCase()}-cell`, name));
  const element = h("table.jobs", h("thead", h("tr", headings)), body);
  const rows = new Map();

  function update(jobs) {
    element.hidden = jobs.length === 0;
    for (const [id, row] of rows) {
      if (jobs.some((job) => job.id === id)) continue;
      row.element.remove();
      rows.delete(id);
    }
    jobs.forEach((job, place) => {
      if (!rows.has(job.id)) {
        rows.set(job.id, jobRow());
        body.insertBefore(rows.get(job.id).element, body.children[place] ?? null);
      }
      rows.get(job.id).update(job);
    });
  }

  return { element, update };
}

function jobRow() {
  const element = h("tr");
  const cells = Object.entries(COLUMNS).map(([name, { facts, render }]) => {
    const show = renderer(element.appendChild(h(`td.${name.toLowerCase()}-cell`)), render);
    return (job) => show(...facts(job));
  });
  return { element, update: (job) => cells.forEach((show) => show(job)) };
}

function progress(job) {
  if (job.status === "queued") {
    const place = job.queue_position ? `#${number(job.queue_position)} in the queue` : "Waiting";
    return [place, h("small", job.waiting_reason)];
  }
  const stages = count(job.stages, "stage");
  if (ACTIVE.includes(job.status)) {
    return [progressBar(job), h("small", `${percent(job.progress)}, ${stages}`)];
  }
  return [stages, job.error && h("small", job.error)];
}

function cutSource(job) {
  if (job.status !== "succeeded") return "latest stage";
  return job.spec.solver.refine ? "refined" : "circuit";
}

function cut(value, feasible, source) {
  if (value === null) return h("span.muted", "–");
  return [
    h("strong", number(value)),
    feasible ? h("small", source) : h("small.warning-text", "infeasible"),
  ];
}
