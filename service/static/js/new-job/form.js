/** The form for a job or a study. The service checks and prices each change before it is sent. */

import { h } from "../dom.js";
import { stringify } from "../json.js";
import { poll } from "../poll.js";
import { whileBusy } from "../widgets/button.js";
import { jobSettings } from "./catalogue.js";
import { fileStep } from "./file-step.js";
import { placeError, readAll, valueAt, writeAll } from "./settings.js";
import { summaryCard } from "./summary.js";

const TYPING_MS = 400;
export const USUAL = { problem: { objective: "mincut", budget: "half" } };

/**
 * The `purpose` says what the job is wanted for. It has the button's `action`, and `request(job)`,
 * which is priced by `estimate`, shown by `facts` and sent by `submit`. It may also have a `card`
 * with `settings` of its own, and a remark `aboutPrices`. `onDraft` gets all that the form holds,
 * whenever that changes.
 */
export function jobForm(openapi, purpose, { onDraft, signal }) {
  const job = jobSettings(openapi);
  const own = purpose.settings ?? [];
  const settings = [...job.all, ...own];
  const [name] = job.naming;
  const summary = summaryCard(purpose.action, job.naming);
  const step = fileStep(openapi, { onSubject, signal });
  /** `subject` stays while a file is being read, so that the form does not change its shape. */
  let [subject, source, isReady] = [null, null, false];
  /** The values that the last example set. */
  let brought = {};
  let checking = new AbortController();

  function request() {
    const asked = { ...job.read(subject), [`${subject?.kind}_id`]: subject?.id };
    asked.name ??= nameFor(subject?.filename);
    return purpose.request(asked, subject);
  }

  function onSubject(stored, from) {
    isReady = Boolean(stored);
    const dropped = stored ? adopt(stored, from) : [];
    check(0);
    return dropped;
  }

  /** Every setting stays, unless the file has no place for it. Returns those, in words. */
  function adopt(stored, from) {
    const isAnotherFile = from !== source && !from.stored;
    if (name.read() === nameFor((subject ?? stored).filename) && !isInUse(name)) name.write();
    name.control.placeholder = nameFor(stored.filename) ?? "";
    if (isAnotherFile && from.settings) takeExample(from.settings);
    const setAside = stored.kind === "program" && subject?.kind === "graph" ? graphChoices() : [];
    [subject, source] = [stored, from];
    return [...setAside, ...job.suit(stored, { isAnotherFile })];
  }

  /** An example's values take the place of the last example's, and leave the user's own alone. */
  function takeExample(values) {
    for (const { path, read, write } of job.all) {
      if (path in values) write(values[path]);
      else if (path in brought && (read() ?? null) === brought[path]) write(valueAt(USUAL, path));
    }
    brought = values;
  }

  /** What the user chose for a graph, and a program has no use for. */
  function graphChoices() {
    const shown = job.all.filter(({ element }) => !element.hidden);
    job.read({ kind: "program" });
    const isChosen = ({ path, read }) => ![valueAt(USUAL, path), undefined].includes(read());
    const hidden = shown.filter((each) => each.element.hidden && isChosen(each));
    return hidden.map(({ label }) => label.toLowerCase());
  }

  function check(delay) {
    checking.abort();
    checking = new AbortController();
    const stale = AbortSignal.any([signal, checking.signal]);
    const asked = request();
    const { kind, id } = subject ?? {};
    const held = { settings: readAll(job.all), own: readAll(own), reading: step.query() };
    onDraft({ ...held, subjectPath: subject && `v1/${kind}s/${id}` });
    if (!isReady) return settle(null, summary.showNoFile);
    summary.markStale();
    form.classList.add("stale");
    const price = async () => showEstimate(await purpose.estimate(asked, stale));
    setTimeout(() => poll(price, { signal: stale, onRefusal: showError }), delay);
  }

  /** `single` is the estimate of one job, which gives the prices of the other ways to run. */
  function showEstimate({ estimate, single }) {
    placeError(settings, null);
    settle(single, () => summary.showEstimate(estimate, purpose.facts(estimate)));
  }

  function showError(error) {
    const atFault = placeError(settings, error);
    settle(null, () => summary.showError(error, atFault));
    return atFault;
  }

  function settle(estimate, showSummary) {
    form.classList.remove("stale");
    job.showPrices(estimate, purpose.aboutPrices);
    showSummary();
  }

  async function submit() {
    const [asked, focused] = [request(), document.activeElement];
    try {
      await purpose.submit(asked, signal);
    } catch (error) {
      if (signal.aborted) return;
      if (error.status !== 422) return summary.showFailure(error);
      if (stringify(asked) !== stringify(request())) return; // The next check speaks of the new one.
      checking.abort(); // Its answer would hide this one.
      const atFault = showError(error);
      if (document.activeElement === focused) atFault?.control.focus();
    }
  }

  function onsubmit(event) {
    event.preventDefault();
    whileBusy(summary.run, submit);
  }

  const form = h(
    "form.job-settings",
    { onsubmit, oninput: () => check(TYPING_MS), novalidate: true },
    purpose.card,
    job.cards,
    job.more,
    h("aside", summary.element),
  );
  return {
    element: h("div.new-job", step.element, form),
    choose: step.choose,
    offerBackends: job.offerBackends,
    offerJobs: job.offerJobs,
    /** Start from a draft, an earlier job, or the usual settings. */
    begin({ settings: values, own: ownValues = {}, subject: stored, reading }) {
      writeAll(job.all, values);
      writeAll(own, ownValues);
      step.restore(stored, reading);
      job.more.open = Boolean(values.current_job);
    },
  };
}

function isInUse({ control }) {
  return control === document.activeElement;
}

function nameFor(filename) {
  return filename?.replace(/(?<=.)\.\w+(\.(gz|bz2|xz|zip))?$/, "").slice(0, 200);
}
