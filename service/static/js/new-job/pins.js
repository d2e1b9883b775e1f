/** The settings that give some nodes their side or part, or some variables their value. */

import { numberOrText } from "../json.js";
import { labelSet, parseLabels, spellLabels } from "./labels.js";
import { setting, textBox } from "./settings.js";

const ABOUT_LISTS = 'Names, with commas between them, such as: a, b, "Dupont, Jean".';

export function pinSettings() {
  let known = labelSet([]);
  const parse = (text) => parseLabels(text, known);
  const lines = (text) => text.split("\n");

  /** `keep(value, isKept)` is the value without the labels that `isKept` refuses. */
  const pins = (name, keep, rest) => ({ ...setting(`problem.pinned.${name}`, rest), keep });
  const side = (name, label) =>
    pins(name, (labels, isKept) => labels.filter(isKept), {
      label,
      hint: ABOUT_LISTS,
      parse,
      spell: spellLabels,
    });
  const all = [
    side("selected", "Pin as selected"),
    side("unselected", "Pin as not selected"),
    pins("parts", (parts, isKept) => parts.map((labels) => labels.filter(isKept)), {
      label: "Pins, part by part",
      control: textBox(),
      hint: "A line for each part, with commas between its nodes. A line may be empty.",
      parse: (text) => lines(text).map(parse),
      spell: (parts) => parts.map(spellLabels).join("\n"),
    }),
    pins("values", keptValues, {
      label: "Pin to a value",
      control: textBox(),
      hint: "A line for each variable, such as: lots = 3.",
      parse: (text) =>
        Object.fromEntries(
          lines(text)
            .filter((line) => line.trim())
            .map(equation),
        ),
      spell: (values) =>
        Object.entries(values)
          .map((pair) => pair.join(" = "))
          .join("\n"),
    }),
  ];

  return {
    all,
    /** Take the labels of the graph or program. */
    learn: (labels) => (known = labelSet(labels)),
    /** Unpin the labels that it lacks, and return them. */
    dropUnknown() {
      const lost = [];
      for (const { read, write, keep, control } of all) {
        const [value, before] = [read(), lost.length];
        if (!value || control === document.activeElement) continue;
        const kept = keep(value, (label) => known.has(label) || !lost.push(label));
        if (lost.length > before) write(kept);
      }
      return lost;
    },
  };
}

function keptValues(values, isKept) {
  return Object.fromEntries(Object.entries(values).filter(([label]) => isKept(label)));
}

function equation(line) {
  const [, label, value] = line.match(/^\s*(.*?)\s*(?:=\s*([^=]*?)\s*)?$/);
  return [label, value ? numberOrText(value) : null];
}
