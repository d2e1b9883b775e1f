/** The entry point: wires up the page's shell and shows the view that the address names. */

import { service } from "./api.js";
import { compareView } from "./compare/view.js";
import { jobView } from "./job/view.js";
import { jobsView } from "./jobs/view.js";
import { apiKey, followOtherTabs, signOut } from "./key.js";
import { newJobView } from "./new-job/view.js";
import { poll } from "./poll.js";
import { openSession, session } from "./session.js";
import { acceptDrops } from "./shell/drops.js";
import { keyPrompt } from "./shell/key-prompt.js";
import { newStudyView } from "./study/form.js";
import { studiesView } from "./study/list.js";
import { studyView } from "./study/view.js";
import { switchTheme } from "./theme.js";
import { usageView } from "./usage/view.js";
import { notice } from "./widgets/notice.js";

/** The first pattern that fits an address gives its section of the menu, and its view. */
const ROUTES = [
  [/^\/jobs\/([\w-]+)$/, "jobs", jobView],
  [/^\/compare$/, "jobs", compareView],
  [/^\/new$/, "new", newJobView],
  [/^\/studies$/, "studies", studiesView],
  [/^\/studies\/new$/, "studies", newStudyView],
  [/^\/studies\/([\w-]+)$/, "studies", studyView],
  [/^\/usage$/, "usage", usageView],
  [/^/, "jobs", jobsView],
];

const [main, banner, forgetKey] = ["view", "disconnected", "forget-key"].map((id) =>
  document.getElementById(id),
);
/** Aborts once the service refuses the key. */
const signedIn = new AbortController();
let leaving = new AbortController();

/** No view is shown before the service has accepted the key, or the lack of one. */
async function start() {
  await openSession(signedIn.signal);
  forgetKey.hidden = !apiKey;
  forgetKey.title = `Forget the API key of ${session.owner}`;
  addEventListener("hashchange", navigate, { signal: signedIn.signal });
  route();
}

function navigate() {
  route();
  main.focus();
  scrollTo(0, 0);
}

/** A view gets the address's id and query, and a signal that aborts when the user leaves. */
function route() {
  leaving.abort();
  leaving = new AbortController();
  const [path, query] = location.hash.slice(1).split("?");
  const [pattern, section, view] = ROUTES.find(([each]) => each.test(path));
  const [, id] = path.match(pattern);
  show(section, view({ id, query: new URLSearchParams(query), signal: leaving.signal }));
}

function show(section, view) {
  main.replaceChildren(view);
  for (const link of document.querySelectorAll("[data-section]")) {
    link.ariaCurrent = link.dataset.section === section ? "page" : null;
  }
}

function askForKey() {
  signedIn.abort();
  leaving.abort();
  forgetKey.hidden = true;
  show(null, keyPrompt());
  main.querySelector("input").focus();
}

service.addEventListener("unauthorized", askForKey, { once: true });
service.addEventListener("disconnected", () => (banner.hidden = false));
service.addEventListener("reconnected", () => (banner.hidden = true));
document.getElementById("switch-theme").addEventListener("click", switchTheme);
forgetKey.addEventListener("click", signOut);
followOtherTabs();
acceptDrops();
poll(start, {
  signal: signedIn.signal,
  onRefusal: (error) => show(null, notice("error", error.message)),
});
