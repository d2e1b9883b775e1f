/** A list that keeps itself up to date, with its filters and its pages. Only one page is loaded. */

import { get, withQuery } from "../api.js";
import { fill, h } from "../dom.js";
import { poll } from "../poll.js";
import { session } from "../session.js";
import { emptyState } from "./card.js";
import { notice } from "./notice.js";
import { pager } from "./pager.js";
import { liveTable } from "./table.js";

export function textFilter(label, placeholder) {
  return h("input", { type: "search", maxlength: 200, placeholder, "aria-label": label });
}

/** Members see only their own jobs, and need no filter for the owner. */
export function ownerFilters() {
  const project = textFilter("Project", "Any project");
  const owner = session.isAdmin && session.owner && textFilter("Owner", "Any owner");
  return owner ? { owner, project } : { project };
}

/**
 * The `filters` are controls by name, and stand in the address so that it can be bookmarked.
 * `address(values)` is the API's. `onPage(page, isFiltered)` gives the `total` of items if it is
 * known, and the milliseconds to `rest`.
 */
export function liveList({ noun, columns, filters, address, onPage }, { query, signal }) {
  const controls = Object.entries(filters);
  const values = () =>
    Object.fromEntries(controls.map(([name, { value }]) => [name, value.trim()]));
  const [table, pages] = [liveTable(columns), pager(() => refresh())];
  const noMatch = emptyState("info", `No ${noun} matches`, "Try other words, or fewer filters.");
  const refusal = h("div.notices");
  const bar = h("div.filters", { role: "search", oninput }, Object.values(filters));
  const element = h(
    "section.card.list",
    { hidden: true },
    bar,
    refusal,
    table.element,
    noMatch,
    pages.element,
  );
  const pageAddress = () => withQuery(...address({ ...values(), ...pages.query() }));
  let hasEnded = false;
  for (const [name, control] of controls) control.value = query.get(name) ?? "";

  function oninput() {
    history.replaceState(null, "", withQuery(location.hash.split("?")[0] || "#/", values()));
    pages.toFirst();
    if (hasEnded) refresh = follow();
  }

  async function step() {
    const asked = pageAddress();
    const page = await get(asked, { signal });
    const isFiltered = Object.values(values()).some(Boolean);
    const { total, rest } = await onPage(page, isFiltered);
    if (asked !== pageAddress() || !pages.update(page, !isFiltered && total)) return 0;
    fill(refusal);
    table.update(page.items);
    noMatch.hidden = page.items.length > 0;
    element.hidden = page.items.length === 0 && !isFiltered;
    return rest;
  }

  /** A filter that is refused ends the polling, until the next change. */
  function follow() {
    hasEnded = false;
    return poll(step, { signal, onRefusal });
  }

  function onRefusal(error) {
    [hasEnded, element.hidden, noMatch.hidden] = [true, false, true];
    table.update([]);
    fill(refusal, notice("error", error.message));
  }

  let refresh = follow();
  return element;
}
