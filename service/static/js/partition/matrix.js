/** The adjacency matrix, sorted by side: the cut is the two blocks off the diagonal. */

const MOST_CELLS = 300;
const BAND = 5;
const INSET = BAND + 4;

/** Returns a function that describes what lies at a point. `selected` may be null. */
export function drawMatrix(context, { width, height, colours }, { graph, selected }) {
  const size = graph.labels.length;
  const chosen = selected ? graph.order.filter((node) => selected[node]) : [];
  const order = [...chosen, ...graph.order.filter((node) => !selected?.[node])];
  const side = Math.min(width, height) - INSET - 2;
  const [left, top] = [Math.round((width - side + INSET) / 2), INSET];

  const tones = selected ? [colours.other, colours.cut, colours.selected] : [colours.muted];
  const cells = Math.min(size, MOST_CELLS);
  context.imageSmoothingEnabled = side * devicePixelRatio < cells;
  context.drawImage(raster(graph, order, cells, selected, tones), left, top, side, side);

  const split = (side * chosen.length) / size;
  context.strokeStyle = colours.faint;
  context.strokeRect(left, top, side, side);
  if (selected) {
    context.strokeRect(left, top, split, split);
    context.strokeRect(left + split, top + split, side - split, side - split);
    for (const [colour, from, length] of [
      [colours.selected, 0, split],
      [colours.other, split, side - split],
    ]) {
      context.fillStyle = colour;
      context.fillRect(left + from, 0, length, BAND);
      context.fillRect(left - INSET, top + from, BAND, length);
    }
  }

  return (x, y) => {
    const ends = [y - top, x - left].map((offset) => order[Math.floor((size * offset) / side)]);
    return ends.includes(undefined) ? null : ends.map((node) => graph.labels[node]).join(" × ");
  };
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
  const faintest = 0.5 * (1 - filled.length / weights.length); // A lone edge must still show.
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
