/** The card with the charts: how one start binarized, against the others. */

import { fanChart } from "../charts/fan.js";
import { MEASURES, trendChart } from "../charts/trend.js";
import { fill, h, renderer } from "../dom.js";
import { card } from "../widgets/card.js";
import { legend } from "../widgets/legend.js";
import { segmented } from "../widgets/segmented.js";

const USUAL = "Each stage raises α and trains again, until every variable is near ±1";
const SCREENED = "To save shots, the starts train on a model, and only the best one is measured";

export function stagesCard(onPickStart, signal) {
  const picker = segmented("Start", (start) => onPickStart(Number(start)));
  const fan = fanChart(signal);
  const trends = MEASURES.map((measure) => trendChart(measure, signal));
  const [key, table] = [h("div"), h("div.scroller", { tabindex: 0 })];
  const fanCaption = h(
    "figcaption",
    h("span", "tanh(α⟨Π⟩) of every variable"),
    h("span.hint", "−1 selects a node"),
  );
  const content = h(
    "div.stack",
    h(
      "div.charts",
      h("figure.fan", fanCaption, fan.element),
      trends.map(({ element }) => element),
    ),
    key,
    h("details.fold", h("summary", "As a table"), table),
  );
  const waiting = h("p.muted", "No stage has landed yet.");
  const subtitle = h("span");
  const showSubtitle = renderer(subtitle, String);
  let shown = [];

  function update({ solver, backend }, stages, start, winner) {
    const isSampled = backend.name !== "aer" || backend.shots !== null;
    showSubtitle(isSampled && solver.training === "assisted" ? SCREENED : USUAL);
    if ([stages, start, winner].every((value, index) => value === shown[index])) return;
    shown = [stages, start, winner];
    const byStart = Map.groupBy(stages, (stage) => stage.start);
    const focus = byStart.get(start);
    const name = (each) => `Start ${each + 1}${each === winner ? " ★" : ""}`;
    picker.update(
      [...byStart.keys()].map((each) => [each, name(each)]),
      start,
    );
    content.hidden = !focus;
    waiting.hidden = Boolean(focus);
    if (!focus) return;
    fan.show(focus);
    for (const trend of trends) trend.show({ starts: [...byStart.values()], focus });
    fill(table, stageTable(focus));
    fill(
      key,
      legend([
        ["focus", start === winner ? `${name(start)} gave the circuit's answer` : name(start)],
        byStart.size > 1 && ["others", "Other starts"],
        focus.some(({ feasible }) => !feasible) && ["hollow", "A cut that misses the constraints"],
      ]),
    );
  }

  return {
    element: card({ title: "Stages", subtitle, tools: picker.element }, waiting, content),
    update,
  };
}

function stageTable(stages) {
  const headings = ["Stage", ...MEASURES.map(({ title }) => title), "Feasible"];
  const cells = (stage) => [
    stage.stage + 1,
    ...MEASURES.map(({ key, format }) => format(stage[key])),
    stage.feasible ? "yes" : "no",
  ];
  return h(
    "table.numbers",
    h(
      "thead",
      h(
        "tr",
        headings.map((heading) => h("th", heading)),
      ),
    ),
    h(
      "tbody",
      stages.map((stage) =>
        h(
          "tr",
          cells(stage).map((cell) => h("td", `${cell}`)),
        ),
      ),
    ),
  );
}
