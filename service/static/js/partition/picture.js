/** A graph with its sides or parts: as a network, or as a matrix where that would be a tangle. */

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { count, sentence } from "../format.js";
import { RETRY_MS, poll } from "../poll.js";
import { resolved } from "../theme.js";
import { surface } from "../widgets/surface.js";
import { drawMatrix } from "./matrix.js";
import { drawNetwork } from "./network.js";
import { neighbourLists, sweeps } from "./traversal.js";

const MOST_EDGES = 100_000;
const LOAD_TIMEOUT_MS = 180_000;
const NETWORK_BY_DEFAULT = { nodes: 1_500, edges: 6_000, edgesPerNode: 12, density: 0.5 };
const MOST_NETWORK_EDGES = 30_000;

/** The styles in which a graph of this size can be drawn, the better one first. */
export function stylesFor(nodes, edges) {
  if (edges > MOST_NETWORK_EDGES) return ["matrix"];
  const most = NETWORK_BY_DEFAULT;
  const isLarge = nodes > most.nodes || edges > most.edges;
  const isDense =
    edges > most.edgesPerNode * nodes || (nodes > 12 && 2 * edges > most.density * nodes ** 2);
  return isLarge || isDense ? ["matrix", "network"] : ["network", "matrix"];
}

export function partitionPicture(signal) {
  const canvas = h("canvas");
  const tooltip = h("div.tooltip", { hidden: true });
  const message = h("p.placeholder", "Loading the graph…");
  const { element, redraw } = surface(draw, signal);
  let graph = null;
  let shown = {};
  let layout = null;
  let describe = () => null;

  function draw(frame) {
    if (!graph) return;
    const style = shown.style ?? stylesFor(graph.labels.length, graph.totalEdges)[0];
    element.dataset.style = style;
    if (style === "network") layOut();
    canvas.width = frame.width * devicePixelRatio;
    canvas.height = frame.height * devicePixelRatio;
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    const tones = shown.split?.groups.map(({ colour }) => resolved(colour));
    const scene = { graph, split: shown.split, tones, positions: layout?.positions };
    const isReady = style === "matrix" || Boolean(scene.positions);
    fill(message, isReady ? null : "Laying the graph out…");
    element.ariaBusy = `${!isReady}`;
    element.ariaLabel = `The graph of ${count(graph.labels.length, "node")}, as a ${style}`;
    const paint = style === "matrix" ? drawMatrix : drawNetwork;
    describe = isReady ? paint(context, frame, scene) : () => null;
  }

  /** Start a layout, unless the present one is for the same split. The old one shows meanwhile. */
  function layOut() {
    if (layout && layout.apart === shown.apart) return;
    layout?.worker.terminate();
    const worker = new Worker(new URL("layout-worker.js", import.meta.url), { type: "module" });
    layout = { worker, apart: shown.apart, positions: layout?.positions };
    worker.onmessage = ({ data }) => {
      layout.positions = data;
      redraw();
    };
    // Its script is fetched too, and an outage may have kept it from loading.
    worker.onerror = () => setTimeout(() => forget(worker), RETRY_MS);
    worker.postMessage({ size: graph.labels.length, edges: graph.edges, groupOf: shown.apart?.of });
  }

  function forget(worker) {
    if (layout?.worker === worker) layout = null;
    redraw();
  }

  function point({ offsetX: x, offsetY: y }) {
    const text = describe(x, y);
    tooltip.hidden = text === null;
    tooltip.textContent = text;
    const room = element.clientWidth - tooltip.offsetWidth;
    tooltip.style.translate = `${Math.max(0, Math.min(x + 12, room))}px ${y - 34}px`;
  }

  element.append(canvas, message, tooltip);
  element.ariaBusy = "true";
  canvas.addEventListener("pointermove", point);
  canvas.addEventListener("pointerdown", point);
  canvas.addEventListener("pointerleave", () => (tooltip.hidden = true));
  signal.addEventListener("abort", () => layout?.worker.terminate());

  return {
    element,
    load(graphId, onLoad) {
      const query = { max_edges: MOST_EDGES };
      async function step() {
        graph = prepared(
          await get(`v1/graphs/${graphId}/drawing`, { query, signal, timeout: LOAD_TIMEOUT_MS }),
        );
        onLoad?.(graph);
        redraw();
      }
      poll(step, { signal, onRefusal: (error) => fill(message, sentence(error.message)) });
    },
    /** `split` colours the nodes, and `apart`, another split, shapes the layout. */
    show(next) {
      if (Object.keys(next).some((key) => next[key] !== shown[key])) redraw();
      shown = next;
    },
  };
}

function prepared({ labels, edges, total_edges: totalEdges }) {
  const weights = Float64Array.from(edges, ([, , weight]) => Math.abs(weight)).sort();
  const heavy = weights[Math.floor(0.95 * weights.length)] || 1;
  // In breadth-first order, a sparse graph's edges gather along the matrix's diagonal.
  const order = sweeps(neighbourLists(labels.length, edges)).flatMap((sweep) => [...sweep.keys()]);
  return { labels, edges, totalEdges, heavy, order };
}
