/** The entry point: wires up the page's shell and shows the view that the address names. */

import { service } from "./api.js";
import { compareView } from "./compare/view.js";
import { jobView } from "./job/view.js";
import { jobsView } from "./jobs/view.js";
import { newJobView } from "./new-job/view.js";
import { acceptDrops } from "./shell/drops.js";
import { watchKey } from "./shell/key-prompt.js";
import { newStudyView } from "./study/form.js";
import { studiesView } from "./study/list.js";
import { studyView } from "./study/view.js";
import { switchTheme } from "./theme.js";

/** The first pattern that fits an address gives its section of the menu, and its view. */
const ROUTES = [
  [/^\/jobs\/([\w-]+)$/, "jobs", jobView],
  [/^\/compare$/, "jobs", compareView],
  [/^\/new$/, "new", newJobView],
  [/^\/studies$/, "studies", studiesView],
  [/^\/studies\/new$/, "studies", newStudyView],
  [/^\/studies\/([\w-]+)$/, "studies", studyView],
  [/^/, "jobs", jobsView],
];

const main = document.getElementById("view");
let leaving = null;

/** A view gets the address's id and query, and a signal that aborts when the user leaves. */
function route() {
  const isFirst = leaving === null;
  leaving?.abort();
  leaving = new AbortController();
  const [path, query] = location.hash.slice(1).split("?");
  const [pattern, section, view] = ROUTES.find(([each]) => each.test(path));
  const [, id] = path.match(pattern);
  show(section, view({ id, query: new URLSearchParams(query), signal: leaving.signal }));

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
