/** The live list of jobs. Only one page is ever loaded, however many jobs there are. */

import { get, withQuery } from "../api.js";
import { fill, h, icon, renderer, setTitle } from "../dom.js";
import { poll } from "../poll.js";
import { ACTIVE } from "../terms.js";
import { emptyState } from "../widgets/card.js";
import { notice } from "../widgets/notice.js";
import { pager } from "../widgets/pager.js";
import { filterBar } from "./filters.js";
import { overviewTiles } from "./overview.js";
import { jobTable } from "./table.js";
import { welcome } from "./welcome.js";

const BUSY_MS = 700;
const IDLE_MS = 2_000;

export function jobsView({ query, signal }) {
  setTitle("Jobs");
  const overview = h("div.overview");
  const showOverview = renderer(overview, overviewTiles);
  const pages = pager(() => refresh());
  const filters = filterBar(query, () => {
    history.replaceState(null, "", withQuery("#/", filters.values()));
    pages.toFirst();
  });
  const table = jobTable();
  const noMatch = emptyState("info", "No job matches", "Try other words, or fewer filters.");
  const list = h(
    "section.card.list",
    { hidden: true },
    filters.element,
    table.element,
    noMatch,
    pages.element,
  );
  const firstSteps = h("div", { hidden: true }, welcome());

  function pageAddress() {
    const { status, ...rest } = filters.values();
    const statuses = status === "active" ? ACTIVE : status;
    return withQuery("v1/jobs", { ...rest, status: statuses, ...pages.query() });
  }

  function show(page, totals) {
    const total = Object.values(totals.jobs).reduce((sum, jobs) => sum + jobs, 0);
    const isFiltered = Object.values(filters.values()).some(Boolean);
    if (!pages.update(page, !isFiltered && total)) return;
    showOverview(totals);
    table.update(page.items);
    list.hidden = total === 0;
    firstSteps.hidden = total > 0;
    noMatch.hidden = page.items.length > 0;
  }

  async function step() {
    const address = pageAddress();
    const [page, totals] = await Promise.all([
      get(address, { signal }),
      get("v1/overview", { signal }),
    ]);
    if (address !== pageAddress()) return 0;
    show(page, totals);
    return ACTIVE.some((status) => totals.jobs[status]) ? BUSY_MS : IDLE_MS;
  }

  const onRefusal = (error) => fill(overview, notice("error", error.message));
  const refresh = poll(step, { signal, onRefusal });

  const newJob = h("a.button.primary", { href: "#/new" }, icon("plus"), "New job");
  return h("div.stack", h("header.page-head", h("h1", "Jobs"), newJob), overview, list, firstSteps);
}
