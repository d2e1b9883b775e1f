/** Messages from the service, set off from the page. */

import { service } from "../api.js";
import { h, icon } from "../dom.js";
import { worded } from "../wording.js";

const ICONS = { info: "info", warning: "alert", error: "alert" };
const IS_BACK = "That did not get through, but the service is back now. Try once more.";

export function notice(kind, message, title) {
  return h(
    `div.notice.${kind}`,
    { role: kind === "error" && "alert" },
    icon(ICONS[kind]),
    h("p", title && h("strong", `${title} `), worded(message)),
  );
}

/** Why a request failed. One that met an outage says so only until the service next answers. */
export function failureNotice(error, title) {
  const element = notice("error", error.message, title);
  const amend = () => element.replaceWith(notice("warning", IS_BACK, title));
  if (error.status === 0) service.addEventListener("answered", amend, { once: true });
  return element;
}

export function working(text) {
  return h("p.working", icon("spinner"), text);
}

export function notices(messages) {
  return messages.map((message) => notice("info", message));
}
