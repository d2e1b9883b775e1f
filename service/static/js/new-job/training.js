/** Where the circuit is trained, with the price of each way. */

import { fill, h } from "../dom.js";
import { dollars, sentence } from "../format.js";
import { TRAININGS } from "../terms.js";
import { mostCost } from "../widgets/estimate.js";
import { choice } from "../widgets/field.js";

const ABOUT = {
  assisted: "A classical model finds the answer, and the device measures its circuit.",
  estimator: "Every α-stage runs on the device, and no model is built.",
  none: "Measures the earlier job's circuit as it is.",
};

/** A setting for "solver.training". `showPrices` takes the job's estimate, or null. */
export function trainingSetting() {
  const prices = Object.fromEntries(Object.keys(TRAININGS).map((name) => [name, h("span.price")]));
  const cards = Object.entries(TRAININGS).map(([name, title]) =>
    choice({ name: "training", value: name }, title, ABOUT[name], prices[name]),
  );
  const group = h("div.choices", { role: "radiogroup", "aria-label": "Training" }, cards);
  const error = h("p.field-error", { role: "alert" });
  const radio = (name) => group.querySelector(`[value=${name}]`);
  const checked = () => group.querySelector(":checked");

  return {
    element: h("div.backend", group, error),
    path: "solver.training",
    get control() {
      return checked();
    },
    read: () => checked().value,
    write: (name = "assisted") => (radio(name).checked = true),
    setError: (message) => fill(error, message && sentence(message)),
    /** Only a job that goes on from another has anything to measure without training. */
    offerMeasuring(isOffered) {
      radio("none").parentElement.hidden = !isOffered;
      if (!isOffered && radio("none").checked) radio("assisted").checked = true;
    },
    showPrices(estimate, { training, mode } = {}) {
      const ways = estimate?.alternatives?.length
        ? [{ ...estimate, training, mode }, ...estimate.alternatives]
        : [];
      for (const [name, place] of Object.entries(prices)) {
        const byMode = Map.groupBy(
          ways.filter((way) => way.training === name),
          (way) => way.mode,
        );
        const own = byMode.get(mode)?.[0];
        byMode.delete(mode);
        fill(
          place,
          own && price(own, estimate),
          [...byMode.values()].map(([way]) => inMode(way)),
        );
      }
    },
  };
}

function price({ likely_cost: likely, cost }, estimate) {
  const most = mostCost(estimate, cost);
  const limit =
    likely > most ? `; the cap stops it at ${dollars(most)}` : `, at most ${dollars(most)}`;
  return h("span", h("strong", `Likely ${dollars(likely)}`), limit);
}

function inMode({ mode, likely_cost: likely }) {
  return h("span", `In ${mode} mode, likely ${dollars(likely)}`);
}
