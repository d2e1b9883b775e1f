/** A job's title, its actions, and whatever the user should know first. */

import { h, renderer, setTitle } from "../dom.js";
import { count } from "../format.js";
import { OBJECTIVES, PROVIDERS, budgetText, jobTitle, providerOf } from "../terms.js";
import { notice, notices } from "../widgets/notice.js";
import { statusBadge } from "../widgets/status.js";
import { jobActions } from "./actions.js";

export function jobHeader(refresh) {
  const [title, status, about] = [h("h1"), h("span", { role: "status" }), h("ul.about")];
  const [messages, refusal] = [h("div.notices"), h("div.notices")];
  const showTitle = renderer(title, String);
  const showStatus = renderer(status, statusBadge);
  const showAbout = renderer(about, (items) => items.map((item) => h("li", item)));
  const showMessages = renderer(messages, (error, texts) => [
    error && notice("error", error, "The job failed."),
    notices(texts),
  ]);
  const showRefusal = renderer(refusal, (message) => message && notice("error", message));
  const actions = jobActions((error) => {
    showRefusal(error?.message);
    refresh();
  });
  const heading = h("div.job-title", h("div", title, status), about);

  return {
    element: h("div.stack", h("header.page-head", heading, actions.element), refusal, messages),
    update(job, result) {
      setTitle(jobTitle(job));
      showTitle(jobTitle(job));
      showStatus(job.status);
      showAbout(description(job));
      showMessages(job.error, result?.notices ?? []);
      actions.update(job);
    },
  };
}

function description({ nodes, edges, transpiled, spec: { problem, backend } }) {
  const budget = budgetText(problem.budget);
  return [
    `${count(nodes, "node")}, ${count(edges, "edge")}`,
    `${OBJECTIVES[problem.objective]}, ${budget ? `budget ${budget}` : "no budget"}`,
    transpiled && count(transpiled.physical_qubits.length, "qubit"),
    `${PROVIDERS[providerOf(backend.name)]} (${transpiled?.backend ?? backend.name})`,
  ].filter(Boolean);
}
