/** Modal questions. */

import { fill, h, uniqueId } from "../dom.js";
import { whileBusy } from "./button.js";
import { failureNotice } from "./notice.js";

/** Resolves to whether the user chose `action`. The focus starts on the harmless answer. */
export function confirm({ title, body, action }) {
  const { back, closed } = openDialog(title, body, action);
  back.focus();
  return closed;
}

/**
 * A dialog with fields. It stays open until `save` succeeds, so that a refusal loses nothing that
 * was typed. `showError` returns whether it found a field for the error.
 */
export function editDialog({ title, body, action, save, showError = () => false }) {
  const failure = h("div.notices");
  const { dialog, go, closed } = openDialog(title, [body, failure], action);

  async function attempt() {
    try {
      await save();
      dialog.close("yes");
    } catch (error) {
      fill(failure, !showError(error) && failureNotice(error));
    }
  }

  dialog.addEventListener("submit", (event) => {
    event.preventDefault();
    whileBusy(go, attempt);
  });
  return closed;
}

function openDialog(title, body, action) {
  const id = uniqueId();
  const back = h("button.button", { type: "button", onclick: () => dialog.close() }, "Go back");
  const go = h("button.button.primary", { value: "yes" }, action);
  const form = h("form", { method: "dialog" }, h("h2", { id }, title), body, h("footer", back, go));
  const dialog = h("dialog", { "aria-labelledby": id }, form);
  document.getElementById("view").append(dialog);
  dialog.showModal();
  const closed = new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
  return { dialog, back, go, closed };
}
