/** The live list of studies. */

import { get, withQuery } from "../api.js";
import { fill, h, icon, setTitle } from "../dom.js";
import { count } from "../format.js";
import { poll } from "../poll.js";
import { ACTIVE } from "../terms.js";
import { emptyState } from "../widgets/card.js";
import { CREATED_COLUMN, STATUS_COLUMN, linkColumn } from "../widgets/columns.js";
import { notice } from "../widgets/notice.js";
import { pager } from "../widgets/pager.js";
import { progressBar } from "../widgets/status.js";
import { liveTable } from "../widgets/table.js";
import { designText, jobCount, jobsText, studyTitle } from "./terms.js";

const BUSY_MS = 1_000;
const IDLE_MS = 3_000;
const ABOUT = "A study runs one job over many settings and seeds, and gives a table and plots.";

const COLUMNS = [
  linkColumn("Study", (study) => [`#/studies/${study.id}`, studyTitle(study), designText(study)]),
  STATUS_COLUMN,
  { kind: "progress", title: "Jobs", facts: (study) => [study], render: progress },
  CREATED_COLUMN,
];

export function studiesView({ signal }) {
  setTitle("Studies");
  const pages = pager(() => refresh());
  const table = liveTable(COLUMNS);
  const none = emptyState("sliders", "No studies yet", ABOUT);
  const list = h("section.card.list", { hidden: true }, table.element, none, pages.element);
  const pageAddress = () => withQuery("v1/studies", pages.query());

  async function step() {
    const address = pageAddress();
    const page = await get(address, { signal });
    if (address !== pageAddress() || !pages.update(page)) return 0;
    table.update(page.items);
    list.hidden = false;
    none.hidden = page.items.length > 0;
    return page.items.some(({ status }) => ACTIVE.includes(status)) ? BUSY_MS : IDLE_MS;
  }

  const refusal = h("div.notices");
  const onRefusal = (error) => fill(refusal, notice("error", error.message));
  const refresh = poll(step, { signal, onRefusal });
  const start = h("a.button.primary", { href: "#/studies/new" }, icon("plus"), "New study");
  return h("div.stack", h("header.page-head", h("h1", "Studies"), start), refusal, list);
}

function progress(study) {
  const lead = study.status === "running" ? progressBar(study) : count(jobCount(study), "job");
  return [lead, h("small", jobsText(study))];
}
