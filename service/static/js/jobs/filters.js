/** The list's filters. They start from the address, so a filtered list can be bookmarked. */

import { h } from "../dom.js";
import { capitalized } from "../format.js";
import { PROVIDERS } from "../terms.js";
import { select } from "../widgets/field.js";

const STATUSES = ["active", "queued", "running", "succeeded", "failed", "cancelled"];

export function filterBar(query, onChange) {
  const statuses = STATUSES.map((status) => [status, capitalized(status)]);
  const controls = {
    name: h("input", {
      type: "search",
      maxlength: 200,
      placeholder: "Search by name",
      "aria-label": "Name",
    }),
    status: select([["", "Any status"], ...statuses], { "aria-label": "Status" }),
    backend: select([["", "Any backend"], ...Object.entries(PROVIDERS)], {
      "aria-label": "Backend",
    }),
  };
  const entries = Object.entries(controls);
  for (const [name, control] of entries) control.value = query.get(name) ?? "";
  return {
    element: h("div.filters", { role: "search", oninput: onChange }, Object.values(controls)),
    values: () => Object.fromEntries(entries.map(([name, { value }]) => [name, value.trim()])),
  };
}
