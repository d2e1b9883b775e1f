/** What was spent, by person, project or device: as bars over time, as a table, and as CSV. */

import { download, get, withQuery } from "../api.js";
import { barChart } from "../charts/bars.js";
import { fill, h, renderer } from "../dom.js";
import { brief, dollars, number } from "../format.js";
import { poll } from "../poll.js";
import { nthColour } from "../theme.js";
import { button } from "../widgets/button.js";
import { card } from "../widgets/card.js";
import { field, select } from "../widgets/field.js";
import { legend } from "../widgets/legend.js";
import { failureNotice, notice } from "../widgets/notice.js";
import { table } from "../widgets/table.js";

const REST_MS = 10_000;
const GROUPS = { owner: "Person", project: "Project", backend: "Device" };
const UNNAMED = { owner: "No key", project: "No project", backend: "Unknown" };
const INTERVALS = { day: "Day", month: "Month" };
const MOST_COLOURS = 7;

/** The choices start from the address and are kept there, so that a report can be bookmarked. */
export function spendingCard(query, signal) {
  const choices = {
    by: field("Group by", select(Object.entries(GROUPS))),
    every: field("A bar for each", select(Object.entries(INTERVALS))),
    from: field("From", h("input", { type: "date" })),
    to: field("To", h("input", { type: "date" })),
  };
  const entries = Object.entries(choices);
  const asked = () =>
    Object.fromEntries(entries.map(([name, { control }]) => [name, control.value]));
  const chart = barChart("Dollars spent over time", signal);
  const [failure, figures] = [h("div.notices"), h("div.stack")];
  const showFigures = renderer(figures, (by, totals) =>
    totals.length
      ? [keyOf(by, totals), totalsTable(by, totals)]
      : h("p.muted", "Nothing was spent in this time."),
  );
  let following = new AbortController();

  function follow() {
    following.abort();
    following = new AbortController();
    const options = { signal: AbortSignal.any([signal, following.signal]) };
    const onRefusal = (error) => fill(failure, notice("error", error.message));
    fill(failure);
    poll(() => load(asked(), options), { ...options, onRefusal });
  }

  async function load({ every, ...whole }, options) {
    const read = async (query) => (await get("v1/usage", { query, ...options })).items;
    const [totals, items] = await Promise.all([read(whole), read({ ...whole, every })]);
    showFigures(whole.by, totals);
    chart.element.hidden = items.length === 0;
    chart.show(items.length ? { every, bars: barsOf(whole.by, totals, items) } : null);
    return REST_MS;
  }

  function onchange() {
    history.replaceState(null, "", withQuery("#/usage", asked()));
    follow();
  }

  function save() {
    const saving = download(withQuery("v1/usage", { ...asked(), format: "csv" }), "usage.csv");
    saving.catch((error) => fill(failure, failureNotice(error)));
  }

  for (const [name, { control }] of entries) {
    const usual = control.value;
    control.value = query.get(name);
    control.value ||= usual;
  }
  follow();
  const subtitle = "In US dollars, at the prices of the day. Days are in UTC";
  return card(
    { title: "Spending", subtitle, tools: button("Save as CSV", "download", save) },
    h(
      "div.fields.columns",
      { onchange },
      entries.map(([, { element }]) => element),
    ),
    failure,
    chart.element,
    figures,
  );
}

/** The largest spenders have a colour each, and the others share one. */
function colourOf(rank) {
  return rank >= 0 && rank < MOST_COLOURS ? nthColour(rank) : "var(--faint)";
}

function barsOf(by, totals, items) {
  const ranks = new Map(totals.map((total, rank) => [total[by], rank]));
  return items
    .map((item) => ({ ...item, rank: ranks.get(item[by]) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ period, cost, rank }) => ({ period, amount: cost, colour: colourOf(rank) }));
}

function keyOf(by, totals) {
  const entry = (total, rank) => ["dot", colourOf(rank), total[by] ?? UNNAMED[by]];
  const others = totals.length > MOST_COLOURS && ["dot", colourOf(MOST_COLOURS), "Others"];
  return legend([...totals.slice(0, MOST_COLOURS).map(entry), others]);
}

function totalsTable(by, totals) {
  const cells = (name, { jobs, qpu_seconds: seconds, cost }) => [
    name,
    number(jobs),
    brief(seconds),
    dollars(cost),
  ];
  const sum = (key) => totals.reduce((all, total) => all + total[key], 0);
  const all = { jobs: sum("jobs"), qpu_seconds: sum("qpu_seconds"), cost: sum("cost") };
  return table(
    "Spending",
    [GROUPS[by], "Jobs", "QPU seconds", "Cost"],
    [
      ...totals.map((total) => cells(total[by] ?? h("span.muted", UNNAMED[by]), total)),
      cells("All", all).map((text) => h("strong", text)),
    ],
  );
}
