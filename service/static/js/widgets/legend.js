/** The key to a picture's colours. */

import { h } from "../dom.js";

/** `entries` are pairs of a swatch's class and its meaning; one that is false is left out. */
export function legend(entries) {
  return h(
    "ul.legend",
    entries.filter(Boolean).map(([kind, text]) => h("li", h(`span.swatch.${kind}`), text)),
  );
}
