/** The earlier job whose circuit and θ a new one starts from. */

import { fill, h } from "../dom.js";
import { sentence } from "../format.js";
import { button } from "../widgets/button.js";
import { card } from "../widgets/card.js";

/** A setting for "initial_job", which shows only while there is one. */
export function initialSetting(onDrop) {
  const link = h("a", "an earlier job");
  const error = h("p.field-error", { role: "alert" });
  const control = button("Start afresh", null, () => {
    write();
    onDrop();
  });
  const about = h(
    "p.muted",
    ["This job starts from the circuit and θ of ", link, ". "],
    "Train on from there, or choose another backend and only measure.",
  );
  const element = card({ title: "Going on", tools: control }, about, error);
  let jobId;

  function write(id) {
    jobId = id ?? undefined;
    element.hidden = !id;
    link.href = `#/jobs/${id}`;
  }

  const setError = (message) => fill(error, message && sentence(message));
  return { element, control, path: "initial_job", read: () => jobId, write, setError };
}
