/** The adjacency matrix, sorted by side or part: the cut is the blocks off the diagonal. */

import { drawRings } from "./network.js";

/** Up to this many nodes get a cell each. More share half as many cells, so that each one shows. */
const MOST_CELLS = 400;
const BAND = 16;

/** Returns a function that describes what lies at a point. `split` may be null. */
export function drawMatrix(context, { width, height, colours }, { graph, split, tones }) {
  const size = graph.labels.length;
  const order = split ? graph.order.toSorted((a, b) => split.of[a] - split.of[b]) : graph.order;
  const inset = split ? BAND + 3 : 1;
  const side = Math.min(width, height) - inset - 1;
  const [left, top] = [Math.round((width - side + inset) / 2), inset];

  const inks = split ? [colours.cut, ...tones] : [colours.muted];
  const cells = size <= MOST_CELLS ? size : MOST_CELLS / 2;
  context.translate(left, top);
  context.imageSmoothingEnabled = side * devicePixelRatio < 2 * cells;
  context.drawImage(raster(graph, order, cells, split, inks), 0, 0, side, side);
  context.strokeStyle = colours.faint;
  context.strokeRect(0, 0, side, side);
  let from = 0;
  split?.groups.forEach(({ name, members }, group) => {
    const length = (side * members.length) / size;
    markGroup(context, colours, name.toLowerCase(), tones[group], from, length);
    from += length;
  });
  const moved = new Set(split?.moved);
  const onDiagonal = (node, place) => (moved.has(node) ? [(side * (place + 0.5)) / size] : []);
  const rings = order.flatMap(onDiagonal).map((offset) => [offset, offset]);
  drawRings(context, rings, 4, colours.ink);

  return (x, y) => {
    const ends = [y - top, x - left].map((offset) => order[Math.floor((size * offset) / side)]);
    return ends.includes(undefined) ? null : ends.map((node) => graph.labels[node]).join(" × ");
  };
}

/** Frame a group's block, and name it along the top and the left. */
function markGroup(context, { font, surface }, name, colour, from, length) {
  context.strokeRect(from, from, length, length);
  for (const turn of [0, -Math.PI / 2]) {
    const middle = (turn ? -1 : 1) * (from + length / 2);
    context.save();
    context.rotate(turn);
    context.fillStyle = colour;
    context.fillRect(middle - length / 2, -BAND - 3, length, BAND);
    Object.assign(context, { font, fillStyle: surface, textAlign: "center" });
    if (context.measureText(name).width < length) context.fillText(name, middle, -7);
    context.restore();
  }
}

/** A pixel for each cell, as strong as its edges are heavy. `inks` has the cut's colour first. */
function raster(graph, order, cells, split, inks) {
  const cellOf = new Uint32Array(order.length);
  order.forEach((node, place) => (cellOf[node] = (place * cells) / order.length));
  const weights = new Float64Array(cells * cells);
  const kinds = new Uint8Array(cells * cells);
  for (const [a, b, weight] of graph.edges) {
    for (const pixel of [cellOf[a] * cells + cellOf[b], cellOf[b] * cells + cellOf[a]]) {
      weights[pixel] += Math.abs(weight);
      kinds[pixel] = split && split.of[a] === split.of[b] ? 1 + split.of[a] : 0;
    }
  }

  const filled = weights.filter(Boolean).sort();
  const heavy = filled[Math.floor(0.95 * filled.length)];
  const faintest = 0.65 * (1 - filled.length / weights.length); // A lone edge must still show.
  const channels = inks.map((colour) => colour.match(/\d+/g).slice(0, 3).map(Number));
  const image = new ImageData(cells, cells);
  weights.forEach((weight, pixel) => {
    if (!weight) return;
    image.data.set(channels[kinds[pixel]], 4 * pixel);
    image.data[4 * pixel + 3] = 255 * (faintest + (1 - faintest) * Math.min(1, weight / heavy));
  });
  const canvas = new OffscreenCanvas(cells, cells);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
