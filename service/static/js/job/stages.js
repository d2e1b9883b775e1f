/** The card with the charts: how one restart binarized, against the others. */

import { fanChart } from "../charts/fan.js";
import { measuresOf, trendChart } from "../charts/trend.js";
import { fill, h } from "../dom.js";
import { signer } from "../terms.js";
import { card } from "../widgets/card.js";
import { legend } from "../widgets/legend.js";
import { segmented } from "../widgets/segmented.js";
import { table } from "../widgets/table.js";

const USUAL = "Each stage raises α and trains again, until every variable is near ±1";
const UNTRAINED = "The earlier job's circuit is measured as it is";
const SCREENED = "To save shots, the restarts train on a model, and only the best one is measured";
const SOURCES = { estimator: "the Estimator", model: "the model", "no-circuit": "free numbers" };
const RISING_LOSS =
  "The loss may rise, since each stage minimizes a loss of its own. Early ones let the variables " +
  "rest between −1 and 1, which costs less than any real answer; later ones take that away.";
const HELD_LOSS = " A measured stage's loss only holds the model's signs, on a scale of its own.";

export function stagesCard(job, onPick, signal) {
  const usual = job.spec.solver.training === "none" ? UNTRAINED : USUAL;
  const picker = segmented("Restart", (start) => onPick(Number(start)));
  const halvings = segmented("Halving", (start) => onPick(Number(start)));
  const measures = measuresOf(job);
  const fan = fanChart(signal);
  const trends = measures.map((measure) => trendChart(measure, signal));
  const [key, numbers, subtitle] = [h("div"), h("div"), h("span", usual)];
  const rising = h("p.hint");
  const content = h(
    "div.stack",
    h(
      "div.charts",
      [fan, ...trends].map(({ element }) => element),
    ),
    key,
    rising,
    h("details.fold", h("summary", "As a table"), numbers),
  );
  const waiting = h("p.muted", "No stage has ended yet.");
  let shown = [];

  /** `picked` is the restart in focus, and `winner` the one that gave the circuit's answer. */
  function update(stages, picked, winner) {
    if ([stages, picked, winner].every((value, index) => value === shown[index])) return;
    shown = [stages, picked, winner];
    const level = stages.find(({ start }) => start === picked)?.level;
    const levels = Map.groupBy(stages, (stage) => stage.level);
    const restarts = Map.groupBy(levels.get(level) ?? [], ({ start }) => start);
    const focus = restarts.get(picked);
    const name = (start) => `Restart ${start + 1}${start === winner ? " ★" : ""}`;
    halvings.update(
      [...levels].map(([each, [{ start }]]) => [start, `Halving ${each + 1}`]),
      levels.get(level)?.[0].start,
    );
    picker.update(
      [...restarts.keys()].map((start) => [start, name(start)]),
      picked,
    );
    content.hidden = !focus;
    waiting.hidden = Boolean(focus);
    if (!focus) return;
    subtitle.textContent = stages.some(isModelled) ? SCREENED : usual;
    const isHeld = focus.some(isModelled) && job.spec.solver.preset === "tuned";
    rising.textContent = RISING_LOSS + (isHeld ? HELD_LOSS : "");
    rising.hidden = focus.every(({ loss }) => loss <= focus[0].loss);
    fan.show(focus);
    for (const trend of trends) {
      trend.element.hidden = stages.every(({ number }) => number === 1); // One dot is no trend.
      trend.show({ restarts: [...restarts.values()], focus });
    }
    fill(numbers, stageTable(measures, focus));
    fill(
      key,
      legend([
        [
          "line",
          "var(--accent)",
          picked === winner ? `${name(picked)} gave ${signer(job).the}'s answer` : name(picked),
        ],
        restarts.size > 1 && ["line", "var(--faint)", "Other restarts"],
        focus.some(({ feasible }) => !feasible) && [
          "hollow",
          "var(--accent)",
          "Misses the constraints",
        ],
        focus.some(isModelled) && ["band", "var(--sunken)", "On the classical model, not measured"],
      ]),
    );
  }

  return {
    element: card(
      { title: "Stages", subtitle, tools: [halvings.element, picker.element] },
      waiting,
      content,
    ),
    update,
  };
}

function isModelled({ source }) {
  return source === "model";
}

function stageTable(measures, stages) {
  const cells = (stage) => [
    `${stage.number}`,
    ...measures.map(({ key, format }) => format(stage[key])),
    stage.feasible ? "yes" : "no",
    SOURCES[stage.source],
  ];
  const headings = ["Stage", ...measures.map(({ title }) => title), "Feasible", "Values from"];
  return table("Stages", headings, stages.map(cells));
}
