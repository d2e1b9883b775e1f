/** The form for a job or a study. The service checks and prices each change before it is sent. */

import { post } from "../api.js";
import { fill, h, icon } from "../dom.js";
import { whileBusy } from "../widgets/button.js";
import { card } from "../widgets/card.js";
import { notice, notices, working } from "../widgets/notice.js";
import { jobSettings } from "./catalogue.js";
import { fileStep } from "./file-step.js";
import { placeError, writeAll } from "./settings.js";

const TYPING_MS = 400;
const USUAL_PROBLEM = { objective: "mincut", budget: "half" };

/**
 * The `purpose` says what the job is wanted for. It has the button's `action`; `request(job)`, which
 * is priced at `estimates`, shown by `facts` and sent by `submit`; and perhaps a `card` with
 * `settings` of its own.
 */
export function jobForm(openapi, purpose, signal) {
  const job = jobSettings(openapi, () => check(0));
  const settings = [...job.all, ...(purpose.settings ?? [])];
  const plan = h("div.stack");
  const run = h("button.button.primary", icon("play"), purpose.action);
  const step = fileStep(openapi, { onSubject, signal });
  let subject = null;
  let isProgram = false;
  let source = {};
  let checking = new AbortController();

  function request() {
    const id = { [isProgram ? "program_id" : "graph_id"]: subject?.id };
    return purpose.request({ ...job.read(isProgram), ...id });
  }

  function onSubject(stored, from) {
    subject = stored;
    run.disabled = !subject;
    if (subject) isProgram = subject.kind === "program";
    if (subject && from !== source) {
      adopt(from);
      fill(plan, working("Sizing the circuit…"));
      run.focus({ preventScroll: true });
    }
    check(0);
  }

  /** An example or an earlier job brings settings. A plain file keeps those that the user typed. */
  function adopt(from) {
    const { name } = job;
    const isPreset = from.settings || source.settings;
    const { problem: given, ...rest } = from.settings ?? {};
    job.offerCosts(subject.attributes ?? [], given?.costs);
    if (isPreset) writeAll(job.all, { ...rest, problem: { ...USUAL_PROBLEM, ...given } });
    if (!from.settings && (isPreset || !name.read() || name.read() === nameFor(source.file))) {
      name.write(nameFor(from.file));
    }
    source = from;
  }

  function check(delay) {
    checking.abort();
    checking = new AbortController();
    const stale = AbortSignal.any([signal, checking.signal]);
    const asked = request();
    if (!subject) return showPlan(null, h("p.muted", "Choose a file to see its circuit and cost."));
    setTimeout(async () => {
      if (stale.aborted) return;
      try {
        const estimate = await post(purpose.estimates, asked, { signal: stale });
        placeError(settings, null);
        showPlan(estimate, purpose.facts(estimate), notices(estimate.notices));
      } catch (error) {
        if (!stale.aborted) showError(error);
      }
    }, delay);
  }

  function showPlan(estimate, ...content) {
    job.showPrices(estimate);
    fill(plan, content);
  }

  function showError(error) {
    const atFault = placeError(settings, error);
    showPlan(
      null,
      atFault ? h("p.muted", "A setting needs mending.") : notice("error", error.message),
    );
    return atFault;
  }

  function onsubmit(event) {
    event.preventDefault();
    whileBusy(run, () =>
      purpose.submit(request()).catch((error) => {
        checking.abort(); // Its answer would hide this one.
        showError(error)?.control.focus();
      }),
    );
  }

  job.offerCosts([]);
  writeAll(job.all, { problem: USUAL_PROBLEM });
  step.clear();
  const form = h(
    "form.job-settings",
    { onsubmit, oninput: () => check(TYPING_MS), novalidate: true },
    purpose.card,
    job.cards,
    job.more,
    h("aside", card({ title: "Summary" }, job.name.element, plan, run)),
  );
  return { element: h("div.new-job", step.element, form), step, offerBackends: job.offerBackends };
}

function nameFor(file) {
  return file?.name.replace(/(?<=.)\.\w+(\.(gz|bz2|xz|zip))?$/, "").slice(0, 200);
}
