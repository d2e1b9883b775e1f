/** The settings that say what to optimize. */

import { fill, h } from "../dom.js";
import { OBJECTIVES, budgetText, parseBudget } from "../terms.js";
import { options, select } from "../widgets/field.js";
import { setting } from "./settings.js";

export function problemSettings() {
  const budget = setting("problem.budget", "Budget", {
    hint: "The size of the selected side: half, 12, 30% or 10..20. A maximum cut needs none.",
    parse: parseBudget,
    spell: budgetText,
  });
  const objective = setting("problem.objective", "Objective", {
    control: select(Object.entries(OBJECTIVES)),
    hint: "Make the edges that are cut lightest, or heaviest.",
  });
  const parts = setting("problem.parts", "Parts", {
    control: h("input", { autocomplete: "off", placeholder: "two sides" }),
    hint: "From 2 to 64, to cut into that many parts of equal size.",
  });
  const costs = costSetting();
  return {
    basic: [objective, parts, budget],
    folded: [costs, pins("selected", "Pin as selected"), pins("unselected", "Pin as not selected")],
    offerCosts: costs.offer,
    hasParts: () => parts.read() !== undefined,
  };
}

function costSetting() {
  const control = h("select");
  const listed = "listed in the earlier job";
  return {
    ...setting("problem.costs", "Node costs", {
      control,
      hint: "With a node attribute as the costs, the budget bounds the side's cost.",
      parse: String,
      spell: (costs) => (typeof costs === "string" ? costs : listed),
    }),
    /** Offer the graph's attributes, and the costs that an earlier job gave node by node. */
    offer(attributes, earlier) {
      const names = earlier && typeof earlier === "object" ? [...attributes, listed] : attributes;
      fill(control, options([["", "1 for each node"], ...names.map((name) => [name, name])]));
    },
  };
}

function pins(side, label) {
  return setting(`problem.pinned.${side}`, label, {
    hint: "Node labels, with commas between them.",
    parse: (text) => text.split(/\s*,\s*/).filter(Boolean),
    spell: (labels) => labels.join(", "),
  });
}
