/** The facts in which two jobs differ, and under a fold those that they share. */

import { h } from "../dom.js";
import { capitalized, count, number } from "../format.js";
import { detailsOf } from "../job/details.js";
import { stringify } from "../json.js";
import { aimText, isProgram, jobTitle, sizeText } from "../terms.js";
import { card } from "../widgets/card.js";
import { table } from "../widgets/table.js";
import { worded } from "../wording.js";

const NEVER_ALIKE = ["Job id", "Created", "Wait for a worker"];
const ABSENT = { text: "–" };

/** Each state has a job, its stages, events and result, and the `subject` that it was run on. */
export function differencesOf(states) {
  const [first, second] = states.map((state) => factsOf(state, inputOf(state, states)));
  const [alike, unlike] = [[], []];
  for (const name of new Set([...first.keys(), ...second.keys()])) {
    const [one, other] = [first, second].map((facts) => facts.get(name) ?? ABSENT);
    const isAlike = one.exact === other.exact;
    const isHidden = !isAlike && one.text === other.text;
    const row = [name, one.text, isHidden ? `${other.text}, but not the same` : other.text];
    (isAlike ? alike : unlike).push(row);
  }
  return { alike, unlike, agreement: agreement(states) };
}

export function differencesCard({ alike, unlike, agreement }) {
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

/** Only results have a digest of their input. Without both, two uploads count as different. */
function inputOf({ job, subject, result }, states) {
  const text = [subject?.filename, sizeText(job)].filter(Boolean).join(": ");
  return states.every((each) => each.result?.provenance)
    ? [text, result.provenance.input_sha256]
    : [`${text} (upload ${job.graph_id.slice(0, 8)})`, job.graph_id];
}

/** Each fact's text, and the exact value that the text may only summarize. */
function factsOf(state, input) {
  const { job } = state;
  const { transpiled, spec } = job;
  const rows = [
    ["Name", jobTitle(job)],
    ["Status", capitalized(job.status)],
    ["Why it failed", job.error && worded(job.error)],
    ["Graph or program", ...input],
    ["Problem", aimText(job)],
    ["Backend", transpiled?.backend ?? spec.backend.name],
    ["Owner", job.owner],
    ["Project", job.project],
    ...detailsOf(state)
      .toReversed()
      .flatMap((section) => section.rows),
  ];
  return new Map(
    rows
      .filter((row) => row && row[1] && !NEVER_ALIKE.includes(row[0]))
      .map(([name, text, exact = text]) => [name, { text, exact: stringify(exact) }]),
  );
}

/** How far apart the unrefined signs are, where they are about the same things. */
function agreement(states) {
  const [first, second] = states;
  const [one, other] = [first, second].map(({ result }) => result?.circuit);
  if (!one || !other || one.parts || other.parts) return null;
  if (inputOf(first, states)[1] !== inputOf(second, states)[1]) return null;
  const size = one.values.length;
  const unlike = one.values.filter((value, place) => value < 0 !== other.values[place] < 0).length;
  const isSwapped = !isProgram(first.job) && 2 * unlike > size;
  const all = count(size, isProgram(first.job) ? "binary variable" : "node");
  const alike = number(isSwapped ? unlike : size - unlike);
  const agreed = `Before any refinement, their signs agree on ${alike} of ${all}`;
  return isSwapped ? `${agreed}, with the sides swapped` : agreed;
}
