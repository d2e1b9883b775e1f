/** A job's status and progress. Each status has a shape as well as a colour. */

import { h, icon } from "../dom.js";
import { capitalized } from "../format.js";

const ICONS = {
  queued: "clock",
  running: "spinner",
  cancelling: "spinner",
  succeeded: "check",
  failed: "cross",
  cancelled: "stop",
};

export function statusBadge(status) {
  return h(`span.badge.${status}`, icon(ICONS[status]), capitalized(status));
}

export function progressBar({ status, progress }) {
  return h(`progress.${status}`, { value: progress, "aria-label": "Progress" });
}
