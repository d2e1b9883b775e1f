/** What a job is likely to use and cost, and what it would at the most. */

import { h } from "../dom.js";
import { brief, dollars, number } from "../format.js";
import { providerOf } from "../session.js";
import { ABOUT_REGISTERS, qubitsText } from "../terms.js";
import { facts } from "./card.js";
import { notice, notices } from "./notice.js";

const NEEDS_APPROVAL = "It may cost so much that it will wait for an admin's approval";

/** A job or a study stops at its cap, however much more it could use. `cost` may be another way's. */
export function mostCost(estimate, cost = estimate.cost) {
  return Math.min(cost ?? Infinity, estimate.max_cost ?? Infinity);
}

export function estimateFacts(estimate) {
  const { backend, mode, likely, qubits, price_per_minute: price } = estimate;
  const { paid, has_devices: hasDevices } = providerOf(backend);
  const circuit = [
    ["Qubits", qubitsText(estimate)],
    hasDevices && ["Chains", number(estimate.chains)],
    ["Layers", number(estimate.layers)],
    ["Parameters", number(estimate.parameters)],
  ];
  const rows = facts([
    ["Backend", backend],
    ["Mode", mode],
    ...(qubits ? circuit : [["Qubits", "None: no circuit runs"]]),
    likely?.waits > 0 && ["Joins the device's queue", timesText(likely.waits)],
    paid && price > 0 && ["Price", `${dollars(price)} a minute`],
    ...spendingRows(estimate, paid),
  ]);
  return [rows, estimate.registers > 1 && h("p.hint", ABOUT_REGISTERS)];
}

/** The rows that a job's estimate and a study's have in common. */
export function spendingRows(estimate, isPaid) {
  const { likely_cost: likely, cost, max_qpu_seconds: cap } = estimate;
  const most = mostCost(estimate);
  const paid = [
    ["QPU time", estimate.qpu_seconds > 0 && `up to ${brief(estimate.qpu_seconds)} s`],
    ["QPU cap", cap && `${brief(cap)} s`],
    [
      "Likely cost",
      h("strong.cost", likely > most ? `${dollars(most)}, the cap` : dollars(likely)),
    ],
    ["Estimated cost", h("strong", `up to ${dollars(most)}`)],
  ];
  const free = [
    ["Cost", cost === null ? "Unknown" : "Free"],
    cost > 0 && ["Likely on the real device", dollars(likely)],
    cost > 0 && ["On the real device", `up to ${dollars(cost)}`],
  ];
  return [
    ["Estimator jobs", upTo(estimate.estimator_jobs)],
    ["Shots", upTo(estimate.shots)],
    ...(isPaid ? paid : free),
  ];
}

export function estimateNotices({ refusal, needs_approval: needsApproval, notices: messages }) {
  return [
    refusal && notice("error", refusal, "This would be refused."),
    needsApproval && notice("warning", NEEDS_APPROVAL),
    notices(messages),
  ];
}

export function timesText(times) {
  return { 1: "once", 2: "twice" }[times] ?? `${number(times)} times`;
}

function upTo(amount) {
  return amount > 0 && `up to ${number(amount)}`;
}
