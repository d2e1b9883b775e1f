/** Every variable's tanh(α⟨Π⟩) through one restart, as in the paper's appendix. */

import { h } from "../dom.js";
import { brief } from "../format.js";
import { captioned, chart, shadeModel, stageScale, valueAxis, wholeAxis } from "./chart.js";

/** Shows the stages of one restart. */
export function fanChart(signal) {
  const plot = chart("Each variable's tanh(α⟨Π⟩) as α grows", build, signal);
  return captioned("fan", "tanh(α⟨Π⟩) of every variable", h("span.hint", "−1 selects"), plot);
}

function build(stages, colours) {
  const places = stages.map((_, index) => index);
  const alphas = (_, ticks) =>
    ticks.map((place) => (stages[place] ? brief(stages[place].alpha) : ""));
  const shaded = stages[0].source === "model" ? "; shaded stages ran on the model" : "";
  const label =
    stages.length > 1 ? `α at each stage${shaded}` : "α of the one stage; variables side by side";
  return {
    data: [places, places.map(() => 0)],
    series: [{}, { show: false }],
    scales: { x: stageScale(0, stages.length - 1), y: { range: [-1.06, 1.06] } },
    axes: [
      wholeAxis(colours, { values: alphas, space: 52, label }),
      valueAxis(colours, { splits: [-1, -0.5, 0, 0.5, 1] }),
    ],
    padding: [4, 14, 0, 0],
    cursor: { show: false },
    // uPlot does the axes. Thousands of its series would be slow, so the curves are drawn here.
    hooks: {
      drawClear: [shadeModel(stages, 0, colours)],
      draw: [(plot) => drawVariables(plot, stages, colours)],
    },
  };
}

function drawVariables(plot, stages, colours) {
  const { ctx: context } = plot;
  const last = stages.at(-1).values;
  const x = (place) => plot.valToPos(place, "x", true);
  const [middle, top] = [0, 1].map((value) => plot.valToPos(value, "y", true));
  const y = ({ alpha, values }, node) => middle + (top - middle) * Math.tanh(alpha * values[node]);
  const xs = stages.map((_, place) => x(place));

  context.save();
  context.globalAlpha = Math.max(
    0.03,
    Math.min(0.8, (stages.length > 1 ? 5.5 : 20) / Math.sqrt(last.length)),
  );
  context.lineJoin = "round";
  // A line of one device pixel is far cheaper to draw than a wider one.
  context.lineWidth = last.length > 500 ? 1 : 1.25 * uPlot.pxRatio;
  last.forEach((value, node) => {
    context.strokeStyle = context.fillStyle = value < 0 ? colours.selected : colours.other;
    context.beginPath();
    if (stages.length > 1) {
      stages.forEach((stage, place) => context.lineTo(xs[place], y(stage, node)));
      context.stroke();
    } else {
      const spread = 0.8 * ((node + 0.5) / last.length - 0.5);
      context.arc(x(spread), y(stages[0], node), 3 * uPlot.pxRatio, 0, 2 * Math.PI);
      context.fill();
    }
  });
  context.restore();
}
