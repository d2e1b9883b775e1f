/** The card with a finished job's value, and how good that is. */

import { h, icon } from "../dom.js";
import { brief, capitalized, count, listed, number } from "../format.js";
import { boundsText, isProgram, missText, signer } from "../terms.js";
import { card, facts, headline } from "../widgets/card.js";
import { notice } from "../widgets/notice.js";
import { comparison } from "./comparison.js";

const MOST_MISSES = 3;
const MOST_LISTED_PARTS = 6;
const WIDE_GAP = 0.1;

/** `result` has counts in place of its lists: `size`, `sizes` and `moves`. */
export function resultCard(job, result) {
  const { circuit, refined, feasible } = result;
  const { the } = signer(job);
  const source = refined ? "after classical refinement" : `${the}'s own`;
  const missed = `${capitalized(the)}'s own signs missed.`;
  return card(
    { title: "Result", tools: badges(result) },
    headline(number(result.value), `${valueMeaning(job)}, ${source}`),
    h("p.muted", selection(job, result)),
    !feasible && notice("warning", misses(job, result), "Nothing feasible was found."),
    feasible && !circuit.feasible && notice("warning", misses(job, circuit), missed),
    facts([...movesRows(result), ...boundRows(result)]),
    result.gap > WIDE_GAP &&
      h("p.hint", "A wide gap does not mean a bad answer, since the bound may be weak."),
    comparison(job, result),
  );
}

function valueMeaning(job) {
  if (isProgram(job)) return "objective";
  return job.spec.problem.move_cost ? "cut weight with the cost of the moves" : "cut weight";
}

function selection(job, { size, sizes, loads, cost }) {
  if (isProgram(job)) return `${number(size)} of ${count(job.variables, "variable")} are not 0.`;
  const hasCosts = (job.spec.problem.costs ?? null) !== null;
  if (sizes) {
    const costs = hasCosts && loads ? `, at costs of ${amounts(loads)}` : "";
    return `${sizes.length} parts of ${amounts(sizes)} nodes${costs}.`;
  }
  const paid = hasCosts ? `, at a cost of ${number(cost)}` : "";
  return `${number(size)} of ${count(job.nodes, "node")} selected${paid}.`;
}

function amounts(values) {
  const ends = [...new Set([Math.min(...values), Math.max(...values)].map(number))];
  const isListed = ends.length > 1 && values.length <= MOST_LISTED_PARTS;
  return isListed ? listed(values.map(number)) : ends.join(" to ");
}

function movesRows({ moves, cut, reference }) {
  if (moves === undefined) return [];
  return [
    ["Today's cut", number(reference.current_value)],
    ["New cut", number(cut)],
    ["Nodes that move", number(moves)],
  ];
}

function boundRows({ gap, reference: { bound, bound_method: method } }) {
  if ((bound ?? null) === null) return [];
  return [
    [`Proved bound (${method})`, number(bound)],
    ["Gap to that bound", gap > 0 && `${brief(100 * gap)}%`],
  ];
}

/** A result of release 0.1 lists no violations, so only its size can be told. */
function misses(job, { violations, size }) {
  if (!violations.length) return `${number(size)} of ${count(job.nodes, "node")} are selected`;
  const countedFromOne = (name) => name.replace(/(?<=^\w+ of part )\d+$/, (part) => +part + 1);
  const spell = (missed) =>
    `“${isProgram(job) ? missed.name : countedFromOne(missed.name)}” comes to ` +
    `${number(missed.sum)} and must be ${boundsText(missed)}, so it is ${missText(missed)}.`;
  const rest = violations.length - MOST_MISSES;
  const more = rest > 0 ? [`And ${count(rest, "more constraint")}.`] : [];
  return [...violations.slice(0, MOST_MISSES).map(spell), ...more].join(" ");
}

/** "Feasible" is shown only where the unrefined signs were feasible too. */
function badges({ feasible, circuit, gap }) {
  const badge = (kind, iconName, text) => h(`span.badge.${kind}`, icon(iconName), text);
  if (!feasible) return badge("failed", "cross", "Infeasible");
  return [
    circuit.feasible
      ? badge("succeeded", "check", "Feasible")
      : badge("warning", "alert", "Repaired classically"),
    gap === 0 && badge("succeeded", "check", "Proved optimal"),
  ];
}
