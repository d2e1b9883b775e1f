/** A titled list of labels. */

import { h, styled } from "../dom.js";
import { number } from "../format.js";

const MOST_LISTED = 500;

export function chips({ name, colour, members }) {
  const rest = members.length - MOST_LISTED;
  const items = members.slice(0, MOST_LISTED).map((label) => h("li", `${label}`));
  return h(
    "div",
    h("h3", name),
    styled(h("ul.chips", { "aria-label": name, tabindex: 0 }, items), { "--tone": colour }),
    members.length === 0 && h("p.hint", "None."),
    rest > 0 && h("p.hint", `And ${number(rest)} more, which the download has.`),
  );
}
