/** A form control with its label, its hint, and a place beside it for its error. */

import { fill, h, uniqueId } from "../dom.js";
import { worded } from "../wording.js";

export function field(label, control, hint) {
  const id = (control.id = uniqueId());
  const { element: error, setError } = errorLine();
  error.id = `${id}-error`;
  const help = hint && h("p.hint", { id: `${id}-hint` }, hint);
  control.setAttribute("aria-describedby", help ? `${error.id} ${help.id}` : error.id);
  return {
    element: h("div.field", h("label", { for: id }, label), control, error, help),
    control,
    setError(message) {
      setError(message);
      control.ariaInvalid = message ? "true" : null;
    },
  };
}

export function errorLine() {
  const element = h("p.field-error", { role: "alert" });
  return { element, setError: (message) => fill(element, message && worded(message)) };
}

/** `choices` are `[value, label]` pairs. */
export function select(choices, attributes = {}) {
  return h("select", attributes, options(choices));
}

export function options(choices) {
  return choices.map(([value, label]) => h("option", { value }, label));
}

/** Radio buttons as cards. Each of the `choices` has a value, a title, a line about it, and more. */
export function choiceCards(label, choices) {
  const name = uniqueId();
  const radios = new Map(
    choices.map(([value]) => [value, h("input", { type: "radio", name, value })]),
  );
  const cards = choices.map(([value, title, about, ...rest]) =>
    h("label.choice", radios.get(value), h("strong", title), h("span.hint", about), rest),
  );
  const element = h("div.choices", { role: "radiogroup", "aria-label": label }, cards);
  return { element, radios, checked: () => element.querySelector(":checked") };
}
