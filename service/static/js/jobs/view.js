/** The live list of jobs. Only one page is ever loaded, however many jobs there are. */

import { get, withQuery } from "../api.js";
import { fill, h, icon, renderer, setTitle } from "../dom.js";
import { number } from "../format.js";
import { poll } from "../poll.js";
import { ACTIVE } from "../terms.js";
import { button } from "../widgets/button.js";
import { emptyState } from "../widgets/card.js";
import { notice } from "../widgets/notice.js";
import { filterBar } from "./filters.js";
import { overviewTiles } from "./overview.js";
import { jobTable } from "./table.js";
import { welcome } from "./welcome.js";

const PAGE_SIZE = 25;
const BUSY_MS = 700;
const IDLE_MS = 2_000;

export function jobsView({ query, signal }) {
  setTitle("Jobs");
  /** The cursor of each page past the first, up to this one. The history keeps it for Back. */
  let cursors = history.state?.cursors ?? [];
  let nextCursor = null;

  const overview = h("div.overview");
  const showOverview = renderer(overview, overviewTiles);
  const filters = filterBar(query, () => turnTo([]));
  const table = jobTable();
  const noMatch = emptyState("info", "No job matches", "Try other words, or fewer filters.");
  const range = h("span.muted");
  const newer = button("Newer", null, () => turnTo(cursors.slice(0, -1)));
  const older = button("Older", null, () => {
    if (nextCursor) turnTo([...cursors, nextCursor]);
  });
  const pager = h("nav.pager", { "aria-label": "Pages" }, range, newer, older);
  const list = h(
    "section.card.job-list",
    { hidden: true },
    filters.element,
    table.element,
    noMatch,
    pager,
  );
  const firstSteps = h("div", { hidden: true }, welcome());

  function turnTo(pages) {
    cursors = pages;
    nextCursor = null;
    history.replaceState({ cursors }, "", withQuery("#/", filters.values()));
    refresh();
  }

  function pageAddress() {
    const { status, ...rest } = filters.values();
    const statuses = status === "active" ? ACTIVE : status;
    return withQuery("v1/jobs", {
      ...rest,
      status: statuses,
      cursor: cursors.at(-1),
      limit: PAGE_SIZE,
    });
  }

  function show(page, totals) {
    const total = Object.values(totals.jobs).reduce((sum, jobs) => sum + jobs, 0);
    const isFiltered = Object.values(filters.values()).some(Boolean);
    const first = cursors.length * PAGE_SIZE;
    const span = `${number(first + 1)}–${number(first + page.items.length)}`;
    nextCursor = page.next_cursor;
    showOverview(totals);
    table.update(page.items);
    list.hidden = total === 0;
    firstSteps.hidden = total > 0;
    noMatch.hidden = page.items.length > 0;
    pager.hidden = page.items.length === 0;
    range.textContent = isFiltered ? span : `${span} of ${number(total)}`;
    newer.disabled = cursors.length === 0;
    older.disabled = nextCursor === null;
  }

  async function step() {
    const address = pageAddress();
    const [page, totals] = await Promise.all([
      get(address, { signal }),
      get("v1/overview", { signal }),
    ]);
    if (address !== pageAddress()) return 0;
    if (page.items.length === 0 && cursors.length) turnTo(cursors.slice(0, -1));
    else show(page, totals);
    return ACTIVE.some((status) => totals.jobs[status]) ? BUSY_MS : IDLE_MS;
  }

  const onRefusal = (error) => fill(overview, notice("error", error.message));
  const refresh = poll(step, { signal, onRefusal });

  const newJob = h("a.button.primary", { href: "#/new" }, icon("plus"), "New job");
  return h("div.stack", h("header.page-head", h("h1", "Jobs"), newJob), overview, list, firstSteps);
}
