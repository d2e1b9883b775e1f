/** A choice among a few, as radio buttons that look like one control. */

import { h, renderer, uniqueId } from "../dom.js";

export function segmented(label, onChoose) {
  const name = uniqueId();
  const onchange = (event) => onChoose(event.target.value);
  const element = h("div.segmented", { role: "radiogroup", "aria-label": label, onchange });
  const render = renderer(element, (choices) =>
    choices.map(([value, text]) => h("label", h("input", { type: "radio", name, value }), text)),
  );
  return {
    element,
    /** `choices` are `[value, label]` pairs. With fewer than two, the control hides. */
    update(choices, chosen) {
      render(choices);
      element.hidden = choices.length < 2;
      for (const radio of element.querySelectorAll("input")) {
        radio.checked = radio.value === `${chosen}`;
      }
    },
  };
}
