/** The Usage view: budgets, spending over time, and the state of the service. */

import { get, post } from "../api.js";
import { fill, h, renderer, setTitle } from "../dom.js";
import { ago, count, number } from "../format.js";
import { overviewNotices } from "../jobs/overview.js";
import { poll } from "../poll.js";
import { session } from "../session.js";
import { actionBar } from "../widgets/actions.js";
import { card } from "../widgets/card.js";
import { confirm } from "../widgets/confirm.js";
import { failureNotice, notice } from "../widgets/notice.js";
import { table } from "../widgets/table.js";
import { budgetsCard } from "./budgets.js";
import { spendingCard } from "./spending.js";

const REST_MS = 5_000;
const ABOUT_PAUSE =
  "Nothing new is sent to a paid provider until an admin resumes. What was sent already still runs.";

const ACTIONS = [
  {
    label: "Pause paid work",
    icon: "stop",
    when: ({ admin, paused }) => admin && !paused,
    act: pause,
  },
  {
    label: "Resume paid work",
    icon: "play",
    when: ({ admin, paused }) => admin && paused,
    act: resume,
  },
];

export function usageView({ query, signal }) {
  setTitle("Usage");
  const [failure, said, service] = [h("div.notices"), h("div.notices"), h("div")];
  const [showNotices, showService] = [
    renderer(said, overviewNotices),
    renderer(service, serviceCard),
  ];
  const [bar, budgets] = [actionBar(ACTIONS, onDone), budgetsCard(onDone)];
  const onRefusal = (error) => fill(failure, notice("error", error.message));
  const refresh = poll(step, { signal, onRefusal });

  async function step() {
    const paths = ["v1/overview", "v1/budgets", "v1/workers"];
    const [overview, terms, workers] = await Promise.all(
      paths.map((path) => get(path, { signal })),
    );
    bar.update(overview);
    bar.element.hidden = false;
    showNotices(overview);
    budgets.update(terms.items);
    showService(overview.version, workers.items.map(workerCells));
    return REST_MS;
  }

  function onDone(error) {
    fill(failure, error && failureNotice(error));
    refresh();
  }

  bar.element.hidden = true;
  const whose = session.isAdmin ? "Everyone's spending" : `The spending of ${session.owner}`;
  const head = h("header.page-head", h("div", h("h1", "Usage"), h("p.muted", whose)), bar.element);
  return h("div.stack", head, failure, said, budgets.element, spendingCard(query, signal), service);
}

async function pause() {
  const question = {
    title: "Pause all paid work?",
    body: h("p.muted", ABOUT_PAUSE),
    action: "Pause",
  };
  if (await confirm(question)) await post("v1/hardware/pause");
}

async function resume() {
  const body = h("p.muted", "The jobs that are waiting will go on spending, each within its cap.");
  if (await confirm({ title: "Resume paid work?", body, action: "Resume" })) {
    await post("v1/hardware/resume");
  }
}

function workerCells({ host, pid, version, running, started_at: started }) {
  return [`${host}, process ${pid}`, version ?? "older", number(running), ago(started)];
}

function serviceCard(version, workers) {
  const subtitle = `pbpce ${version}, with ${count(workers.length, "worker")} online`;
  const headings = ["Worker", "Version", "Jobs", "Started"];
  return card(
    { title: "Service", subtitle },
    workers.length > 0 && table("Workers", headings, workers),
  );
}
