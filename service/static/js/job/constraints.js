/** A program's constraints: each one's sum against its bounds, the missed ones first. */

import { fill, h, styled } from "../dom.js";
import { count, number } from "../format.js";
import { boundsText, missText } from "../terms.js";
import { button } from "../widgets/button.js";
import { legend } from "../widgets/legend.js";
import { table } from "../widgets/table.js";

const FIRST_SHOWN = 250;
const HEADINGS = ["Constraint", "", "Sum", "Must be"];

/** An answer's `violations` say which constraints it misses. A stage has none, so its sums decide. */
export function constraintsTable(
  { rows: loaded, total_rows: total, integers },
  values,
  violations,
) {
  if (total === 0)
    return h("p.muted", "The program has no constraints, so every choice is feasible.");
  const summed = loaded.map((each) => ({ ...each, sum: values ? sumOf(each, values) : undefined }));
  const byName = new Map(summed.map((each) => [each.name, each]));
  const missed = (violations ?? summed.filter(isOutside)).map((each) => ({
    ...byName.get(each.name),
    ...each,
  }));
  const names = new Set(missed.map(({ name }) => name));
  const ordered = [...missed, ...summed.filter(({ name }) => !names.has(name))];
  const state = missed.length ? `${number(missed.length)} missed` : "all met";
  const isJudged = violations || (values && loaded.length === total);
  const ranges = new Map(integers.map(([place, ...range]) => [place, range]));
  return [
    h("h3", count(total, "constraint") + (isJudged ? `, ${state}` : "")),
    growingTable(ordered, (each) => cells(each, ranges, names.has(each.name))),
    legend([
      ["band", "var(--allowed)", "What the bounds allow, of all that the sum could be"],
      values && ["dot", "var(--accent)", "The sum"],
    ]),
    loaded.length < total &&
      h("p.hint", `Only the first ${number(loaded.length)} and the missed ones are listed.`),
  ];
}

/** Thousands of lines would stall a page that is redrawn at every stage, so they come on request. */
function growingTable(constraints, cellsOf) {
  const place = h("div");
  const more = button("Show more constraints", null, () => show(4 * shown));
  let shown = 0;

  function show(amount) {
    const top = place.firstChild?.scrollTop ?? 0;
    shown = amount;
    fill(place, table("Constraints", HEADINGS, constraints.slice(0, shown).map(cellsOf)));
    place.firstChild.scrollTop = top;
    more.hidden = shown >= constraints.length;
  }

  show(FIRST_SHOWN);
  return h("div.constraints", place, more);
}

/** A linear term is a product of one factor. */
function productsOf({ terms, products }) {
  return [...terms.map(([variable, coefficient]) => [[variable], coefficient]), ...products];
}

/** A factor is a variable x, or its negation 1 − x, or its spin 1 − 2x. */
function factorOf(factor) {
  if (typeof factor === "number") return { variable: factor, at: (x) => x };
  if ("not" in factor) return { variable: factor.not, at: (x) => 1 - x };
  return { variable: factor.spin, at: (x) => 1 - 2 * x };
}

function sumOf(constraint, values) {
  const times = (product, { variable, at }) => product * at(values[variable]);
  return productsOf(constraint).reduce(
    (sum, [factors, coefficient]) => sum + factors.map(factorOf).reduce(times, coefficient),
    0,
  );
}

/** The least and the most that the sum could be, taking each term on its own. */
function reachOf(constraint, ranges) {
  function times(ends, { variable, at }) {
    const corners = (ranges.get(variable) ?? [0, 1]).flatMap((x) => ends.map((end) => end * at(x)));
    return [Math.min(...corners), Math.max(...corners)];
  }
  return productsOf(constraint)
    .map(([factors, coefficient]) =>
      factors.map(factorOf).reduce(times, [coefficient, coefficient]),
    )
    .reduce(([least, most], [low, high]) => [least + low, most + high], [0, 0]);
}

function isOutside({ sum, min, max }) {
  const slack = 1e-9 * Math.max(1, Math.abs(sum));
  return sum < (min ?? -Infinity) - slack || sum > (max ?? Infinity) + slack;
}

function cells(constraint, ranges, isMissed) {
  const { name, terms, sum } = constraint;
  const text = sum === undefined ? "–" : number(Number(sum.toFixed(10)));
  return [
    name,
    terms && gauge(constraint, reachOf(constraint, ranges), isMissed),
    isMissed ? h("strong.warning-text", `${text} (${missText(constraint)})`) : text,
    boundsText(constraint),
  ];
}

function gauge({ sum, min, max }, [least, most], isMissed) {
  const place = (value) => 100 * Math.max(0, Math.min((value - least) / (most - least || 1), 1));
  const [from, to] = [place(min ?? least), place(max ?? most)];
  const mark = h(isMissed ? "span.mark.missed" : "span.mark.circuit");
  return h(
    "span.track",
    styled(h("span.allowed"), { left: `${from}%`, right: `${100 - to}%` }),
    sum !== undefined && styled(mark, { left: `${place(sum)}%` }),
  );
}
