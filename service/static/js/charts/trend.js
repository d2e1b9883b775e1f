/** One measure by stage, with a line for each start and the start in focus on top. */

import { h } from "../dom.js";
import { brief, number, percent } from "../format.js";
import { chart, stageAxis, stageScale, valueAxis } from "./chart.js";

export const MEASURES = [
  { key: "alpha", title: "α", format: brief, mayBeLogarithmic: true },
  { key: "binarization", title: "Binarization", format: percent, isShare: true },
  { key: "loss", title: "Loss", format: brief },
  { key: "cut", title: "Circuit's cut", format: number, marksInfeasible: true },
];
const MOST_POINTS = 40;

/** Shows `{ starts, focus }`: every start's stages, and those of the one in focus. */
export function trendChart(measure, signal) {
  const readout = h("span.readout");
  const plot = chart(
    `${measure.title} by stage`,
    (data, colours) => build(measure, data, colours, readout),
    signal,
  );
  const caption = h("figcaption", h("span", measure.title), readout);
  return { element: h("figure.trend", caption, plot.element), show: plot.show };
}

function build(measure, { starts, focus }, colours, readout) {
  const all = starts.flat();
  const numbers = [...new Set(all.map(({ stage }) => stage + 1))].sort((a, b) => a - b);
  const column = (stages) => {
    const values = new Map(stages.map((stage) => [stage.stage + 1, stage[measure.key]]));
    return numbers.map((stage) => values.get(stage) ?? null);
  };
  const others = starts.filter((stages) => stages !== focus);
  const solid = measure.marksInfeasible ? focus.filter(({ feasible }) => feasible) : focus;
  const dots = (fill) => ({ show: focus.length <= MOST_POINTS, size: 6, width: 1.5, fill });

  function read({ cursor: { idx } }) {
    const pointed = focus.find(({ stage }) => stage + 1 === numbers[idx]);
    const value = measure.format((pointed ?? focus.at(-1))[measure.key]);
    readout.textContent = pointed ? `stage ${pointed.stage + 1}: ${value}` : value;
  }

  return {
    data: [numbers, ...others.map(column), column(focus), column(solid)],
    series: [
      {},
      ...others.map((stages) => ({
        stroke: colours.faint,
        width: 1.25,
        points: { show: stages.length === 1 },
      })),
      { stroke: colours.accent, width: 2, points: dots(colours.surface) },
      { stroke: colours.accent, paths: () => null, points: dots(colours.accent) },
    ],
    scales: { x: stageScale(numbers[0], numbers.at(-1)), y: valueScale(measure, all) },
    axes: [
      stageAxis(colours, { label: "stage" }),
      valueAxis(colours, measure.isShare ? { format: percent, splits: [0, 0.5, 1] } : {}),
    ],
    padding: [8, 6, 0, 0],
    cursor: { y: false, points: { show: false }, drag: { x: false }, sync: { key: "stages" } },
    hooks: { ready: [read], setCursor: [read] },
  };
}

function valueScale({ key, isShare, mayBeLogarithmic }, stages) {
  if (isShare) return { range: [-0.05, 1.05] };
  const values = stages.map((stage) => stage[key]).sort((a, b) => a - b);
  return mayBeLogarithmic && values.at(-1) > 100 * values[0] ? { distr: 3 } : {};
}
