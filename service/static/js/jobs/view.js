/** The live list of jobs, under the service's figures. */

import { get } from "../api.js";
import { h, icon, renderer, setTitle } from "../dom.js";
import { capitalized } from "../format.js";
import { session } from "../session.js";
import { ACTIVE } from "../terms.js";
import { select } from "../widgets/field.js";
import { liveList, ownerFilters, textFilter } from "../widgets/live-list.js";
import { JOB_COLUMNS } from "./columns.js";
import { overviewNotices, overviewTiles } from "./overview.js";
import { welcome } from "./welcome.js";

const BUSY_MS = 700;
const IDLE_MS = 2_000;
const STATUSES = ["active", "queued", "running", "succeeded", "failed", "cancelled"];
/** The choices of status that are no status of the API's. */
const SPECIAL = { active: { status: ACTIVE }, pending: { status: "queued", approval: "pending" } };

export function jobsView(context) {
  setTitle("Jobs");
  const [said, overview] = [h("div.notices"), h("div.overview")];
  const [showNotices, showTiles] = [
    renderer(said, overviewNotices),
    renderer(overview, overviewTiles),
  ];
  const firstSteps = h("div", { hidden: true }, welcome());

  async function onPage(_, isFiltered) {
    const totals = await get("v1/overview", { signal: context.signal });
    const total = Object.values(totals.jobs).reduce((sum, jobs) => sum + jobs, 0);
    showNotices(totals);
    showTiles(totals);
    firstSteps.hidden = total > 0 || isFiltered;
    return { total, rest: ACTIVE.some((status) => totals.jobs[status]) ? BUSY_MS : IDLE_MS };
  }

  const address = (values) => ["v1/jobs", { ...values, ...SPECIAL[values.status] }];
  const list = liveList(
    { noun: "job", columns: JOB_COLUMNS, filters: filters(), address, onPage },
    context,
  );
  const newJob = h("a.button.primary", { href: "#/new" }, icon("plus"), "New job");
  return h(
    "div.stack",
    h("header.page-head", h("h1", "Jobs"), newJob),
    said,
    overview,
    list,
    firstSteps,
  );
}

function filters() {
  const statuses = STATUSES.map((status) => [status, capitalized(status)]);
  const providers = session.providers.map(({ name, title }) => [name, title]);
  return {
    name: textFilter("Name", "Search by name or id"),
    status: select([["", "Any status"], ...statuses, ["pending", "Needs approval"]], {
      "aria-label": "Status",
    }),
    backend: select([["", "Any backend"], ...providers], { "aria-label": "Backend" }),
    ...ownerFilters(),
  };
}
