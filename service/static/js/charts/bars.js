/** Dollars by day or by month, as stacked bars. */

import { h } from "../dom.js";
import { dollars, tick } from "../format.js";
import { resolved } from "../theme.js";
import { captioned, chart, valueAxis, wholeAxis } from "./chart.js";

const DAY_MS = 86_400_000;
const FEWEST_PLACES = 7;
const WIDEST_BAR = 48;

/** Days and months are numbered, so that those with no spending keep their place on the axis. */
const CALENDARS = {
  day: {
    place: (date) => date.getTime() / DAY_MS,
    name: (place) => spelt(place * DAY_MS, { month: "short", day: "numeric" }),
  },
  month: {
    place: (date) => 12 * date.getUTCFullYear() + date.getUTCMonth(),
    name: (place) => spelt(Date.UTC(place / 12, place % 12), { month: "short", year: "numeric" }),
  },
};

/** Shows `{ every, bars }`. Each bar has a `period`, an `amount` and a `colour`, lowest first. */
export function barChart(label, signal) {
  const readout = h("span.readout");
  const plot = chart(label, (data, colours) => build(data, colours, readout), signal);
  return captioned("bars", label, readout, plot);
}

function spelt(time, style) {
  return new Date(time).toLocaleDateString("en", { ...style, timeZone: "UTC" });
}

function build({ every, bars }, colours, readout) {
  const { place, name } = CALENDARS[every];
  const stacks = Map.groupBy(bars, ({ period }) => place(new Date(period)));
  const places = [...stacks.keys()].sort((a, b) => a - b);
  const totals = places.map((each) =>
    stacks.get(each).reduce((sum, { amount }) => sum + amount, 0),
  );
  const last = places.at(-1);
  const first = Math.min(places[0], last - FEWEST_PLACES + 1);

  function read({ cursor: { idx } }) {
    readout.textContent = idx in places ? `${name(places[idx])}: ${dollars(totals[idx])}` : "";
  }

  return {
    data: [places, totals],
    series: [{}, { paths: () => null, points: { show: false } }],
    scales: {
      x: { time: false, range: [first - 0.5, last + 0.5] },
      y: { range: [0, 1.08 * (Math.max(...totals) || 1)] },
    },
    axes: [
      wholeAxis(colours, { space: 64, values: (_, ticks) => ticks.map(name) }),
      valueAxis(colours, { format: (amount) => `$${tick(amount)}`, space: 40 }),
    ],
    padding: [8, 20, 0, 0],
    cursor: { y: false, points: { show: false }, drag: { x: false } },
    hooks: { draw: [(plot) => drawStacks(plot, stacks)], setCursor: [read] },
  };
}

function drawStacks(plot, stacks) {
  const { ctx: context } = plot;
  const [x, y] = ["x", "y"].map((scale) => (value) => plot.valToPos(value, scale, true));
  const width = Math.max(1, Math.min(0.8 * (x(1) - x(0)), WIDEST_BAR * uPlot.pxRatio));
  const tones = new Map();
  for (const [place, stack] of stacks) {
    let base = 0;
    for (const { amount, colour } of stack) {
      if (!tones.has(colour)) tones.set(colour, resolved(colour));
      context.fillStyle = tones.get(colour);
      context.fillRect(x(place) - width / 2, y(base + amount), width, y(base) - y(base + amount));
      base += amount;
    }
  }
}
