/** A modal question. */

import { h, uniqueId } from "../dom.js";

/** Resolves to whether the user chose `action`. The focus starts on the harmless answer. */
export function confirm({ title, body, action }) {
  const id = uniqueId();
  const dialog = h(
    "dialog",
    { "aria-labelledby": id },
    h(
      "form",
      { method: "dialog" },
      h("h2", { id }, title),
      body,
      h(
        "footer",
        h("button.button", { autofocus: true, formnovalidate: true }, "Go back"),
        h("button.button.primary", { value: "yes" }, action),
      ),
    ),
  );
  document.getElementById("view").append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
}
