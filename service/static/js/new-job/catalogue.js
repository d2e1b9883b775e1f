/** Every setting of a job, in the cards where it stands, and when it applies. */

import { h } from "../dom.js";
import { providerOf } from "../terms.js";
import { card } from "../widgets/card.js";
import { backendSetting } from "./backend.js";
import { initialSetting } from "./initial.js";
import { problemSettings } from "./problem.js";
import { fields, readAll, schemaSetting, setting } from "./settings.js";
import { trainingSetting } from "./training.js";

const TWO_SIDED = /^problem\.(budget|costs|pinned)/;
const ABOUT_PRICES = {
  aer: "On the simulator, either way is free. Choose a device to see their prices.",
  fake: "This run is free. The prices are those of the real device.",
  ibm: "A session also pays for the time between Estimator jobs; a batch pays only for the QPU.",
};
const DEVICES_ONLY = ["backend.mode", "backend.chains"];

/** `onChange` is for the changes that raise no input event. */
export function jobSettings(openapi, onChange) {
  const { SolverSpec, BackendSpec, JobRequest } = openapi.components.schemas;
  const [problem, backend, training] = [problemSettings(), backendSetting(), trainingSetting()];
  const initial = initialSetting(onChange);
  const name = setting("name", "Name", { parse: String });
  const mode = schemaSetting("backend.mode", BackendSpec.properties.mode);
  const open = [name, initial, backend, training, mode, ...problem.basic];
  const rest = (section, { properties }) =>
    Object.entries(properties)
      .map(([option, schema]) => schemaSetting(`${section}.${option}`, schema))
      .filter(({ path }) => open.every((each) => each.path !== path));
  const folded = {
    Constraints: problem.folded,
    Solver: rest("solver", SolverSpec),
    Execution: [
      ...rest("backend", BackendSpec),
      schemaSetting("priority", JobRequest.properties.priority),
    ],
  };
  const all = [...open, ...Object.values(folded).flat()];
  const sets = Object.entries(folded).map(([title, settings]) =>
    h("fieldset", h("legend", title), fields(settings)),
  );
  const problemCard = card({ title: "Problem" }, fields(problem.basic));
  const aboutPrices = h("p.hint");

  function applies({ path }, isProgram) {
    const provider = providerOf(backend.read());
    if (path.startsWith("problem.") && isProgram) return false;
    if (TWO_SIDED.test(path)) return !problem.hasParts();
    if (DEVICES_ONLY.includes(path)) return provider !== "aer";
    if (path === "backend.coherent_error") return provider === "fake";
    return path !== initial.path || Boolean(initial.read());
  }

  return {
    all,
    name,
    cards: [
      initial.element,
      problemCard,
      card({ title: "Backend" }, backend.element),
      card({ title: "Training" }, training.element, aboutPrices, h("div.backend", mode.element)),
    ],
    more: h("details.card.fold", h("summary", "More settings"), sets),
    offerCosts: problem.offerCosts,
    offerBackends: backend.offer,
    showPrices(estimate) {
      const asked = {
        training: training.read(),
        mode: mode.read() ?? BackendSpec.properties.mode.default,
      };
      training.showPrices(estimate, asked);
      aboutPrices.textContent = estimate?.backend ? ABOUT_PRICES[providerOf(estimate.backend)] : "";
    },
    /** Hide the settings that do not apply, and read the others. */
    read(isProgram) {
      training.offerMeasuring(Boolean(initial.read()));
      for (const each of all) each.element.hidden = !applies(each, isProgram);
      problemCard.hidden = isProgram;
      mode.element.parentElement.hidden = mode.element.hidden;
      for (const set of sets) set.hidden = !set.querySelector(".field:not([hidden])");
      return readAll(all.filter(({ element }) => !element.hidden));
    },
  };
}
