/** What stands in for the list until there is a job. */

import { h } from "../dom.js";
import { exampleButtons } from "../new-job/examples.js";
import { filePicker } from "../new-job/file-picker.js";
import { startWith } from "../shell/drops.js";

export function welcome() {
  return h(
    "section.card.welcome",
    h("h2", "No jobs yet"),
    h(
      "p.muted",
      "Give pbpce a graph and a budget. It splits the nodes into two sides with a circuit of a " +
        "few qubits, on a simulator or on IBM hardware.",
    ),
    filePicker(startWith),
    exampleButtons(startWith),
  );
}
