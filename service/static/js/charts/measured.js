/** Each variable's measured ⟨Π⟩ with its error bar: against the model's, or else in rising order. */

import { h } from "../dom.js";
import { brief, number } from "../format.js";
import { legend } from "../widgets/legend.js";
import { captioned, chart, stroke, valueAxis } from "./chart.js";

export function measuredChart({ values, standard_errors: errors, ideal_values: ideals }, signal) {
  const points = values.map((y, index) => ({ x: ideals?.[index], y, error: errors[index] }));
  if (!ideals) points.sort((a, b) => a.y - b.y).forEach((point, rank) => (point.x = rank + 1));
  for (const point of points) {
    point.isFlagged = ideals ? point.x < 0 !== point.y < 0 : Math.abs(point.y) < 2 * point.error;
  }
  const flagged = points.filter(({ isFlagged }) => isFlagged).length;
  const title = ideals ? "Measured against ideal ⟨Π⟩" : "Measured ⟨Π⟩";
  const note = ideals ? `slope ${brief(slope(points))}` : "with no ideal values beside it";
  const plot = chart(title, (_, colours) => build(points, Boolean(ideals), colours), signal);
  const { element, show } = captioned("measured", title, h("span.hint", note), plot);
  const remark = ideals ? "Signs unlike the model's" : "Within two errors of zero";
  element.append(
    legend([
      ["dot", "var(--accent)", "A variable, ± its standard error"],
      ideals && ["dashed", "var(--muted)", "No noise"],
      ["dot", "var(--bad)", `${remark}: ${number(flagged)}`],
    ]),
  );
  show(points);
  return element;
}

/** The share of the ideal signal that is left, by least squares through zero. */
function slope(points) {
  const sum = (term) => points.reduce((total, point) => total + term(point), 0);
  return sum(({ x, y }) => x * y) / (sum(({ x }) => x * x) || 1);
}

function build(points, hasModel, colours) {
  const extent = ({ x, y, error }) => Math.max(Math.abs(y) + error, hasModel ? Math.abs(x) : 0);
  const reach = 1.08 * (points.reduce((most, point) => Math.max(most, extent(point)), 0) || 1);
  const across = hasModel ? [-reach, reach] : [0, points.length + 1];
  const label = hasModel ? "ideal, from the model" : "variables, in rising order";
  return {
    data: [across, [0, 0]],
    series: [{}, { show: false }],
    scales: { x: { time: false, range: across }, y: { range: [-reach, reach] } },
    axes: [
      valueAxis(colours, { label, size: 24, space: 56 }),
      valueAxis(colours, { label: "measured", space: 40 }),
    ],
    padding: [6, 10, 0, 0],
    cursor: { show: false },
    hooks: { draw: [(plot) => drawPoints(plot, points, hasModel && reach, colours)] },
  };
}

function drawPoints(plot, points, diagonal, colours) {
  const { ctx: context } = plot;
  const at = (x, y) => [plot.valToPos(x, "x", true), plot.valToPos(y, "y", true)];

  context.save();
  Object.assign(context, { lineWidth: uPlot.pxRatio, strokeStyle: colours.muted });
  if (diagonal)
    stroke(context, [at(-diagonal, -diagonal), at(diagonal, diagonal)], { isDashed: true });
  const opacity = Math.max(0.1, Math.min(0.85, 7 / Math.sqrt(points.length)));
  for (const { x, y, error, isFlagged } of points.toSorted((a, b) => a.isFlagged - b.isFlagged)) {
    context.strokeStyle = context.fillStyle = isFlagged ? colours.bad : colours.accent;
    context.globalAlpha = isFlagged ? 0.85 : opacity;
    stroke(context, [at(x, y - error), at(x, y + error)]);
    context.beginPath();
    context.arc(...at(x, y), 2.2 * uPlot.pxRatio, 0, 2 * Math.PI);
    context.fill();
  }
  context.restore();
}
