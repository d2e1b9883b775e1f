/** The adjacency matrix, sorted by side: the cut is the two blocks off the diagonal. */

/** Up to this many nodes get a cell each. More share half as many cells, so that each one shows. */
const MOST_CELLS = 400;
const BAND = 16;

/** Returns a function that describes what lies at a point. `selected` may be null. */
export function drawMatrix(context, { width, height, colours }, { graph, selected }) {
  const size = graph.labels.length;
  const chosen = selected ? graph.order.filter((node) => selected[node]) : [];
  const order = [...chosen, ...graph.order.filter((node) => !selected?.[node])];
  const inset = selected ? BAND + 3 : 1;
  const side = Math.min(width, height) - inset - 1;
  const [left, top] = [Math.round((width - side + inset) / 2), inset];

  const tones = selected ? [colours.other, colours.cut, colours.selected] : [colours.muted];
  const cells = size <= MOST_CELLS ? size : MOST_CELLS / 2;
  context.translate(left, top);
  context.imageSmoothingEnabled = side * devicePixelRatio < 2 * cells;
  context.drawImage(raster(graph, order, cells, selected, tones), 0, 0, side, side);
  context.strokeStyle = colours.faint;
  context.strokeRect(0, 0, side, side);
  if (selected) {
    const split = (side * chosen.length) / size;
    markSide(context, colours, "selected", colours.selected, 0, split);
    markSide(context, colours, "not selected", colours.other, split, side - split);
  }

  return (x, y) => {
    const ends = [y - top, x - left].map((offset) => order[Math.floor((size * offset) / side)]);
    return ends.includes(undefined) ? null : ends.map((node) => graph.labels[node]).join(" × ");
  };
}

/** Frame a side's block, and name it along the top and the left. */
function markSide(context, { font, surface }, name, colour, from, length) {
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

/** A pixel for each cell, as strong as its edges are heavy. `tones` go by the ends selected. */
function raster(graph, order, cells, selected, tones) {
  const cellOf = new Uint32Array(order.length);
  order.forEach((node, place) => (cellOf[node] = (place * cells) / order.length));
  const weights = new Float64Array(cells * cells);
  const kinds = new Uint8Array(cells * cells);
  for (const [a, b, weight] of graph.edges) {
    for (const pixel of [cellOf[a] * cells + cellOf[b], cellOf[b] * cells + cellOf[a]]) {
      weights[pixel] += Math.abs(weight);
      kinds[pixel] = selected ? selected[a] + selected[b] : 0;
    }
  }

  const filled = weights.filter(Boolean).sort();
  const heavy = filled[Math.floor(0.95 * filled.length)];
  const faintest = 0.65 * (1 - filled.length / weights.length); // A lone edge must still show.
  const channels = tones.map((colour) => colour.match(/\d+/g).slice(0, 3).map(Number));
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
