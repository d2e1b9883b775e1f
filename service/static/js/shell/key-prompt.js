/** Asks for the API key, and keeps it only once the service has accepted it. */

import { tryKey } from "../api.js";
import { h, icon, setTitle } from "../dom.js";
import { apiKey, signIn } from "../key.js";
import { whileBusy } from "../widgets/button.js";
import { field } from "../widgets/field.js";

const UNKNOWN = "that key is unknown or revoked";

export function keyPrompt() {
  setTitle("Key needed");
  const input = h("input", { type: "password", autocomplete: "off", required: true });
  const key = field("API key", input);
  const remember = h("input", { type: "checkbox" });
  const button = h("button.button.primary", "Continue");
  if (apiKey) key.setError(UNKNOWN);

  async function check() {
    const secret = input.value.trim();
    // Anything else could not be sent in a header.
    if (!/^[!-~]+$/.test(secret)) return key.setError("a key has no spaces or special letters");
    try {
      await tryKey(secret);
      signIn(secret, { remember: remember.checked });
    } catch (error) {
      key.setError(error.status === 401 ? UNKNOWN : error.message);
    }
  }

  function onsubmit(event) {
    event.preventDefault();
    whileBusy(button, check);
  }

  return h(
    "form.card.key-prompt",
    { onsubmit },
    h("span.emblem", icon("key")),
    h("h1", "This service needs a key"),
    h("p.muted", "Its operator makes one with ", h("code", "pbpce keys create NAME"), "."),
    key.element,
    h("label.check", remember, "Remember it on this device"),
    button,
  );
}
