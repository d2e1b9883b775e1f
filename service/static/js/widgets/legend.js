/** The key to a picture's colours. */

import { h, styled } from "../dom.js";

/** `entries` hold a swatch's shape, its CSS colour and its meaning. A false one is left out. */
export function legend(entries) {
  return h(
    "ul.legend",
    entries
      .filter(Boolean)
      .map(([shape, colour, text]) =>
        h("li", styled(h(`span.swatch.${shape}`), { color: colour }), text),
      ),
  );
}
