/** What the API's values mean, in the words that every view uses. */

import { capitalized, count, number, sentence, since } from "./format.js";
import { numberOrText, stringify } from "./json.js";

export const ACTIVE = ["queued", "running", "cancelling"];

export const OBJECTIVES = { mincut: "Minimum cut", maxcut: "Maximum cut" };

export const SENSES = { min: "Minimize", max: "Maximize" };

export const TRAININGS = {
  assisted: "Train on a model, confirm on the device",
  estimator: "Train on the device",
  "no-circuit": "Train with no circuit",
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
  qpu_cap: "Spending cap",
  measured: "Only measured",
};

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
  return isProgram(job) || job.spec.problem.move_cost ? "value" : "cut";
}

export function stageValueName(job) {
  return hasCircuit(job) ? `Circuit's ${valueName(job)}` : capitalized(valueName(job));
}

export function sizeText(job) {
  return isProgram(job)
    ? `${count(job.variables, "variable")}, ${count(job.constraints, "constraint")}`
    : `${count(job.nodes, "node")}, ${count(job.edges, "edge")}`;
}

/** What a cut must keep to. */
export function demandText({ budget, parts }) {
  if (Array.isArray(parts)) return `parts of ${sharesText(parts)}`;
  if (parts) return `${parts} parts`;
  return budget === null ? "no budget" : `budget ${budgetText(budget)}`;
}

export function sharesText(shares) {
  return shares.join(":");
}

export function partCount({ parts }) {
  return parts?.length ?? parts ?? null;
}

export function aimText(job) {
  const { problem } = job.spec;
  if (isProgram(job)) return "Program";
  return `${OBJECTIVES[problem.objective]}, ${demandText(problem)}`;
}

export function hasCircuit(job) {
  return job.spec.solver.training !== "no-circuit";
}

/** Whose signs a job's answer starts from. A classical training's are never called a circuit's. */
export function signer(job) {
  return hasCircuit(job)
    ? { name: "Circuit", the: "the circuit" }
    : { name: "No circuit", the: "the classical training" };
}

/** What a job or a study waits for, and since when. */
export function waitingText({ waiting_reason: reason, waiting_since: time }) {
  return reason && sentence(reason) + (time ? ` Waiting ${since(time)}.` : "");
}

/** Who sent a job or a study, and for what. */
export function ownerText({ owner, project }) {
  return [owner && `by ${owner}`, project && `for ${project}`].filter(Boolean).join(" ");
}

export function qubitsText({ qubits, registers }) {
  const split = ` (${registers} registers of ${qubits / registers})`;
  return number(qubits) + (registers > 1 ? split : "");
}

/** What a constraint's sum may be. */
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
  if (typeof value !== "object")
    return /OPENQASM[^]*;/.test(value) ? circuitName(value) : `${value}`;
  if (Array.isArray(value) && value.every(Number.isFinite)) return `[${value.join(", ")}]`;
  return "min" in value || "max" in value ? budgetText(value) : stringify(value);
}

/** A circuit goes by its opening comment, or else by a checksum that tells it from others. */
function circuitName(qasm) {
  const comment = qasm.match(/^\s*\/\/ *(.{1,40})/)?.[1];
  const checksum = [...qasm].reduce((sum, each) => (31 * sum + each.codePointAt(0)) % 999_983, 0);
  return comment ?? `circuit ${checksum}`;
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
