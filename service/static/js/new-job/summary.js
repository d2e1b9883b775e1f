/** The card with the service's estimate of what the form holds, and the button that sends it. */

import { fill, h, icon, reveal } from "../dom.js";
import { card } from "../widgets/card.js";
import { estimateNotices } from "../widgets/estimate.js";
import { failureNotice, notice, working } from "../widgets/notice.js";

export function summaryCard(action, naming) {
  const [plan, failure] = [h("div.stack.plan"), h("div.notices")];
  const updating = working("Out of date. Updating…");
  const run = h("button.button.primary", icon("play"), action);
  const named = naming.map(({ element }) => element);
  const element = card({ title: "Summary", tools: updating }, named, plan, failure, run);

  function show(content, { mayRun }) {
    fill(plan, content);
    updating.hidden = true;
    plan.ariaBusy = null;
    run.disabled = !mayRun;
  }

  return {
    element,
    run,
    showNoFile() {
      show(h("p.muted", "Choose a file to see its circuit and cost."), { mayRun: false });
    },
    /** What is shown no longer fits the settings. */
    markStale() {
      updating.hidden = run.disabled = false;
      plan.ariaBusy = "true";
      fill(failure);
    },
    showEstimate(estimate, facts) {
      show([facts, estimateNotices(estimate)], { mayRun: true });
    },
    /** `atFault` is the setting beside which the error stands, if there is one. */
    showError(error, atFault) {
      const onclick = () => atFault.control.focus();
      const link = atFault && h("button.link", { type: "button", onclick }, atFault.label);
      const pointer = h("p.warning-text", "A setting needs mending: ", link);
      show(atFault ? pointer : notice("error", error.message), { mayRun: true });
      reveal(atFault?.element ?? plan);
    },
    /** The request was sound, but it was not accepted. */
    showFailure(error) {
      fill(failure, failureNotice(error)).scrollIntoView({ block: "nearest" });
    },
  };
}
