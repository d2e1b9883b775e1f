/** The settings that say what to optimize. */

import { firstFew } from "../format.js";
import { numberOrText } from "../json.js";
import { OBJECTIVES, budgetText, parseBudget, sharesText } from "../terms.js";
import { select } from "../widgets/field.js";
import { currentSettings, perNodeSetting } from "./current.js";
import { pinSettings } from "./pins.js";
import { setting, textInput } from "./settings.js";

const FOR_PROGRAMS = /^problem\.pinned\.(selected|unselected|values)$/;
const FOR_TWO_SIDES = /^problem\.(budget|pinned\.(un)?selected)$/;
const FOR_PARTS = /^problem\.(imbalance|pinned\.parts)$/;
const FOR_MOVES = /^problem\.(max_moves|move_cost)$/;

export function problemSettings() {
  const objective = setting("problem.objective", {
    control: select(Object.entries(OBJECTIVES)),
    hint: "Make the edges that are cut lightest, or heaviest.",
  });
  const parts = setting("problem.parts", {
    control: textInput("two sides"),
    hint: "A number of equal parts, from 2 to 64, or their shares, such as 50:30:20.",
    parse: parseParts,
    spell: (value) => (Array.isArray(value) ? sharesText(value) : `${value}`),
  });
  const budget = setting("problem.budget", {
    hint: "The size of the selected side: half, 12, 30% or 10..20. A maximum cut needs none.",
    parse: parseBudget,
    spell: budgetText,
  });
  const imbalance = setting("problem.imbalance", {
    control: textInput("auto"),
    hint: "How far a part may exceed its share, such as 3% or 0.03.",
    parse: (text) => (/^[\d.]+\s*%$/.test(text) ? parseFloat(text) / 100 : numberOrText(text)),
  });
  const costs = perNodeSetting("problem.costs", "1 for each node", {
    hint: "With a node attribute as the costs, the budget and the shares count cost, not nodes.",
  });
  const [pins, layout] = [pinSettings(), currentSettings()];
  const hasLayout = () => layout.all.slice(0, 2).some(({ read }) => read());

  return {
    basic: [objective, parts, budget, imbalance],
    constraints: [costs, ...pins.all],
    layout: layout.all,
    offerJobs: layout.offerJobs,
    applies({ path }, subject) {
      if (subject?.kind === "program") return FOR_PROGRAMS.test(path);
      if (FOR_TWO_SIDES.test(path)) return parts.read() === undefined;
      if (FOR_PARTS.test(path)) return parts.read() !== undefined;
      if (FOR_MOVES.test(path)) return hasLayout();
      return path !== "problem.pinned.values";
    },
    /** Fit the settings to a graph or program. Returns, in words, what had to be dropped. */
    suit({ attributes, labels }, { isAnotherFile }) {
      pins.learn(labels);
      const lost = (attributes ? [costs, layout.current] : []).map((each) => {
        const attribute = each.offer(attributes);
        return attribute && `${each.label.toLowerCase()} from “${attribute}”`;
      });
      return [...lost, isAnotherFile && pinsText(pins.dropUnknown())].filter(Boolean);
    },
  };
}

function parseParts(text) {
  const shares = text.split(/\s*[:,]\s*/).map((share) => numberOrText(share.replace(/%$/, "")));
  return shares.length > 1 ? shares : numberOrText(text);
}

function pinsText(labels) {
  const named = firstFew(labels.map((label) => `“${label}”`));
  return labels.length > 0 && `the pin${labels.length > 1 ? "s" : ""} on ${named}`;
}
