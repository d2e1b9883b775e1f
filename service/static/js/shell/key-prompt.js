/** Asks for the API key in place of the view, which goes on where it was once there is one. */

import { apiKey, service } from "../api.js";
import { h, icon } from "../dom.js";
import { field } from "../widgets/field.js";

export function watchKey(main, forgetButton) {
  forgetButton.hidden = !apiKey.get();
  forgetButton.addEventListener("click", () => {
    apiKey.forget();
    location.reload();
  });
  service.addEventListener("unauthorized", () => {
    if (main.hidden) return;
    main.querySelector("dialog")?.close(); // Hidden but open, it would make the prompt inert.
    const prompt = keyPrompt(() => {
      prompt.remove();
      main.hidden = forgetButton.hidden = false;
    });
    main.hidden = forgetButton.hidden = true;
    main.after(prompt);
    prompt.querySelector("input").focus();
  });
}

function keyPrompt(onDone) {
  const input = h("input", { type: "password", autocomplete: "off", required: true });
  const key = field("API key", input);
  const remember = h("input", { type: "checkbox" });
  if (apiKey.get()) key.setError("that key is unknown or revoked");

  function onsubmit(event) {
    event.preventDefault();
    const secret = input.value.trim();
    // Anything else could not be sent in a header.
    if (!/^[!-~]+$/.test(secret)) return key.setError("a key has no spaces or special letters");
    onDone();
    apiKey.set(secret, { remember: remember.checked });
  }

  return h(
    "main.key-prompt",
    h(
      "form.card",
      { onsubmit },
      h("span.emblem", icon("key")),
      h("h1", "This service needs a key"),
      h("p.muted", "Its operator makes one with ", h("code", "pbpce keys create NAME"), "."),
      key.element,
      h("label.check", remember, "Remember it on this device"),
      h("button.button.primary", "Continue"),
    ),
  );
}
