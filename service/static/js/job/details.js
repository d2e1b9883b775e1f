/** The plain facts at the foot of a job's page. */

import { h } from "../dom.js";
import {
  brief,
  clock,
  count,
  dateAndTime,
  dollars,
  duration,
  firstFew,
  number,
  percent,
} from "../format.js";
import { providerOf } from "../session.js";
import { ABOUT_REGISTERS, STOP_REASONS, hasCircuit, qubitsText, settingText } from "../terms.js";
import { card } from "../widgets/card.js";
import { settingLabel } from "../wording.js";

/**
 * Sections, each with a `title`, `rows`, and perhaps a `remark`. A row has a name and a text; and
 * where the text is a summary, also the value behind it, by which two jobs are compared.
 */
export function detailsOf(state) {
  const { job, result } = state;
  const circuit = hasCircuit(job) ? circuitSection : trainingSection;
  const sections = [circuit(job, result), usage(state), settings(job)];
  return result?.provenance ? [...sections, provenance(result.provenance)] : sections;
}

function circuitSection(job, result) {
  const title = "Circuit";
  if (!job.transpiled)
    return { title, rows: [], remark: "It is built when a worker takes the job." };
  const {
    chains,
    physical_qubits: qubits,
    depth,
    two_qubit_gates: gates,
    parameters,
  } = job.transpiled;
  const isDevice = providerOf(job.spec.backend.name).has_devices;
  // The transpiled circuit has a copy of the ansatz on each chain.
  const rows = [
    result ? ["Qubits", qubitsText(result)] : ["Qubits of a register", number(chains[0].length)],
    isDevice && ["Chains", `${chains.length}, on ${count(qubits.length, "qubit")} of the chip`],
    ["Depth", number(depth)],
    ["Two-qubit gates of one chain", number(gates / chains.length)],
    ["Parameters of one chain", number(parameters / chains.length)],
    ...trainingSection(job, result).rows,
    result && ["Smallest |⟨Π⟩|", brief(result.circuit.margin)],
  ];
  return { title, rows, remark: result?.registers > 1 && ABOUT_REGISTERS };
}

function trainingSection(_, result) {
  const rows = result && [
    ["Final α", brief(result.alpha)],
    ["Binarization", percent(result.circuit.binarization)],
    ["Stop reason", STOP_REASONS[result.stop_reason] ?? result.stop_reason],
  ];
  const remark = "No circuit runs: a free number stands in place of each ⟨Π⟩.";
  return { title: "Training", rows: rows ?? [], remark };
}

function usage({ job, stages, events, result }) {
  const total = (key) =>
    result?.usage[key] ?? stages.reduce((sum, stage) => sum + (stage.usage[key] ?? 0), 0);
  const sessions = new Set(stages.flatMap((stage) => stage.provider_sessions));
  const rows = [
    ...spending(job, total),
    ["Stages", number(job.stages)],
    ["Estimator jobs", number(total("estimator_jobs"))],
    ["Circuits", number(total("circuits"))],
    ["Shots", total("circuits") && !total("shots") ? "None: exact values" : number(total("shots"))],
    ["Sessions or batches", [...sessions].join(", ") || null],
    ...times(job, events),
  ];
  const remark = job.estimate?.qpu_seconds > 0 && "The seconds beside a price are the QPU's.";
  return { title: "Usage", rows, remark };
}

/** What was spent, or would have been on the real device, beside what was estimated. */
function spending({ spec, estimate, cost, held, qpu_seconds: seconds }, total) {
  const amount = (money, time) => dollars(money) + (time > 0 ? ` for ${brief(time)} s` : "");
  const estimated = estimate?.cost > 0 && [
    ["Estimated as likely", amount(estimate.likely_cost, estimate.likely_qpu_seconds)],
    ["Estimated at worst", amount(estimate.cost, estimate.qpu_seconds)],
  ];
  const { paid, simulated } = providerOf(spec.backend.name);
  const imitated = total("device_cost");
  return [
    ["Cost", paid ? amount(cost, seconds) : simulated ? "Free: simulated" : "No price is known"],
    imitated > 0 && ["On the real device", amount(imitated, total("device_seconds"))],
    ...(estimated || []),
    held > 0 && ["Held for the rest", dollars(held)],
  ];
}

/** Neither span counts the time for which the job lay cancelled or failed. */
function times(
  { created_at: created, started_at: started, finished_at: finished, ...job },
  events,
) {
  const seconds = (from, to) => (Date.parse(to) - Date.parse(from)) / 1000;
  const isBeforeStart = ({ created_at: time }) => seconds(time, started) >= 0;
  const resumed = events.findLast((event) => event.kind === "resumed" && isBeforeStart(event));
  const active = started && finished && Math.max(seconds(started, finished) - job.idle_seconds, 0);
  return [
    ["Created", dateAndTime(created)],
    ["Wait for a worker", started && duration(seconds(resumed?.created_at ?? created, started))],
    ["From start to end", active !== null && duration(active)],
    job.idle_seconds > 0 && ["Stopped in between", duration(job.idle_seconds)],
  ];
}

/** Those that were asked for. The download has every setting as it was used. */
function settings({ id, priority, initial_job: initial, spec: { problem, solver, backend } }) {
  const { costs, current, pinned, imbalance, max_moves, move_cost } = problem;
  const execution = providerOf(backend.name).options.map((name) => [name, backend[name] || null]);
  const options = Object.entries({ imbalance, max_moves, move_cost, ...solver });
  const perNode = (name, value) =>
    value && [settingLabel(name), typeof value === "string" ? value : "Listed node by node", value];
  const rows = [
    perNode("costs", costs),
    perNode("current", current),
    ...pinRows(pinned),
    ...[...options, ...execution]
      .filter(([, value]) => (value ?? null) !== null)
      .map(([name, value]) => [settingLabel(name), settingText(value), value]),
    ["Goes on from job", initial],
    ["Priority", number(priority)],
    ["Job id", id],
  ];
  return { title: "Settings", rows };
}

function pinRows({ selected, unselected, parts, values }) {
  const lists = [
    ["Pinned as selected", selected],
    ["Pinned as not selected", unselected],
    ...(parts ?? []).map((labels, part) => [`Pinned to part ${part + 1}`, labels]),
    ["Pinned to values", Object.entries(values ?? {}).map((pair) => pair.join(" = "))],
  ];
  return lists
    .filter(([, labels]) => labels?.length)
    .map(([name, labels]) => [name, labels.map(String).sort()])
    .map(([name, labels]) => [name, firstFew(labels), labels]);
}

function provenance({ pbpce, qiskit, python, device, calibrated_at: calibrated, ...rest }) {
  const rows = [
    ["pbpce", pbpce],
    ["Qiskit", qiskit],
    ["Python", python],
    ["Platform", rest.platform],
    ["Device", device],
    ["Calibrated", calibrated && dateAndTime(calibrated)],
    ["Input's SHA-256", rest.input_sha256],
  ];
  const remark = "The archive, under Download, holds all that pbpce replay needs to run it again.";
  return { title: "Provenance", rows, remark };
}

export function eventsCard(events) {
  const items = events.map(({ kind, message, created_at: time }) =>
    h(
      "li",
      h("time", { datetime: time, title: dateAndTime(time) }, clock(time)),
      h("strong", kind.replaceAll("_", " ")),
      h("span", message),
    ),
  );
  return card({ title: "Events" }, h("ol.events", items));
}
