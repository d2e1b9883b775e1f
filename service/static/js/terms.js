/** What the API's values mean, in the words that every view uses. */

import { capitalized } from "./format.js";
import { numberOrText } from "./json.js";

export const ACTIVE = ["queued", "running", "cancelling"];

export const PROVIDERS = { aer: "Simulator", fake: "Noisy simulator", ibm: "IBM hardware" };

export const OBJECTIVES = { mincut: "Minimum cut", maxcut: "Maximum cut" };

export const STOP_REASONS = {
  binarized: "Fully binarized",
  fixed_alpha: "α is fixed",
  max_stages: "Stage limit",
  max_alpha: "α limit",
  max_seconds: "Time limit",
  qpu_cap: "QPU cap",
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

export function providerOf(backendName) {
  return backendName.split(":")[0];
}

export function jobTitle(job) {
  return job.name?.trim() || `Job ${job.id.slice(0, 8)}`;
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
