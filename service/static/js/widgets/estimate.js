/** What a job is likely to use and cost, and what it would at the most. */

import { h } from "../dom.js";
import { brief, dollars, number } from "../format.js";
import { ABOUT_REGISTERS, providerOf, qubitsText } from "../terms.js";
import { facts } from "./card.js";

/** A job stops at its cap, however much more it could use. `cost` may be another way's. */
export function mostCost(estimate, cost = estimate.cost) {
  return Math.min(cost, ((estimate.max_qpu_seconds ?? Infinity) * estimate.price_per_minute) / 60);
}

export function estimateFacts(estimate) {
  const provider = providerOf(estimate.backend);
  const likely = estimate.likely_cost !== null && dollars(estimate.likely_cost);
  const hardware = [
    ["QPU time", `up to ${brief(estimate.qpu_seconds)} s`],
    ["QPU cap", estimate.max_qpu_seconds && `${brief(estimate.max_qpu_seconds)} s`],
    ["Price", `${dollars(estimate.price_per_minute)} a minute`],
    ["Likely cost", likely && likelyCost(estimate.likely_cost, mostCost(estimate))],
    ["Estimated cost", h("strong", `up to ${dollars(mostCost(estimate))}`)],
  ];
  const imitated = [
    ["Likely on the real device", likely],
    ["On the real device", `up to ${dollars(estimate.cost)}`],
  ];
  const rows = facts([
    ["Backend", estimate.backend],
    ["Qubits", qubitsText(estimate)],
    provider !== "aer" && ["Chains", number(estimate.chains)],
    ["Layers", number(estimate.layers)],
    ["Parameters", number(estimate.parameters)],
    ["Estimator jobs", upTo(estimate.estimator_jobs)],
    ["Shots", upTo(estimate.shots)],
    ...(provider === "ibm" ? hardware : [["Cost", "Free"]]),
    ...(provider === "fake" ? imitated : []),
  ]);
  return [rows, estimate.registers > 1 && h("p.hint", ABOUT_REGISTERS)];
}

/** What would likely cost more than the cap stops there. */
export function likelyCost(likely, most) {
  return h("strong.cost", likely > most ? `${dollars(most)}, the cap` : dollars(likely));
}

export function upTo(amount) {
  return amount > 0 && `up to ${number(amount)}`;
}
