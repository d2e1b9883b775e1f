/** Every setting of a job, in the cards where it stands, and when it applies. */

import { h } from "../dom.js";
import { providerOf, session } from "../session.js";
import { card } from "../widgets/card.js";
import { backendSetting } from "./backend.js";
import { initialSetting } from "./initial.js";
import { problemSettings } from "./problem.js";
import { fields, readAll, schemaSetting, setting, textInput } from "./settings.js";
import { trainingSettings } from "./training.js";

const IMITATED = "This run is free. The prices and queues are those of the real device.";
const FREE = "Here every way is free. Choose a device to see their prices.";

export function jobSettings(openapi) {
  const { SolverSpec, BackendSpec, JobRequest } = openapi.components.schemas;
  const [problem, ways, initial] = [problemSettings(), trainingSettings(), initialSetting()];
  const backend = backendSetting(BackendSpec.properties.name.default);
  const name = setting("name", { parse: String });
  const project = setting("project", { control: textInput("none"), parse: String });
  const open = [name, project, initial, backend, ways.training, ways.mode, ...problem.basic];
  const rest = (section, { properties }) =>
    Object.entries(properties)
      .map(([option, schema]) => schemaSetting(`${section}.${option}`, schema))
      .filter(({ path }) => open.every((each) => each.path !== path));
  const folded = {
    Constraints: problem.constraints,
    "Moves from today's layout": problem.layout,
    Solver: rest("solver", SolverSpec),
    Execution: [
      ...rest("backend", BackendSpec),
      schemaSetting("priority", JobRequest.properties.priority),
      ...(session.hasWebhooks ? [schemaSetting("webhook", JobRequest.properties.webhook)] : []),
    ],
  };
  const all = [...open, ...Object.values(folded).flat()];
  const aboutProblem = new Set([...problem.basic, ...problem.constraints, ...problem.layout]);
  const aboutPrices = h("p.hint");
  const cards = [
    card({ title: "Problem" }, fields(problem.basic)),
    card({ title: "Backend" }, backend.element),
    card({ title: "Training" }, ways.training.element, aboutPrices),
    card({ title: "Mode" }, ways.mode.element),
  ];
  const sets = Object.entries(folded).map(([title, settings]) =>
    h("fieldset", h("legend", title), fields(settings)),
  );

  function applies(each, subject) {
    if (aboutProblem.has(each)) return problem.applies(each, subject);
    const [section, option] = each.path.split(".");
    if (section === "backend" && each !== backend) {
      return providerOf(backend.read()).options.includes(option);
    }
    return each !== initial || Boolean(initial.read());
  }

  return {
    all,
    naming: [name, project],
    cards: [initial.element, ...cards],
    more: h("details.card.fold", h("summary", "More settings"), sets),
    suit: problem.suit,
    offerJobs: problem.offerJobs,
    offerBackends: backend.offer,
    showPrices(estimate, remark) {
      ways.showPrices(estimate);
      const ifFree =
        estimate?.qubits &&
        providerOf(estimate.backend).simulated &&
        (estimate.cost ? IMITATED : FREE);
      aboutPrices.textContent = [ifFree, estimate?.cost && remark].filter(Boolean).join(" ");
    },
    /** Hide the settings that do not apply, and read the others. */
    read(subject) {
      ways.offerMeasuring(Boolean(initial.read()));
      for (const each of all) each.element.hidden = !applies(each, subject);
      const shown = all.filter(({ element }) => !element.hidden);
      for (const group of [...cards, ...sets]) {
        group.hidden = !shown.some(({ element }) => group.contains(element));
      }
      return readAll(shown);
    },
  };
}
