/** What a job would use and cost at the most. */

import { h } from "../dom.js";
import { brief, dollars, number } from "../format.js";
import { providerOf } from "../terms.js";
import { facts } from "./card.js";

/** A job stops at its cap, however much more it could use. */
export function mostCost(estimate) {
  const capped = ((estimate.max_qpu_seconds ?? Infinity) * estimate.price_per_minute) / 60;
  return Math.min(estimate.cost, capped);
}

export function estimateFacts(estimate) {
  const provider = providerOf(estimate.backend);
  const upTo = (amount) => amount > 0 && `up to ${number(amount)}`;
  const hardware = [
    ["QPU time", `up to ${brief(estimate.qpu_seconds)} s`],
    ["QPU cap", estimate.max_qpu_seconds && `${brief(estimate.max_qpu_seconds)} s`],
    ["Price", `${dollars(estimate.price_per_minute)} a minute`],
    ["Estimated cost", h("strong.cost", `up to ${dollars(mostCost(estimate))}`)],
  ];
  const simulated = [
    ["Cost", "Free"],
    provider === "fake" && ["On the real device", `up to ${dollars(estimate.cost)}`],
  ];
  return facts([
    ["Backend", estimate.backend],
    ["Qubits", number(estimate.qubits)],
    ["Layers", number(estimate.layers)],
    ["Parameters", number(estimate.parameters)],
    ["Estimator jobs", upTo(estimate.estimator_jobs)],
    ["Shots", upTo(estimate.shots)],
    ...(provider === "ibm" ? hardware : simulated),
  ]);
}
