/** A program's rows: each one's sum against its bounds, the missed ones first. */

import { fill, h, styled } from "../dom.js";
import { count, number } from "../format.js";
import { boundsText, missText } from "../terms.js";
import { button } from "../widgets/button.js";
import { legend } from "../widgets/legend.js";
import { table } from "../widgets/table.js";

const FIRST_ROWS = 250;

/** An answer's `violations` say which rows it misses. A stage has none, so its sums decide. */
export function rowsTable({ rows, total_rows: total }, split, violations) {
  if (total === 0) return h("p.muted", "The program has no rows, so every choice is feasible.");
  const summed = rows.map((row) => ({ ...row, sum: split && sumOf(row, split) }));
  const byName = new Map(summed.map((row) => [row.name, row]));
  const missed = (violations ?? summed.filter(isOutside)).map((row) => ({
    ...byName.get(row.name),
    ...row,
  }));
  const names = new Set(missed.map(({ name }) => name));
  const ordered = [...missed, ...summed.filter(({ name }) => !names.has(name))];
  const state = missed.length ? `${number(missed.length)} missed` : "all met";
  const isJudged = violations || (split && rows.length === total);
  return [
    h("h3", count(total, "row") + (isJudged ? `, ${state}` : "")),
    growingTable(ordered, (row) => cells(row, names.has(row.name))),
    legend([
      ["band", "var(--allowed)", "What the bounds allow, of all that the sum could be"],
      split && ["dot", "var(--accent)", "The sum"],
    ]),
    rows.length < total &&
      h("p.hint", `Only the first ${number(rows.length)} and the missed ones are listed.`),
  ];
}

/** Thousands of rows would stall a page that is redrawn at every stage, so they come on request. */
function growingTable(rows, cellsOf) {
  const place = h("div");
  const more = button("Show more rows", null, () => show(4 * shown));
  let shown = 0;

  function show(amount) {
    const top = place.firstChild?.scrollTop ?? 0;
    shown = amount;
    fill(place, table("Rows", ["Row", "", "Sum", "Must be"], rows.slice(0, shown).map(cellsOf)));
    place.firstChild.scrollTop = top;
    more.hidden = shown >= rows.length;
  }

  show(FIRST_ROWS);
  return h("div.rows", place, more);
}

function sumOf({ terms }, { of }) {
  return terms.reduce((sum, [variable, factor]) => sum + (of[variable] === 0 ? factor : 0), 0);
}

function isOutside({ sum, min, max }) {
  const slack = 1e-9 * Math.max(1, Math.abs(sum));
  return sum < (min ?? -Infinity) - slack || sum > (max ?? Infinity) + slack;
}

function cells(row, isMissed) {
  const sum = row.sum === undefined ? "–" : number(Number(row.sum.toFixed(10)));
  return [
    row.name,
    row.terms && gauge(row, isMissed),
    isMissed ? h("strong.warning-text", `${sum} (${missText(row)})`) : sum,
    boundsText(row),
  ];
}

/** The track runs from the least that the sum could be to the most. */
function gauge({ terms, sum, min, max }, isMissed) {
  const reach = (pick) => terms.reduce((total, [, factor]) => total + pick(0, factor), 0);
  const [least, most] = [reach(Math.min), reach(Math.max)];
  const place = (value) => 100 * Math.max(0, Math.min((value - least) / (most - least || 1), 1));
  const [from, to] = [place(min ?? least), place(max ?? most)];
  const mark = h(isMissed ? "span.mark.missed" : "span.mark.circuit");
  return h(
    "span.track",
    styled(h("span.allowed"), { left: `${from}%`, right: `${100 - to}%` }),
    sum !== undefined && styled(mark, { left: `${place(sum)}%` }),
  );
}
