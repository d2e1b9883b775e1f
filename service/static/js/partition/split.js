/**
 * Who is where, in an answer or a stage. A split has `groups`, each with its name, its CSS colour
 * and its members' labels; and `of`, each label's group. Of two sides, the selected one is first.
 */

import { nthColour } from "../theme.js";

/** An unchanged answer or stage thus has the same split, and costs no drawing. */
const known = new WeakMap();

export function splitOf(source, labels) {
  if (!known.has(source)) known.set(source, divide(source, labels));
  return known.get(source);
}

function divide(source, labels) {
  const names = source.parts?.map((_, part) => `Part ${part + 1}`) ?? ["Selected", "Not selected"];
  const of = groupsIn(source, labels);
  const groups = names.map((name, group) => ({ name, colour: nthColour(group), members: [] }));
  labels.forEach((label, place) => groups[of[place]].members.push(label));
  return { of, groups };
}

/** An answer names its selected labels; a stage has negative values for them. */
function groupsIn({ parts, selected, values }, labels) {
  if (!selected) return Uint8Array.from(values, (value) => value >= 0);
  const lists = parts ?? [selected];
  const named = new Map(lists.flatMap((list, group) => list.map((label) => [label, group])));
  return Uint8Array.from(labels, (label) => named.get(label) ?? 1);
}
