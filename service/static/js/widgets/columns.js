/** The columns that the lists of jobs and of studies share. */

import { h } from "../dom.js";
import { ago, dateAndTime } from "../format.js";
import { statusBadge } from "./status.js";

/** `facts` gives an item's address, its title and a line about it. */
export function linkColumn(title, facts) {
  const render = (href, text, about) => [h("a", { href }, text), h("small", about)];
  return { kind: "link", title, facts, render };
}

export const STATUS_COLUMN = {
  kind: "status",
  title: "Status",
  facts: ({ status }) => [status],
  render: statusBadge,
};

export const CREATED_COLUMN = {
  kind: "created",
  title: "Created",
  facts: ({ created_at: time }) => [time, ago(time)],
  render: (time, text) => h("time", { datetime: time, title: dateAndTime(time) }, text),
};
