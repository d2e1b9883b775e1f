/** One measure by stage, with a line for each restart and the one in focus on top. */

import { h } from "../dom.js";
import { brief, number, percent } from "../format.js";
import { stageValueName } from "../terms.js";
import { captioned, chart, shadeModel, stageScale, valueAxis, wholeAxis } from "./chart.js";

const MOST_POINTS = 40;
/** A measured loss is left off the scale where it would stretch the model's this many times. */
const FAR = 4;

export function measuresOf(job) {
  return [
    { key: "alpha", title: "α", format: brief, mayBeLogarithmic: true },
    { key: "binarization", title: "Binarization", format: percent, isShare: true },
    { key: "loss", title: "Loss", format: brief, followsModel: true },
    { key: "value", title: stageValueName(job), format: number, marksInfeasible: true },
  ];
}

/** Shows `{ restarts, focus }`: every restart's stages, and those of the one in focus. */
export function trendChart(measure, signal) {
  const readout = h("span.readout");
  const plot = chart(
    `${measure.title} by stage`,
    (data, colours) => build(measure, data, colours, readout),
    signal,
  );
  return captioned("trend", measure.title, readout, plot);
}

function build(measure, { restarts, focus }, colours, readout) {
  const longest = Math.max(...restarts.map((stages) => stages.length));
  const numbers = Array.from({ length: longest }, (_, place) => place + 1);
  const column = (stages) => numbers.map((_, place) => stages[place]?.[measure.key] ?? null);
  const others = restarts.filter((stages) => stages !== focus);
  const solid = focus.map((stage) => (stage.feasible || !measure.marksInfeasible ? stage : null));
  const dots = (fill) => ({ show: focus.length <= MOST_POINTS, size: 6, width: 1.5, fill });

  function read({ cursor: { idx } }) {
    const stage = focus[idx] ?? focus.at(-1);
    const value = measure.format(stage[measure.key]) + (stage.source === "model" ? " (model)" : "");
    readout.textContent = focus[idx] ? `stage ${idx + 1}: ${value}` : value;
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
    scales: { x: stageScale(1, longest), y: valueScale(measure, restarts.flat()) },
    axes: [
      wholeAxis(colours, { label: "stage" }),
      valueAxis(colours, measure.isShare ? { format: percent, splits: [0, 0.5, 1] } : {}),
    ],
    padding: [8, 6, 0, 0],
    cursor: { y: false, points: { show: false }, drag: { x: false }, sync: { key: "stages" } },
    hooks: { drawClear: [shadeModel(focus, 1, colours)], ready: [read], setCursor: [read] },
  };
}

function valueScale({ key, isShare, mayBeLogarithmic, followsModel }, stages) {
  if (isShare) return { range: [-0.05, 1.05] };
  const ends = (some) => [Math.min, Math.max].map((pick) => pick(...some.map((each) => each[key])));
  const [least, most] = ends(stages);
  const [low, high] = ends(stages.filter(({ source }) => source === "model"));
  if (followsModel && high > low && most - least > FAR * (high - low)) {
    return { range: uPlot.rangeNum(low, high, 0.15, true) };
  }
  return mayBeLogarithmic && most > 100 * least ? { distr: 3 } : {};
}
