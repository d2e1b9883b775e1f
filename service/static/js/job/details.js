/** The plain facts at the foot of a job's page. */

import { h } from "../dom.js";
import { brief, clock, count, dateAndTime, duration, number, percent } from "../format.js";
import {
  ABOUT_REGISTERS,
  STOP_REASONS,
  optionLabel,
  providerOf,
  qubitsText,
  settingText,
} from "../terms.js";
import { card } from "../widgets/card.js";

/** Sections, each with a `title`, `rows` of a name and a text, and perhaps a `remark`. */
export function detailsOf({ job, stages, result }) {
  return [circuit(job, result), usage(job, stages, result), settings(job)];
}

function circuit({ transpiled, spec }, result) {
  const title = "Circuit";
  if (!transpiled) return { title, rows: [], remark: "It is built when a worker takes the job." };
  const { chains, physical_qubits: qubits } = transpiled;
  const isDevice = providerOf(spec.backend.name) !== "aer";
  const rows = [
    result ? ["Qubits", qubitsText(result)] : ["Qubits of a register", number(chains[0].length)],
    isDevice && ["Chains", `${chains.length}, on ${count(qubits.length, "qubit")} of the chip`],
    ["Depth", number(transpiled.depth)],
    ["Two-qubit gates", number(transpiled.two_qubit_gates)],
    ["Parameters", number(transpiled.parameters)],
    result && ["Final α", brief(result.alpha)],
    result && ["Binarization", percent(result.circuit.binarization)],
    result && ["Smallest |⟨Π⟩|", brief(result.circuit.margin)],
    result && ["Stop reason", STOP_REASONS[result.stop_reason] ?? result.stop_reason],
  ];
  return { title, rows, remark: result?.registers > 1 && ABOUT_REGISTERS };
}

function usage(job, stages, result) {
  const total = (key) =>
    result?.usage[key] ?? stages.reduce((sum, stage) => sum + stage.usage[key], 0);
  const sessions = new Set(stages.flatMap((stage) => stage.provider_sessions));
  const provider = providerOf(job.spec.backend.name);
  const seconds = (from, to) => from && to && duration((Date.parse(to) - Date.parse(from)) / 1000);
  const rows = [
    ["Stages measured", number(job.stages)],
    ["Estimator jobs", number(total("estimator_jobs"))],
    ["Circuits", number(total("circuits"))],
    ["Shots", total("circuits") && !total("shots") ? "None: exact values" : number(total("shots"))],
    ["QPU time", provider === "ibm" ? `${brief(job.qpu_seconds)} s` : "None: simulated"],
    ["IBM sessions", [...sessions].join(", ") || null],
    ["Created", dateAndTime(job.created_at)],
    ["Wait for a worker", seconds(job.created_at, job.started_at)],
    ["From start to end", seconds(job.started_at, job.finished_at)],
  ];
  return { title: "Usage", rows };
}

/** Those that were asked for. The download has every setting as it was used. */
function settings({ id, priority, spec: { problem, solver, backend } }) {
  const { costs, pinned } = problem;
  const pins = pinned.selected.length + pinned.unselected.length;
  const { name, shots, chains, coherent_error: coherent, ...execution } = backend;
  const options = Object.entries({
    ...solver,
    shots,
    most_chains: chains ?? null,
    coherent_error: coherent || null,
    ...(providerOf(name) === "ibm" && execution),
  });
  const rows = [
    ...options.map(
      ([option, value]) => value !== null && [optionLabel(option), settingText(value)],
    ),
    costs !== null && ["Node costs", typeof costs === "string" ? costs : "Listed for each node"],
    pins > 0 && ["Pinned", count(pins, "node")],
    ["Priority", number(priority)],
    ["Job id", id],
  ];
  return { title: "Settings", rows };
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
