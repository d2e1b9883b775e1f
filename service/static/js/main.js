/** The entry point: wires up the page's shell and shows the view that the address names. */

import { service } from "./api.js";
import { jobView } from "./job/view.js";
import { jobsView } from "./jobs/view.js";
import { newJobView } from "./new-job/view.js";
import { acceptDrops } from "./shell/drops.js";
import { watchKey } from "./shell/key-prompt.js";
import { switchTheme } from "./theme.js";

const main = document.getElementById("view");
let leaving = null;

/** A view gets the address's query, and a signal that aborts when the user leaves. */
function route() {
  const isFirst = leaving === null;
  leaving?.abort();
  leaving = new AbortController();
  const [path, query] = location.hash.slice(1).split("?");
  const context = { query: new URLSearchParams(query), signal: leaving.signal };
  const jobId = path.match(/^\/jobs\/([\w-]+)$/)?.[1];

  if (jobId) show("jobs", jobView(jobId, context));
  else if (path === "/new") show("new", newJobView(context));
  else show("jobs", jobsView(context));

  if (!isFirst) {
    main.focus();
    scrollTo(0, 0);
  }
}

function show(section, view) {
  main.replaceChildren(view);
  for (const link of document.querySelectorAll("[data-section]")) {
    link.ariaCurrent = link.dataset.section === section ? "page" : null;
  }
}

service.addEventListener("reachable", ({ detail: reachable }) => {
  document.getElementById("disconnected").hidden = reachable;
});
document.getElementById("switch-theme").addEventListener("click", switchTheme);
addEventListener("hashchange", route);
watchKey(main, document.getElementById("forget-key"));
acceptDrops();
route();
