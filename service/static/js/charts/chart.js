/** What all charts share: a uPlot that follows the theme and its element's size. */

import { h } from "../dom.js";
import { tick } from "../format.js";
import { surface } from "../widgets/surface.js";

const WHOLE_STEPS = [1, 2, 5, 10, 20, 50, 100, 200];

/** `build(data, colours)` gives uPlot's options, with its `data` among them. */
export function chart(label, build, signal) {
  let data = null;
  let plot = null;
  const { element, redraw } = surface(({ width, height, colours }) => {
    plot?.destroy();
    plot = null;
    if (!data) return;
    const options = { width, height, legend: { show: false }, ...build(data, colours) };
    plot = new uPlot(options, options.data, element);
  }, signal);
  element.ariaLabel = label;
  signal.addEventListener("abort", () => plot?.destroy());
  return {
    element,
    show(next) {
      data = next;
      redraw();
    },
  };
}

/** A chart under its title. `note` stands to the right. */
export function captioned(kind, title, note, plot) {
  const caption = h("figcaption", h("span", title), note);
  return { element: h(`figure.${kind}`, caption, plot.element), show: plot.show };
}

/** A hook that shades the stages which only the model ran. The first stage stands at `first`. */
export function shadeModel(stages, first, colours) {
  return (plot) => {
    const { ctx: context, bbox } = plot;
    const edge = (place) => {
      const x = plot.valToPos(first + place - 0.5, "x", true);
      return Math.round(Math.max(bbox.left, Math.min(x, bbox.left + bbox.width)));
    };
    context.fillStyle = colours.sunken;
    stages.forEach(({ source }, place) => {
      if (source !== "model") return;
      context.fillRect(edge(place), bbox.top, edge(place + 1) - edge(place), bbox.height);
    });
  };
}

/** Draw a line through points, in the context's present colour and width. */
export function stroke(context, points, { isDashed, isDotted } = {}) {
  const dashes = isDashed ? [4, 4] : isDotted ? [1.5, 2.5] : [];
  context.setLineDash(dashes.map((length) => length * uPlot.pxRatio));
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  context.stroke();
  context.setLineDash([]);
}

/** A scale of stage numbers, with room at its ends and for a lone stage. */
export function stageScale(first, last) {
  const room = last - first < 4 ? 0.5 : 0.03 * (last - first);
  return { time: false, range: [first - room, last + room] };
}

export function wholeAxis(colours, options) {
  return {
    ...axis(colours),
    incrs: WHOLE_STEPS,
    space: 28,
    size: 24,
    grid: { show: false },
    ...options,
  };
}

export function valueAxis(colours, { format = tick, ...options } = {}) {
  return {
    ...axis(colours),
    space: 28,
    values: (_, ticks) => ticks.map((value) => (value === null ? "" : format(value))),
    size: (_, texts) => 12 + 6.5 * Math.max(3, ...(texts ?? []).map((text) => text.length)),
    grid: { stroke: colours.line, width: 1, filter: labelledOnly },
    ...options,
  };
}

/** A logarithmic axis has more ticks than labels. */
function labelledOnly(plot, ticks, index, ...rest) {
  return plot.axes[index].filter(plot, ticks, index, ...rest);
}

function axis({ muted, font }) {
  return { stroke: muted, font, labelFont: font, labelSize: 16, gap: 6, ticks: { show: false } };
}
