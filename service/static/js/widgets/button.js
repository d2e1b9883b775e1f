/** Buttons, and the guard that keeps a double click from acting twice. */

import { h, icon } from "../dom.js";

export function button(label, iconName, onclick) {
  return h("button.button", { type: "button", onclick }, iconName && icon(iconName), label);
}

/** Run `action` unless `control` is busy already. Disabling it instead would lose the focus. */
export async function whileBusy(control, action) {
  if (control.ariaBusy) return;
  control.ariaBusy = "true";
  try {
    await action();
  } finally {
    control.ariaBusy = null;
  }
}
