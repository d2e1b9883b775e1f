/** The labels of the API's options, and the service's messages with those labels in them. */

import { capitalized, sentence } from "./format.js";

/** Options whose label is not simply their name. */
const LABELS = {
  alpha_rule: "α rule",
  alpha0: "First α",
  alpha_growth: "α growth",
  backend: "Backend",
  beta: "Penalty β",
  costs: "Node costs",
  current: "Today's layout",
  current_job: "Today's layout from a job",
  eta: "Regularizer η",
  initial_job: "Going on",
  max_cost: "Cap in dollars",
  max_moves: "Most moves",
  max_qpu_seconds: "QPU cap, seconds",
  move_cost: "Cost of a move",
  pinned: "Pins",
  source: "Source column",
  target: "Target column",
  weight: "Weight column",
};

/** What stands in quotation marks is the user's own text, which is left as it is. */
const QUOTED = /((?<!\w)'[^']*'(?!\w)|"[^"]*"|“[^”]*”|`[^`]*`)/;
const FLAG = "--(charset|duplicates|format|header|sense|source|target|weight)\\b";
const GIVEN_FLAG = new RegExp(
  `(give |as in )?${FLAG}(?: (?!and\\b|can\\b|to\\b)([^\\s,;)]+))?`,
  "g",
);
const PATH = "(problem|solver|backend|vary)(\\.\\w+)+";
const BARE =
  "max_(cost|iterations|moves|qpu_seconds|seconds|stages)|move_cost|(current|initial)_job";
const OPTION = new RegExp(`\\b(${PATH}|${BARE})\\b`, "g");

/** The label of a setting that is spelt "budget", "problem.budget" or "problem.pinned.parts.0". */
export function settingLabel(path) {
  const name = path.replace(/^(vary\.)?((problem|solver|backend)\.)?/, "").split(".")[0];
  const label = /backend\.name$/.test(path) ? LABELS.backend : LABELS[name];
  return label ?? capitalized(name.replaceAll("_", " "));
}

/** A message as a sentence, naming the form's fields where it names flags and options. */
export function worded(message) {
  const pieces = message.split(QUOTED);
  return sentence(pieces.map((piece, place) => (place % 2 ? piece : relabelled(piece))).join(""));
}

function relabelled(text) {
  const assigned = text.replace(/\bregisters=$/, `${quotedLabel("registers")} set to `);
  return assigned.replace(OPTION, quotedLabel).replace(GIVEN_FLAG, (_, lead = "", name, value) => {
    const label = quotedLabel(name);
    if (lead === "give ") return value ? `set ${label} to ${value}` : `set ${label}`;
    return value ? `${lead}${label} set to ${value}` : `${lead}${label}`;
  });
}

function quotedLabel(path) {
  return `“${settingLabel(path)}”`;
}
