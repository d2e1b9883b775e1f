/** The graph as nodes and edges. */

const MOST_LABELS = 60;
const LABEL_LENGTH = 18;
const RING = 3;
/** How far the layout may be stretched, one way more than the other, to fill the picture. */
const MOST_STRETCH = 1.5;

/** Returns a function that describes what lies at a point. `split` may be null. */
export function drawNetwork(
  context,
  { width, height, colours },
  { graph, split, tones, positions },
) {
  const size = graph.labels.length;
  const radius = Math.max(0.9, Math.min(7, Math.sqrt((width * height) / size) / 9));
  const isLabelled = size <= MOST_LABELS && height > 300;
  const margin = isLabelled ? [44, 26] : [radius + 8, radius + 8];
  const points = fit(positions, [width, height], margin);
  const colourOf = (node) => (split ? tones[split.of[node]] : colours.muted);

  const pen = { context, points, heavy: graph.heavy, thickness: Math.min(1.4, radius / 4 + 0.2) };
  const isCut = ([a, b]) => Boolean(split) && split.of[a] !== split.of[b];
  const { true: cut = [], false: inner = [] } = Object.groupBy(graph.edges, isCut);
  for (const [colour, edges] of Map.groupBy(inner, ([a]) => colourOf(a))) {
    drawEdges(pen, edges, colour, fade(inner.length, 0.55));
  }
  drawEdges(pen, cut, colours.cut, fade(20 * cut.length, 0.85));

  Object.assign(context, { strokeStyle: colours.surface, lineWidth: radius / 4 });
  for (const [colour, nodes] of Map.groupBy(points.keys(), colourOf)) {
    drawNodes(pen, nodes, colour, radius);
  }
  const moved = split?.moved.map((node) => points[node]) ?? [];
  drawRings(context, moved, radius + RING, colours.ink);
  const reach = moved.length ? radius + RING : radius;
  if (isLabelled) drawLabels(context, graph.labels, points, reach, colours);

  return (x, y) => {
    const distance = (node) => Math.hypot(points[node][0] - x, points[node][1] - y);
    const nearest = [...points.keys()].reduce((a, b) => (distance(b) < distance(a) ? b : a));
    return distance(nearest) < radius + 8 ? `${graph.labels[nearest]}` : null;
  };
}

function fit(positions, sides, margins) {
  const axes = sides.map((side, axis) => {
    const values = positions.map((position) => position[axis]);
    const low = values.reduce((a, b) => Math.min(a, b));
    const high = values.reduce((a, b) => Math.max(a, b));
    return { middle: (low + high) / 2, scale: (side - 2 * margins[axis]) / (high - low || 1) };
  });
  const most = MOST_STRETCH * Math.min(...axes.map(({ scale }) => scale));
  return positions.map((position) =>
    axes.map(
      ({ middle, scale }, axis) =>
        sides[axis] / 2 + (position[axis] - middle) * Math.min(scale, most),
    ),
  );
}

/** The more edges there are, the fainter each one is. */
function fade(edges, strongest) {
  return Math.max(0.08, strongest * Math.min(1, (600 / edges) ** 0.3));
}

/** Edges of one width share a path, since a stroke for each would stall a large graph's page. */
function drawEdges({ context, points, heavy, thickness }, edges, colour, opacity) {
  const grade = ([, , weight]) => Math.round(4 * Math.min(1, Math.abs(weight) / heavy));
  Object.assign(context, { strokeStyle: colour, globalAlpha: opacity });
  for (const [level, alike] of Map.groupBy(edges, grade)) {
    context.lineWidth = thickness * (0.4 + 0.2 * level);
    context.beginPath();
    for (const [a, b] of alike) {
      context.moveTo(points[a][0], points[a][1]);
      context.lineTo(points[b][0], points[b][1]);
    }
    context.stroke();
  }
  context.globalAlpha = 1;
}

function drawNodes({ context, points }, nodes, colour, radius) {
  context.fillStyle = colour;
  for (const [x, y] of nodes.map((node) => points[node])) {
    if (radius < 2) {
      context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      continue;
    }
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  }
}

/** The mark of a node that has moved. */
export function drawRings(context, points, radius, colour) {
  Object.assign(context, { strokeStyle: colour, lineWidth: 1.5 });
  for (const [x, y] of points) {
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.stroke();
  }
}

/** Each label goes above, below or beside its node; or nowhere, if it would cover something. */
function drawLabels(context, labels, points, radius, colours) {
  Object.assign(context, {
    font: colours.font,
    textAlign: "center",
    textBaseline: "middle",
    fillStyle: colours.ink,
    strokeStyle: colours.surface,
    lineWidth: 3,
    lineJoin: "round",
  });
  const width = context.canvas.clientWidth;
  const taken = points.map(([x, y]) => ({ x, y, reach: radius, rise: radius }));
  const isFree = (box) =>
    box.x > box.reach &&
    box.x < width - box.reach &&
    taken.every(
      ({ x, y, reach, rise }) =>
        Math.abs(x - box.x) >= reach + box.reach || Math.abs(y - box.y) >= rise + box.rise,
    );
  points.forEach(([x, y], node) => {
    const text = shortened(`${labels[node]}`);
    const [reach, rise] = [context.measureText(text).width / 2 + 2, 6];
    const [across, up] = [radius + reach + 2, radius + rise + 2];
    const spots = [
      [x, y - up],
      [x, y + up],
      [x + across, y],
      [x - across, y],
    ];
    const box = spots.map(([x, y]) => ({ x, y, reach, rise })).find(isFree);
    if (!box) return;
    taken.push(box);
    context.strokeText(text, box.x, box.y);
    context.fillText(text, box.x, box.y);
  });
}

function shortened(text) {
  const letters = [...text];
  return letters.length > LABEL_LENGTH ? `${letters.slice(0, LABEL_LENGTH - 1).join("")}…` : text;
}
