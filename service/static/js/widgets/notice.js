/** Messages from the service, set off from the page. */

import { h, icon } from "../dom.js";
import { sentence } from "../format.js";

const ICONS = { info: "info", warning: "alert", error: "alert" };

export function notice(kind, message, title) {
  return h(
    `div.notice.${kind}`,
    { role: kind === "error" && "alert" },
    icon(ICONS[kind]),
    h("p", title && h("strong", `${title} `), sentence(message)),
  );
}

export function working(text) {
  return h("p.working", icon("spinner"), text);
}

export function notices(messages) {
  return messages.map((message) => notice("info", message));
}
