/** The titled panels that views are made of, and what commonly goes in them. */

import { h, icon } from "../dom.js";

/** `tools` stand to the right of the title. */
export function card({ title, subtitle, tools }, ...content) {
  const heading = h("div", h("h2", title), subtitle && h("p.subtitle", subtitle));
  const header = h("header", heading, tools && h("div.tools", tools));
  return h("section.card", { "aria-label": title }, header, content);
}

/** Rows of `[name, value]`. A row that is false, or has no value, is left out. */
export function facts(rows) {
  const known = rows.filter((row) => row && (row[1] ?? false) !== false);
  return h(
    "dl.facts",
    known.map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );
}

export function headline(figure, meaning) {
  return h("p.headline", h("span.figure", figure), " ", h("span.muted", meaning));
}

export function emptyState(iconName, title, text, ...actions) {
  return h("div.empty", h("span.emblem", icon(iconName)), h("h2", title), h("p", text), actions);
}
