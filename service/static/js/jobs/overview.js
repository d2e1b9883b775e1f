/** The service at a glance. */

import { h } from "../dom.js";
import { brief, number } from "../format.js";

export function overviewTiles({ jobs, workers, qpu_seconds: spent, qpu_allowance: allowance }) {
  const total = (...statuses) => number(statuses.reduce((sum, name) => sum + (jobs[name] ?? 0), 0));
  const noWorker = h("span.warning-text", "Start one: ", h("code", "pbpce worker"));
  return [
    tile("Running", total("running", "cancelling"), `${total("queued")} queued`),
    tile(
      "Succeeded",
      total("succeeded"),
      `${total("failed")} failed, ${total("cancelled")} cancelled`,
    ),
    tile("Workers", number(workers), workers ? "online" : noWorker),
    tile(
      "QPU seconds",
      brief(spent),
      allowance === null ? "spent on IBM hardware" : `of ${brief(allowance)} allowed`,
    ),
  ];
}

function tile(name, figure, note) {
  return h("dl.card.tile", h("dt", name), h("dd.figure", figure), h("dd.hint", note));
}
