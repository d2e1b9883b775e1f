/** The cards of plain facts at the foot of a job's page. */

import { h } from "../dom.js";
import { brief, clock, count, dateAndTime, duration, number, percent } from "../format.js";
import { STOP_REASONS, optionLabel, providerOf } from "../terms.js";
import { card, facts } from "../widgets/card.js";

export function circuitCard({ transpiled, spec }, result) {
  if (!transpiled) {
    return card({ title: "Circuit" }, h("p.muted", "It is built when a worker takes the job."));
  }
  const qubits = transpiled.physical_qubits;
  return card(
    { title: "Circuit" },
    facts([
      ["Qubits", number(qubits.length)],
      providerOf(spec.backend.name) !== "aer" && ["Device's qubits", qubits.join(", ")],
      ["Depth", number(transpiled.depth)],
      ["Two-qubit gates", number(transpiled.two_qubit_gates)],
      ["Parameters", number(transpiled.parameters)],
      result && ["Final α", brief(result.alpha)],
      result && ["Binarization", percent(result.circuit.binarization)],
      result && ["Smallest |⟨Π⟩|", brief(result.circuit.margin)],
      result && ["Stop reason", STOP_REASONS[result.stop_reason] ?? result.stop_reason],
    ]),
  );
}

export function usageCard(job, usage) {
  const isHardware = providerOf(job.spec.backend.name) === "ibm";
  const seconds = (from, to) => from && to && duration((Date.parse(to) - Date.parse(from)) / 1000);
  return card(
    { title: "Usage" },
    facts([
      ["Stages", number(job.stages)],
      ["Estimator jobs", number(usage.estimator_jobs)],
      ["Circuits", number(usage.circuits)],
      ["Shots", usage.circuits && !usage.shots ? "None: exact values" : number(usage.shots)],
      ["QPU time", isHardware ? `${brief(job.qpu_seconds)} s` : "None: simulated"],
      ["IBM sessions", usage.sessions.join(", ") || null],
      ["Created", dateAndTime(job.created_at)],
      ["Wait for a worker", seconds(job.created_at, job.started_at)],
      ["From start to end", seconds(job.started_at, job.finished_at)],
    ]),
  );
}

export function settingsCard({ id, priority, spec: { problem, solver, backend } }) {
  const { costs, pinned } = problem;
  const pins = pinned.selected.length + pinned.unselected.length;
  const { name, shots, ...execution } = backend;
  const options = Object.entries({
    ...solver,
    shots,
    ...(providerOf(name) === "ibm" && execution),
  });
  const spell = (value) => ({ true: "yes", false: "no" })[value] ?? `${value}`;
  return card(
    { title: "Settings" },
    facts([
      ...options.map(([option, value]) => value !== null && [optionLabel(option), spell(value)]),
      costs !== null && ["Node costs", typeof costs === "string" ? costs : "Listed for each node"],
      pins > 0 && ["Pinned", count(pins, "node")],
      ["Priority", number(priority)],
      ["Job id", h("code", id)],
    ]),
  );
}

export function eventsCard(events) {
  const items = events.map(({ kind, message, created_at: time }) =>
    h(
      "li",
      h("time", { datetime: time, title: dateAndTime(time) }, clock(time)),
      h("strong", kind),
      h("span", message),
    ),
  );
  return card({ title: "Events" }, h("ol.events", items));
}
