/** The facts in which two jobs differ, and under a fold those that they share. */

import { h } from "../dom.js";
import { capitalized, count, number } from "../format.js";
import { detailsOf } from "../job/details.js";
import { aimText, isProgram, jobTitle, sizeText, subjectPath } from "../terms.js";
import { card } from "../widgets/card.js";
import { table } from "../widgets/table.js";

const NEVER_ALIKE = ["Job id", "Created", "Wait for a worker"];

export function differencesOf(states) {
  const [first, second] = states.map(factsOf);
  const names = new Set([...first.keys(), ...second.keys()]);
  const rows = [...names].map((name) => [name, first.get(name) ?? "–", second.get(name) ?? "–"]);
  return { rows, agreement: agreement(states) };
}

export function differencesCard({ rows, agreement }) {
  const { true: alike = [], false: unlike = [] } = Object.groupBy(rows, ([, a, b]) => a === b);
  const headings = ["", "First job", "Second job"];
  return card(
    { title: "Differences", subtitle: agreement },
    h(
      "div.stack.differences",
      unlike.length > 0 && table("Differences", headings, unlike),
      h("details.fold", h("summary", "What they share"), table("What they share", headings, alike)),
    ),
  );
}

function factsOf(state) {
  const { job } = state;
  const { transpiled, spec } = job;
  const rows = [
    ["Name", jobTitle(job)],
    ["Status", capitalized(job.status)],
    ["Size", sizeText(job)],
    ["Problem", aimText(job)],
    ["Backend", transpiled?.backend ?? spec.backend.name],
    ...detailsOf(state)
      .toReversed()
      .flatMap((section) => section.rows),
  ];
  return new Map(rows.filter((row) => row && row[1] && !NEVER_ALIKE.includes(row[0])));
}

/** How far apart the circuits' own signs are, where they are about the same things. */
function agreement([first, second]) {
  const [one, other] = [first, second].map(({ result }) => result?.circuit);
  if (!one || !other || one.parts || other.parts) return null;
  if (subjectPath(first.job) !== subjectPath(second.job)) return null;
  const size = one.values.length;
  const unlike = one.values.filter((value, place) => value < 0 !== other.values[place] < 0).length;
  const isSwapped = !isProgram(first.job) && 2 * unlike > size;
  const all = count(size, isProgram(first.job) ? "variable" : "node");
  const agreed = `The two circuits' signs agree on ${number(isSwapped ? unlike : size - unlike)} of ${all}`;
  return isSwapped ? `${agreed}, with the sides swapped` : agreed;
}
