/** The earlier job whose circuit and θ a new one starts from. */

import { h } from "../dom.js";
import { button } from "../widgets/button.js";
import { card } from "../widgets/card.js";
import { errorLine } from "../widgets/field.js";
import { announceInput } from "./settings.js";

/** A setting for "initial_job", which shows only while there is one. */
export function initialSetting() {
  const link = h("a", "an earlier job");
  const { element: error, setError } = errorLine();
  const control = button("Start afresh", null, () => {
    write();
    announceInput(element);
  });
  const about = h(
    "p.muted",
    ["This job starts from the circuit and θ of ", link, ". "],
    "Train on from there, or choose another backend and only measure.",
  );
  const label = "Going on";
  const element = card({ title: label, tools: control }, about, error);
  let jobId;

  function write(id) {
    jobId = id ?? undefined;
    element.hidden = !id;
    link.href = `#/jobs/${id}`;
  }

  return { element, control, path: "initial_job", label, read: () => jobId, write, setError };
}
