/** Means with their intervals, along a setting's values. */

import { h } from "../dom.js";
import { percent } from "../format.js";
import { resolved } from "../theme.js";
import { captioned, chart, stroke, valueAxis } from "./chart.js";

/** Shows a measure's `title`, `about` and `format`, with its `axis` and its `series` of means. */
export function intervalChart(signal) {
  const [title, about] = [h("span"), h("span.hint")];
  const plot = chart("", build, signal);
  return {
    element: captioned("interval", title, about, plot).element,
    show(data) {
      title.textContent = data.title;
      about.textContent = data.about;
      plot.element.ariaLabel = `${data.title} against ${data.axis.label ?? "the method"}`;
      plot.show(data);
    },
  };
}

function build({ format, axis, series }, colours) {
  const places = [...axis.ticks.keys()].sort((a, b) => a - b);
  const room = (places.at(-1) - places[0]) / (2 * places.length - 2) || 0.5;
  const across = [places[0] - room, places.at(-1) + room];
  const isShare = format === percent;
  return {
    data: [across, [0, 0]],
    series: [{}, { show: false }],
    scales: {
      x: { time: false, range: across },
      y: { range: isShare ? [-0.05, 1.05] : valueRange(series.flatMap(({ means }) => means)) },
    },
    axes: [
      valueAxis(colours, {
        label: axis.label,
        size: 24,
        splits: (plot) => spaced(places, axis.ticks, plot),
        format: (place) => axis.ticks.get(place),
        grid: { show: false },
      }),
      valueAxis(colours, isShare ? { format, splits: [0, 0.25, 0.5, 0.75, 1] } : {}),
    ],
    padding: [8, 6, 0, 0],
    cursor: { show: false },
    hooks: { draw: [(plot) => drawSeries(plot, series, axis.isJoined, colours)] },
  };
}

/** The interval of two runs can be vast, and is cut off before it flattens the means. */
function valueRange(means) {
  if (!means.length) return [0, 1];
  const centres = means.map(({ mean }) => mean);
  const [lowest, highest] = [Math.min(...centres), Math.max(...centres)];
  const reach = Math.max(highest - lowest, Math.abs(lowest), Math.abs(highest));
  const least = Math.max(lowest - reach, Math.min(...means.map(({ mean, low }) => low ?? mean)));
  const most = Math.min(highest + reach, Math.max(...means.map(({ mean, high }) => high ?? mean)));
  const margin = 0.08 * (most - least || reach || 1);
  return [least - margin, most + margin];
}

/** The places whose labels have room, going from the left. */
function spaced(places, texts, { width, scales: { x } }) {
  const pixels = (0.85 * width) / (x.max - x.min);
  let edge = -Infinity;
  return places.filter((place) => {
    const reach = 3.2 * texts.get(place).length + 4;
    if (pixels * place - reach < edge) return false;
    edge = pixels * place + reach;
    return true;
  });
}

/** Each series is moved a little to the side, so that no interval hides another. */
function drawSeries(plot, series, isJoined, colours) {
  const { ctx: context, bbox } = plot;
  const unit = uPlot.pxRatio;
  const step = Math.min(isJoined ? 6 : 16, 48 / series.length) * unit;
  context.save();
  context.beginPath();
  context.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  context.clip();
  series.forEach(({ colour, isDashed, isDotted, means }, place) => {
    const aside = step * (place - (series.length - 1) / 2);
    const at = (x, y) => [plot.valToPos(x, "x", true) + aside, plot.valToPos(y, "y", true)];
    const tone = resolved(colour);
    Object.assign(context, {
      strokeStyle: tone,
      fillStyle: isDashed || isDotted ? colours.surface : tone,
    });
    context.lineWidth = 1.5 * unit;
    if (isJoined)
      stroke(
        context,
        means.map(({ x, mean }) => at(x, mean)),
        { isDashed, isDotted },
      );
    for (const { x, mean, low, high } of means) {
      context.globalAlpha = 0.55;
      if (low !== null) stroke(context, [at(x, low), at(x, high)]);
      context.globalAlpha = 1;
      context.beginPath();
      context.arc(...at(x, mean), 3 * unit, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
  });
  context.restore();
}
