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
      "Give pbpce a graph to cut, or a program to solve. It does so with a circuit of far " +
        "fewer qubits than variables, on a simulator or on quantum hardware.",
    ),
    filePicker(startWith),
    exampleButtons(startWith),
  );
}
