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
const NO_CIRCUIT = { name: "No circuit", colour: "var(--muted)" };
/** The classical reference that is drawn beside each of these measures, as a dotted line. */
const BESIDE = {
  cut: { key: "current_value", name: "Today's cut", colour: "var(--bad)" },
  success: { key: "no_circuit_success", ...NO_CIRCUIT },
  gain: { key: "no_circuit_gain", ...NO_CIRCUIT },
  circuit_value: { key: "no_circuit_value", ...NO_CIRCUIT },
};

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
    const references = new Map();
    PLOTS.forEach((keys, place) => {
      const measure = keys.find((each) => tells(points, each));
      charts[place].element.hidden = !measure;
      if (!measure) return;
      const series = lines.map((line) => seriesOf(line, measure, axis));
      const reference = BESIDE[measure];
      if (reference && tells(points, reference.key)) {
        references.set(reference.name, ["dotted", reference.colour, reference.name]);
        series.push(
          ...referenceLines(reference, lines).map((line) => seriesOf(line, reference.key, axis)),
        );
      }
      charts[place].show({ ...MEASURES[measure], axis, series });
    });
    const entries = [...lines.map(legendEntry), ...references.values()];
    fill(key, entries.length > 1 && legend(entries));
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

/** Where there are several lines of runs, each one's reference keeps its colour. */
function referenceLines({ colour }, lines) {
  const runs = lines.filter(({ isDashed }) => !isDashed);
  return runs.map((line) => ({ ...line, isDotted: true, ...(runs.length === 1 && { colour }) }));
}

function legendEntry({ name, colour, isDashed }) {
  return [isDashed ? "dashed" : "line", colour, name || "The runs"];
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
