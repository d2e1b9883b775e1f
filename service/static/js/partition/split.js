/**
 * Who is where, in an answer or a stage. A split has `groups`, each with its name, its CSS colour
 * and its members' labels; `of`, each node's group; and the nodes that have `moved`.
 */

import { nthColour } from "../theme.js";

/** Of two sides, the selected one is first. */
const SIDES = ["Selected", "Not selected"].map((name, side) => ({ name, colour: nthColour(side) }));

export function answerSplit({ parts, selected, moved }, labels) {
  const lists = parts ?? [selected];
  const named = new Map(lists.flatMap((list, group) => list.map((label) => [label, group])));
  const of = Uint8Array.from(labels, (label) => named.get(label) ?? 1);
  const groups = parts?.map((_, first) => rangeOfParts({ first, span: 1 })) ?? SIDES;
  const movers = new Set(moved);
  const split = withMembers(of, groups, labels);
  return { ...split, moved: [...labels.keys()].filter((node) => movers.has(labels[node])) };
}

/** A stage selects the nodes that have negative values. */
export function sidesSplit({ values }, labels) {
  const of = Uint8Array.from(values, (value) => value >= 0);
  return withMembers(of, SIDES, labels);
}

/** The groups after the first `levels` halvings toward `count` parts, given each node's part. */
export function halvedSplit(parts, count, levels, labels) {
  const ranges = Array.from(parts, (part) => rangeAround(part, count, levels));
  const distinct = new Map(ranges.map((range) => [range.first, range]));
  const firsts = [...distinct.keys()].sort((a, b) => a - b);
  const of = Uint8Array.from(ranges, ({ first }) => firsts.indexOf(first));
  const groups = firsts.map((first) => rangeOfParts(distinct.get(first)));
  return withMembers(of, groups, labels);
}

export function halvingCount(parts) {
  return Math.ceil(Math.log2(parts));
}

/** Each halving keeps the first or the second half of the parts that were still open to a node. */
function rangeAround(part, count, levels) {
  let [first, span] = [0, count];
  for (let level = 0; level < levels && span > 1; level++) {
    const half = Math.floor(span / 2);
    [first, span] = part < first + half ? [first, half] : [first + half, span - half];
  }
  return { first, span };
}

function rangeOfParts({ first, span }) {
  const name = span > 1 ? `Parts ${first + 1}–${first + span}` : `Part ${first + 1}`;
  return { name, colour: nthColour(first) };
}

function withMembers(of, named, labels) {
  const groups = named.map((group) => ({ ...group, members: [] }));
  labels.forEach((label, node) => groups[of[node]].members.push(label));
  return { of, groups, moved: [] };
}
