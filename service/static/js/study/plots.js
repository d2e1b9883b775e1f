/** The card with a study's plots: its measures against one of the varied settings. */

import { intervalChart } from "../charts/interval.js";
import { fill, h } from "../dom.js";
import { stringify } from "../json.js";
import { settingText } from "../terms.js";
import { nthColour } from "../theme.js";
import { card } from "../widgets/card.js";
import { legend } from "../widgets/legend.js";
import { segmented } from "../widgets/segmented.js";
import { settingLabel } from "../wording.js";
import { MEASURES, methodName, tells } from "./terms.js";

/** Each plot shows the first of its measures that the study has, if it has any. */
const PLOTS = [
  ["cut"],
  ["saving"],
  ["success"],
  ["binarization"],
  ["gain", "circuit_value"],
  ["cost", "circuits"],
];
/** The classical measure that stands beside each of these, and its name. */
const BESIDE = {
  cut: ["current_value", "Today's cut"],
  success: ["no_circuit_success", "No circuit"],
  gain: ["no_circuit_gain", "No circuit"],
  circuit_value: ["no_circuit_value", "No circuit"],
};
const GREY = "var(--muted)";

export function plotsCard(signal) {
  const charts = PLOTS.map(() => intervalChart(signal));
  const picker = segmented("Against", (setting) => {
    across = setting;
    draw();
  });
  const key = h("div");
  const content = h(
    "div.stack",
    h(
      "div.charts.even",
      charts.map(({ element }) => element),
    ),
    key,
  );
  const waiting = h("p.muted", "No job has a result yet.");
  let [summary, across] = [null, undefined];

  function draw() {
    const { settings, points } = summary;
    across ??= settings.find((name) => name.endsWith("max_moves")) ?? settings[0];
    picker.update(
      settings.map((name) => [name, settingLabel(name)]),
      across,
    );
    content.hidden = points.every(({ runs }) => runs === 0);
    waiting.hidden = !content.hidden;
    const [axis, lines] = [axisOf(points, across), linesOf(summary, across)];
    const besides = new Set();
    PLOTS.forEach((keys, place) => {
      const key = keys.find((each) => tells(points, each));
      charts[place].element.hidden = !key;
      if (!key) return;
      const series = lines.map((line) => seriesOf(line, key, axis));
      const [other, name] = BESIDE[key] ?? [];
      if (other && tells(points, other)) {
        besides.add(name);
        const runs = lines.filter(({ isDashed }) => !isDashed);
        series.push(...runs.map((line) => seriesOf(asReference(line, runs), other, axis)));
      }
      charts[place].show({ ...MEASURES[key], axis, series });
    });
    const entry = ({ name, colour, isDashed }) => [
      isDashed ? "dashed" : "line",
      colour,
      name || "The runs",
    ];
    const entries = [
      ...lines.map(entry),
      besides.size > 0 && ["dotted", GREY, [...besides].join("; ")],
    ];
    fill(key, entries.filter(Boolean).length > 1 && legend(entries));
  }

  const subtitle =
    "Means over seeds, with 95% intervals. Refinement counts only where a plot says so";
  return {
    element: card({ title: "Plots", subtitle, tools: picker.element }, waiting, content),
    update(next) {
      if (stringify(next) === stringify(summary)) return;
      summary = next;
      draw();
    },
  };
}

function seriesOf({ members, ...line }, key, axis) {
  const means = members
    .filter((point) => point[key])
    .map((point) => ({ x: axis.place(point), ...point[key] }))
    .sort((a, b) => a.x - b.x);
  return { ...line, means };
}

/** A reference's line is dotted. Among several runs' lines, it keeps the colour of its own. */
function asReference(line, runs) {
  return { ...line, isDotted: true, colour: runs.length > 1 ? line.colour : GREY };
}

/** Numbers stand where they fall, and are joined; any other values stand side by side. */
function axisOf(points, name) {
  const valueOf = ({ settings }) => (name ? settings[name] : "All runs");
  const isNumeric = points.every((point) => typeof valueOf(point) === "number");
  const texts = [...new Set(points.map((point) => settingText(valueOf(point))))];
  const place = (point) =>
    isNumeric ? valueOf(point) : texts.indexOf(settingText(valueOf(point)));
  const ticks = new Map(points.map((point) => [place(point), settingText(valueOf(point))]));
  return {
    label: name && settingLabel(name),
    place,
    ticks,
    isJoined: isNumeric || name?.endsWith("budget"),
  };
}

/** A line for each combination of the other settings, and a dashed one for its control. */
function linesOf({ settings, points, pairs }, across) {
  const others = settings.filter((name) => name !== across);
  const describe = (point) =>
    others.map((name) => `${settingLabel(name)} ${settingText(point.settings[name])}`).join(", ");
  return [...Map.groupBy(points, describe)].flatMap(([text, alike], place) =>
    [...Map.groupBy(alike, ({ control }) => control)].map(([isControl, members]) => ({
      name: [text, pairs && methodName(isControl)].filter(Boolean).join(": "),
      colour: nthColour(others.length ? place : Number(isControl)),
      isDashed: isControl,
      members,
    })),
  );
}
