/** The live list of studies. */

import { h, icon, setTitle } from "../dom.js";
import { count } from "../format.js";
import { ACTIVE, ownerText } from "../terms.js";
import { emptyState } from "../widgets/card.js";
import { CREATED_COLUMN, STATUS_COLUMN, linkColumn } from "../widgets/columns.js";
import { liveList, ownerFilters } from "../widgets/live-list.js";
import { progressBar } from "../widgets/status.js";
import { designText, jobCount, jobsText, studyTitle } from "./terms.js";

const BUSY_MS = 1_000;
const IDLE_MS = 3_000;
const ABOUT = "A study runs one job over many settings and seeds, and gives a table and plots.";

const COLUMNS = [
  linkColumn("Study", (study) => [`#/studies/${study.id}`, studyTitle(study), about(study)]),
  STATUS_COLUMN,
  { kind: "progress", title: "Jobs", facts: (study) => [study], render: progress },
  CREATED_COLUMN,
];

export function studiesView(context) {
  setTitle("Studies");
  const none = h("section.card", { hidden: true }, emptyState("sliders", "No studies yet", ABOUT));

  function onPage({ items }, isFiltered) {
    none.hidden = items.length > 0 || isFiltered;
    return { rest: items.some(({ status }) => ACTIVE.includes(status)) ? BUSY_MS : IDLE_MS };
  }

  const address = (values) => ["v1/studies", values];
  const list = liveList(
    { noun: "study", columns: COLUMNS, filters: ownerFilters(), address, onPage },
    context,
  );
  const start = h("a.button.primary", { href: "#/studies/new" }, icon("plus"), "New study");
  return h("div.stack", h("header.page-head", h("h1", "Studies"), start), list, none);
}

function about(study) {
  return [ownerText(study), designText(study)].filter(Boolean).join(" · ");
}

function progress(study) {
  const isPending = study.status === "queued" && study.approval === "pending";
  const idle = isPending ? "Needs approval" : count(jobCount(study), "job");
  return [study.status === "running" ? progressBar(study) : idle, h("small", jobsText(study))];
}
