/** A form control with its label, its hint, and a place beside it for its error. */

import { fill, h, uniqueId } from "../dom.js";
import { sentence } from "../format.js";

export function field(label, control, hint) {
  const id = (control.id = uniqueId());
  const error = h("p.field-error", { id: `${id}-error`, role: "alert" });
  const help = hint && h("p.hint", { id: `${id}-hint` }, hint);
  control.setAttribute("aria-describedby", help ? `${error.id} ${help.id}` : error.id);
  return {
    element: h("div.field", h("label", { for: id }, label), control, error, help),
    control,
    setError(message) {
      fill(error, message && sentence(message));
      control.ariaInvalid = message ? "true" : null;
    },
  };
}

/** `choices` are `[value, label]` pairs. */
export function select(choices, attributes = {}) {
  return h("select", attributes, options(choices));
}

export function options(choices) {
  return choices.map(([value, label]) => h("option", { value }, label));
}

/** A radio button as a card, with a title and a line about it. */
export function choice(attributes, title, about, ...rest) {
  const radio = h("input", { type: "radio", ...attributes });
  return h("label.choice", radio, h("strong", title), h("span.hint", about), rest);
}
