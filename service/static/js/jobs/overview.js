/** The service at a glance. */

import { h } from "../dom.js";
import { brief, count, dollars, number } from "../format.js";
import { notice } from "../widgets/notice.js";

const PAUSED = "An admin has paused paid work.";

export function overviewNotices({ paused, pending }) {
  const waiting =
    pending > 0 &&
    notice("warning", `${count(pending, "job")} cannot start before an admin approves`);
  if (waiting) waiting.append(h("a", { href: "#/?status=pending" }, "Show"));
  return [paused && notice("warning", "Nothing new is sent to a paid provider", PAUSED), waiting];
}

export function overviewTiles(overview) {
  const { jobs, workers, version, cost, qpu_seconds: seconds, qpu_allowance: allowance } = overview;
  const total = (...statuses) => number(statuses.reduce((sum, name) => sum + (jobs[name] ?? 0), 0));
  const noWorker = h("span.warning-text", "Start one: ", h("code", "pbpce worker"));
  const allowed = allowance === null ? "" : ` of ${brief(allowance)} allowed`;
  return [
    tile("Running", total("running", "cancelling"), `${total("queued")} queued`),
    tile(
      "Succeeded",
      total("succeeded"),
      `${total("failed")} failed, ${total("cancelled")} cancelled`,
    ),
    tile("Workers", number(workers), workers ? `online; pbpce ${version}` : noWorker),
    tile("Spent", dollars(cost), `${brief(seconds)} QPU seconds${allowed}`),
  ];
}

function tile(name, figure, note) {
  return h("dl.card.tile", h("dt", name), h("dd.figure", figure), h("dd.hint", note));
}
