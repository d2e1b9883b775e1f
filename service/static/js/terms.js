/** What the API's values mean, in the words that every view uses. */

import { capitalized, count, number } from "./format.js";
import { numberOrText, stringify } from "./json.js";

export const ACTIVE = ["queued", "running", "cancelling"];

export const PROVIDERS = { aer: "Simulator", fake: "Noisy simulator", ibm: "IBM hardware" };

export const OBJECTIVES = { mincut: "Minimum cut", maxcut: "Maximum cut" };

export const TRAININGS = {
  assisted: "Train on a model, confirm on the device",
  estimator: "Train on the device",
  none: "Only measure",
};

export const ABOUT_REGISTERS =
  "Registers are small, separate circuits that share the variables. They trade qubits for depth, " +
  "share no entanglement, and are easy to simulate classically.";

export const STOP_REASONS = {
  binarized: "The signs had settled",
  fixed_alpha: "α is fixed",
  max_stages: "Stage limit",
  max_alpha: "α limit",
  max_seconds: "Time limit",
  qpu_cap: "QPU cap",
  measured: "Only measured",
};

const OPTION_LABELS = {
  alpha_rule: "α rule",
  alpha0: "First α",
  alpha_growth: "α growth",
  beta: "Penalty β",
  eta: "Regularizer η",
  max_qpu_seconds: "QPU cap, seconds",
};

export function optionLabel(name) {
  return OPTION_LABELS[name] ?? capitalized(name.replaceAll("_", " "));
}

/** The label of a setting that is spelt "budget" or "problem.budget". */
export function settingLabel(path) {
  return /^backend(\.name)?$/.test(path) ? "Backend" : optionLabel(path.split(".").at(-1));
}

export function providerOf(backendName) {
  return backendName.split(":")[0];
}

export function jobTitle(job) {
  return job.name?.trim() || `Job ${job.id.slice(0, 8)}`;
}

/** Whether a job or a request is about a binary program, and not a graph. */
export function isProgram(job) {
  return Boolean(job.program_id);
}

/** The address of a job's graph or program. */
export function subjectPath(job) {
  return isProgram(job) ? `v1/programs/${job.program_id}` : `v1/graphs/${job.graph_id}`;
}

export function valueName(job) {
  return isProgram(job) ? "value" : "cut";
}

export function sizeText(job) {
  return isProgram(job)
    ? `${count(job.variables, "variable")}, ${count(job.constraints, "row")}`
    : `${count(job.nodes, "node")}, ${count(job.edges, "edge")}`;
}

/** What a cut must keep to. */
export function demandText({ budget, parts }) {
  if (parts) return `${parts} parts`;
  return budget === null ? "no budget" : `budget ${budgetText(budget)}`;
}

export function aimText(job) {
  const { problem } = job.spec;
  if (isProgram(job)) return "Binary program";
  return `${OBJECTIVES[problem.objective]}, ${demandText(problem)}`;
}

export function qubitsText({ qubits, registers }) {
  const split = ` (${registers} registers of ${qubits / registers})`;
  return number(qubits) + (registers > 1 ? split : "");
}

/** What a row's sum may be. */
export function boundsText({ min, max }) {
  if (min === null) return max === null ? "anything" : `at most ${number(max)}`;
  if (max === null) return `at least ${number(min)}`;
  return min === max ? `exactly ${number(min)}` : `from ${number(min)} to ${number(max)}`;
}

/** By how much a sum misses its bounds. */
export function missText({ sum, min, max }) {
  return max !== null && sum > max ? `${number(sum - max)} over` : `${number(min - sum)} short`;
}

/** The value of any setting. */
export function settingText(value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (value === null) return "auto";
  if (typeof value !== "object") return `${value}`;
  return "min" in value || "max" in value ? budgetText(value) : stringify(value);
}

/** A budget as `parseBudget` reads it. */
export function budgetText(budget) {
  if (budget === null || typeof budget !== "object") return `${budget ?? ""}`;
  const ends = Array.isArray(budget) ? budget : [budget.min, budget.max];
  return ends.map((end) => end ?? "").join("..");
}

export function parseBudget(text) {
  const amount = (part) => (part ? numberOrText(part.replace(/\s+%$/, "%")) : null);
  const ends = text.toLowerCase().split(/\s*(?:\.\.|:|–|\bto\b|(?<=[\d%]\s*)-)\s*/);
  if (ends.length === 1) return amount(ends[0]);
  return ends.length === 2 ? { min: amount(ends[0]), max: amount(ends[1]) } : text;
}
