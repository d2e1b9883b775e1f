/** A device's qubits and couplers, with a job's chains on them. */

import { get } from "../api.js";
import { fill, h, styled, svg } from "../dom.js";
import { brief } from "../format.js";
import { poll } from "../poll.js";
import { legend } from "../widgets/legend.js";

/** The length of a coupler, in the drawing's units. */
const STEP = 30;

export function chipFigure({ backend, chains }, signal) {
  const drawing = h("div.stack");
  const show = (chip) => fill(drawing, draw(chip, chains), key(chip, chains));

  async function load() {
    const chip = await get(`v1/backends/${encodeURIComponent(backend)}/chip`, { signal });
    show({ ...chip, positions: chip.positions ?? (await laidOut(chip)) });
  }

  poll(load, { signal, onRefusal: () => show(chainsAlone(chains)) });
  const caption = h(
    "figcaption",
    h("span", "The chip"),
    h("span.hint", "point at a qubit for its error"),
  );
  return h("figure.chip", caption, drawing);
}

/** An old device comes with no map, so its couplers are laid out as any graph's edges are. */
function laidOut({ readout_errors: qubits, couplers }) {
  const script = new URL("../partition/layout-worker.js", import.meta.url);
  const worker = new Worker(script, { type: "module" });
  worker.postMessage({ size: qubits.length, edges: couplers.map((coupler) => coupler.qubits) });
  return new Promise((resolve) => {
    worker.onmessage = ({ data }) => {
      worker.terminate();
      resolve(data.map((place) => place.map((length) => length / STEP)));
    };
  });
}

/** Of a device that is newer than the snapshots, only the chains are known. */
function chainsAlone(chains) {
  const positions = [];
  chains.forEach((chain, x) => chain.forEach((qubit, y) => (positions[qubit] = [x, y])));
  return { positions, readout_errors: [], couplers: [] };
}

function draw({ positions, readout_errors: readouts, couplers }, chains) {
  const points = positions.map((place) => place.map((length) => STEP * length));
  const path = (qubits) => qubits.map((qubit) => points[qubit]).join(" ");
  const used = new Set(chains.flat());

  function coupler({ qubits, error }) {
    const tip = svg("title", `Coupler ${qubits.join("–")}${errorText("gate", error)}`);
    return svg(error === null ? "polyline.broken" : "polyline", { points: path(qubits) }, tip);
  }

  function qubit(index) {
    const [x, y] = points[index];
    return svg(
      readouts[index] === null ? "g.broken" : "g",
      svg("title", `Qubit ${index}${errorText("readout", readouts[index])}`),
      svg("circle", { cx: x, cy: y, r: used.has(index) ? 11 : 5 }),
      used.has(index) && svg("text", { x, y }, `${index}`),
    );
  }

  function chain(qubits) {
    return svg("g.chain", svg("polyline", { points: path(qubits) }), qubits.map(qubit));
  }

  const [xs, ys] = [0, 1].map((axis) => points.flatMap((point) => point[axis]));
  const [left, top] = [xs, ys].map((values) => Math.min(...values) - STEP / 2);
  const [width, height] = [Math.max(...xs) - left + STEP / 2, Math.max(...ys) - top + STEP / 2];
  const picture = svg(
    "svg",
    {
      viewBox: `${left} ${top} ${width} ${height}`,
      role: "img",
      "aria-label": "The chip and its chains",
    },
    couplers.map(coupler),
    points.map((_, index) => !used.has(index) && qubit(index)),
    chains.map(chain),
  );
  return styled(picture, { "max-width": `${1.5 * width}px` });
}

function errorText(kind, error) {
  if (error === undefined) return "";
  return error === null
    ? ": out of order"
    : `: ${kind} error ${brief(100 * error)}% in the snapshot`;
}

function key({ couplers }, chains) {
  if (!couplers.length)
    return h("p.hint", "No map of this device is at hand, so only the chains show.");
  return legend([
    [
      "line",
      "var(--accent)",
      chains.length > 1 ? "A chain, which runs one register at a time" : "The chain",
    ],
    ["dot", "var(--faint)", "Idle"],
    couplers.some(({ error }) => error === null) && [
      "dashed",
      "var(--bad)",
      "Out of order in the snapshot",
    ],
  ]);
}
