/** Lays a graph out by forces, off the page's thread. It posts `[x, y]` for each node as it goes. */

import "../../vendor/d3/d3-dispatch.min.js";
import "../../vendor/d3/d3-quadtree.min.js";
import "../../vendor/d3/d3-timer.min.js";
import "../../vendor/d3/d3-force.min.js";
import { distancesFrom, farthest, neighbourLists, sweeps } from "./traversal.js";

const EDGE_LENGTH = 30;
const REPORT_MS = 1_000;
/** The gap between two groups, as a share of the layout's radius. */
const GAP = 0.3;

onmessage = ({ data: { size, edges, groupOf } }) => {
  const nodes = firstGuess(neighbourLists(size, edges));
  const links = edges.map(([source, target]) => ({ source, target }));
  // Nothing else holds a small component, which would drift off and shrink the picture.
  const gravity = ({ component }) => (component < size / 10 ? 0.12 : 0.025);
  const simulation = d3
    .forceSimulation(nodes)
    .stop()
    .force("edges", d3.forceLink(links).distance(EDGE_LENGTH))
    .force("repulsion", d3.forceManyBody().strength(-60).theta(1.1))
    .force("x", d3.forceX().strength(gravity))
    .force("y", d3.forceY().strength(gravity));
  const ticks = size > 1_000 ? 60 : 200;
  settle(simulation, 0.8, ticks);
  if (groupOf) {
    pullApart(simulation, groupOf);
    settle(simulation, 0.3, ticks / 2);
  }
  report(nodes);
};

/** Coordinates from the distances to two pairs of far-flung nodes, so that a mesh starts unfolded. */
function firstGuess(neighbours) {
  const nodes = neighbours.map(() => ({}));
  const spiral = (turn, step) =>
    [Math.cos, Math.sin].map((f) => step * Math.sqrt(turn) * f(2.4 * turn));
  let placed = 0;
  for (const west of sweeps(neighbours).sort((a, b) => b.size - a.size)) {
    const east = distancesFrom(farthest(west), neighbours);
    const remoteness = (node) => Math.min(west.get(node), east.get(node));
    const aside = [...west.keys()].reduce((a, b) => (remoteness(b) > remoteness(a) ? b : a));
    const north = distancesFrom(aside, neighbours);
    const south = distancesFrom(farthest(north), neighbours);
    const [x, y] = spiral(placed, EDGE_LENGTH);
    for (const node of west.keys()) {
      nodes[node].component = west.size;
      nodes[node].x =
        x + EDGE_LENGTH * (west.get(node) - east.get(node) + Math.cos(2.4 * node) / 2);
      nodes[node].y =
        y + EDGE_LENGTH * (north.get(node) - south.get(node) + Math.sin(2.4 * node) / 2);
    }
    placed += west.size;
  }
  return nodes;
}

/** Turn the first group to the left, then hold the groups apart on slack cut edges. */
function pullApart(simulation, groupOf) {
  const nodes = simulation.nodes();
  const groups = Map.groupBy(nodes, ({ index }) => groupOf[index]);
  const [first, middle] = [centre(groups.get(0) ?? nodes), centre(nodes)];
  const angle = Math.atan2(middle.y - first.y, middle.x - first.x);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (const node of nodes) {
    const [x, y] = [node.x - middle.x, node.y - middle.y];
    Object.assign(node, { x: x * cos + y * sin, y: y * cos - x * sin });
  }
  const centres = new Map([...groups].map(([group, members]) => [group, centre(members)]));
  const radius = Math.sqrt(mean(nodes.map(({ x, y }) => x * x + y * y)));
  const apart = 2 * mean([...centres.values()].map(({ x, y }) => Math.hypot(x, y)));
  // Groups that the forces have left mingled need to be moved further.
  const shift = GAP * radius + Math.max(0, 1.3 * radius - apart);
  for (const axis of ["x", "y"]) {
    const offset = ({ index }) => (centres.get(groupOf[index])[axis] * shift) / (apart || 1);
    for (const node of nodes) node[axis] += offset(node);
    simulation.force(axis)[axis]((node) => 2 * offset(node));
  }

  const isCut = ({ source, target }) => groupOf[source.index] !== groupOf[target.index];
  const edges = simulation.force("edges");
  const strength = edges.strength();
  edges.strength((link) => strength(link) * (isCut(link) ? 0.2 : 1));
  edges.distance((link) => EDGE_LENGTH + (isCut(link) ? shift : 0));
}

function settle(simulation, heat, ticks) {
  simulation.alpha(heat).alphaDecay(1 - 0.01 ** (1 / ticks));
  let reported = performance.now();
  for (let tick = 0; tick < ticks; tick++) {
    simulation.tick();
    if (performance.now() - reported > REPORT_MS) {
      report(simulation.nodes());
      reported = performance.now();
    }
  }
}

function report(nodes) {
  postMessage(nodes.map(({ x, y }) => [x, y]));
}

function centre(nodes) {
  return { x: mean(nodes.map(({ x }) => x)), y: mean(nodes.map(({ y }) => y)) };
}

function mean(values) {
  return values.reduce((sum, value) => sum + value, 0) / (values.length || 1);
}
