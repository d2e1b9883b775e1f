/** Where the circuit is trained and in which mode it is sent, with the price of each way. */

import { fill, h } from "../dom.js";
import { capitalized, dollars } from "../format.js";
import { TRAININGS } from "../terms.js";
import { mostCost, timesText } from "../widgets/estimate.js";
import { choiceCards, errorLine } from "../widgets/field.js";

const ABOUT_TRAININGS = {
  assisted: "A classical model finds the answer, and the device measures its circuit.",
  estimator: "Every α-stage runs on the device, and no model is built.",
  "no-circuit": "The same schedule on free numbers, all classical. No backend is used.",
  none: "Measures the earlier job's circuit once, as it is.",
};
const AUTOMATIC = "";
const ABOUT_MODES = {
  [AUTOMATIC]: "The usual mode for the chosen training.",
  batch: "Pays only for the QPU. Each measurement may queue again.",
  session: "Keeps the device, and also pays for the time between measurements.",
  job: "Sends each measurement on its own.",
};

/** The settings "solver.training" and "backend.mode". */
export function trainingSettings() {
  const training = pricedSetting("solver.training", "Training", ABOUT_TRAININGS, TRAININGS);
  const mode = pricedSetting("backend.mode", "Mode", ABOUT_MODES, { [AUTOMATIC]: "Automatic" });
  return {
    training,
    mode,
    /** Only a job that goes on from another has anything to measure without training. */
    offerMeasuring(isOffered) {
      training.radios.get("none").parentElement.hidden = !isOffered;
      if (!isOffered && training.read() === "none") training.write();
    },
    /** Each card gets the price that the job would have if that card were chosen. */
    showPrices(estimate) {
      const ways = waysOf(estimate, training.read());
      const priced = (name, asked) => {
        const taken = asked || estimate?.default_modes?.[name];
        const way = ways.find((each) => each.training === name && each.mode === taken);
        return way && price(way, estimate, !asked);
      };
      training.showPrices((name) => priced(name, mode.read()));
      mode.showPrices((name) => priced(training.read(), name));
    },
  };
}

/** The first of the choices is the default. */
function pricedSetting(path, label, abouts, titles) {
  const names = Object.keys(abouts);
  const prices = new Map(names.map((name) => [name, h("span.price")]));
  const { element, radios, checked } = choiceCards(
    label,
    names.map((name) => [name, titles[name] ?? capitalized(name), abouts[name], prices.get(name)]),
  );
  const { element: error, setError } = errorLine();
  return {
    element: h("div.backend", element, error),
    path,
    label,
    radios,
    get control() {
      return checked();
    },
    read: () => checked().value || undefined,
    write: (name) => (radios.get(name ?? names[0]).checked = true),
    setError,
    showPrices: (priceOf) => prices.forEach((place, name) => fill(place, priceOf(name))),
  };
}

function waysOf(estimate, training) {
  if (!estimate?.alternatives.length) return [];
  return [{ ...estimate, training, waits: estimate.likely.waits }, ...estimate.alternatives];
}

function price({ likely_cost: likely, cost, mode, waits }, estimate, namesMode) {
  const most = mostCost(estimate, cost);
  const limit =
    likely > most ? `; the cap stops it at ${dollars(most)}` : `, at most ${dollars(most)}`;
  const queueing = `Queues ${timesText(waits)}${namesMode && mode ? `, in ${mode} mode` : ""}`;
  return [h("span", h("strong", `Likely ${dollars(likely)}`), limit), h("span", queueing)];
}
