/** A study's tables: the means over seeds, and every job. */

import { fill, h } from "../dom.js";
import { brief, capitalized, number, percent, thousandths } from "../format.js";
import { STOP_REASONS, settingText } from "../terms.js";
import { card } from "../widgets/card.js";
import { liveTable, table } from "../widgets/table.js";
import { settingLabel } from "../wording.js";
import { MEASURES, methodName, tells } from "./terms.js";

const WITH_INTERVAL = ["success", "gain", "no_circuit_gain"];
/** These mean little when they are pooled over budgets. */
const VALUES = ["circuit_value", "no_circuit_value", "value", "cut", "annealing_value"];
const LIMITS = ["qpu_cap", "max_seconds"];
const LEGEND =
  "Success is the share of runs whose circuit's own signs are feasible. Gain puts chance at 0 and " +
  "annealing at 1; it and the circuit's value count feasible circuits only. Answer includes any " +
  "refinement. No circuit is the same training on free numbers.";

export function meansCard({ settings, points, overall, pairs }) {
  const shown = settings.length ? [...points, ...overall] : overall;
  const keys = Object.keys(MEASURES).filter((key) => tells(shown, key));
  const headings = [
    ...settings.map(settingLabel),
    pairs && "Method",
    "Runs",
    ...keys.map((key) => MEASURES[key].title),
  ];
  const isPooled = (point) => settings.length > 0 && overall.includes(point);
  const cells = (point) => [
    ...settings.map((name) =>
      name in point.settings ? settingText(point.settings[name]) : h("strong", "All"),
    ),
    pairs && methodName(point.control),
    number(point.runs),
    ...keys.map((key) =>
      meanCell(isPooled(point) && VALUES.includes(key) ? null : point[key], key),
    ),
  ];
  return card(
    { title: "Means", subtitle: "Over seeds, with 95% intervals in brackets" },
    table(
      "Means",
      headings.filter(Boolean),
      shown.map((point) => cells(point).filter(Boolean)),
    ),
    h("p.hint", LEGEND),
    pairs && h("p.hint", pairsText(pairs)),
  );
}

function meanCell(measured, key) {
  if (!measured) return "–";
  const { format } = MEASURES[key];
  const { mean, low, high } = measured;
  const hasInterval = WITH_INTERVAL.includes(key) && low !== null;
  return [format(mean), hasInterval && h("span.muted", ` [${format(low)}, ${format(high)}]`)];
}

function pairsText({ both, only_run: run, only_control: control, neither }) {
  return (
    `The control is plain PCE at each run's final α. Pairs that were feasible in both: ${both}; ` +
    `only in PB-PCE: ${run}; only in the control: ${control}; in neither: ${neither}.`
  );
}

export function runsCard() {
  const place = h("div.scroller", { tabindex: 0 });
  let [runs, width] = [null, 0];
  return {
    element: card({ title: "Jobs" }, place),
    update(rows) {
      const columns = runColumns(rows);
      if (columns.length !== width) {
        [runs, width] = [liveTable(columns, "numbers"), columns.length];
        fill(place, runs.element);
      }
      runs.update(
        rows.map((row, index) => ({
          ...row,
          id: row.job_id,
          run: row.control && rows[index - 1].job_id,
        })),
      );
    },
  };
}

function runColumns(rows) {
  const column = (title, facts, render) => ({ kind: "run", title, facts, render });
  const figure = (title, key, format) =>
    column(
      title,
      (row) => [row[key]],
      (value) => (value === null ? "–" : format(value)),
    );
  const judged = (title, key, feasible) =>
    column(title, (row) => [row[key], row[feasible]], judgedCell);
  const has = (key) => rows.some((row) => row[key] !== null);
  const link = (href, text) => h("a", { href }, text);
  return [
    column("Job", ({ id }) => [`#/jobs/${id}`, id.slice(0, 8)], link),
    ...Object.keys(rows[0].settings).map((name) =>
      column(settingLabel(name), (row) => [row.settings[name]], settingText),
    ),
    rows.some(({ control }) => control) &&
      column(
        "Method",
        (row) => [row.run, row.id],
        (run, id) =>
          run ? link(`#/compare?a=${run}&b=${id}`, "Control, beside its run") : methodName(false),
      ),
    column("Status", (row) => [row.status, row.error, row.stop_reason], statusCell),
    judged("Circuit", "circuit_value", "circuit_feasible"),
    has("no_circuit_value") && figure("No circuit", "no_circuit_value", number),
    judged("Answer", "value", "feasible"),
    has("moved") && figure("Moves", "moved", number),
    figure("Annealing", "annealing_value", number),
    figure("Gain", "gain", thousandths),
    figure("Binarization", "binarization", percent),
    figure("Final α", "alpha", brief),
    figure("Stages", "stages", number),
  ].filter(Boolean);
}

function statusCell(status, error, stop) {
  if (LIMITS.includes(stop))
    return h("span.warning-text", `Cut short: ${STOP_REASONS[stop].toLowerCase()}`);
  return h(error ? "span.warning-text" : "span", { title: error }, capitalized(status));
}

function judgedCell(value, isFeasible) {
  if (value === null) return "–";
  return isFeasible ? number(value) : h("span.warning-text", `${number(value)}, infeasible`);
}
