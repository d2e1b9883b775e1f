/** Tables: one that is made once, and one whose rows are kept up to date. */

import { h, renderer } from "../dom.js";

/** `rows` are lists of cells. A table too large for its place scrolls, by the keyboard too. */
export function table(label, headings, rows) {
  const line = (tag, cells) =>
    h(
      "tr",
      cells.map((cell) => h(tag, cell)),
    );
  const content = [
    h("thead", line("th", headings)),
    h(
      "tbody",
      rows.map((row) => line("td", row)),
    ),
  ];
  return h("div.scroller", { tabindex: 0 }, h("table.numbers", { "aria-label": label }, content));
}

/**
 * Rows are updated in place, so that a focused link stays focused. Each column has a `title` and a
 * `kind`; its `facts` picks what a cell depends on, and its `render` runs when that changes.
 */
export function liveTable(columns, look = "listing") {
  const body = h("tbody");
  const headings = columns.map(({ kind, title }) => h(`th.${kind}-cell`, title));
  const element = h(`table.${look}`, h("thead", h("tr", headings)), body);
  const rows = new Map();

  function update(items) {
    element.hidden = items.length === 0;
    const listed = new Set(items.map(({ id }) => id));
    for (const [id, row] of rows) {
      if (listed.has(id)) continue;
      row.element.remove();
      rows.delete(id);
    }
    items.forEach((item, place) => {
      if (!rows.has(item.id)) {
        rows.set(item.id, liveRow(columns));
        body.insertBefore(rows.get(item.id).element, body.children[place] ?? null);
      }
      rows.get(item.id).update(item);
    });
  }

  return { element, update };
}

function liveRow(columns) {
  const element = h("tr");
  const cells = columns.map(({ kind, facts, render }) => {
    const show = renderer(element.appendChild(h(`td.${kind}-cell`)), render);
    return (item) => show(...facts(item));
  });
  return { element, update: (item) => cells.forEach((show) => show(item)) };
}
