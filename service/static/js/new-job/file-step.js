/** The form's first step: a file or an example is uploaded, and what was read is shown. */

import { get, upload } from "../api.js";
import { fill, h, reveal } from "../dom.js";
import { listed } from "../format.js";
import { onReconnect } from "../poll.js";
import { button } from "../widgets/button.js";
import { card } from "../widgets/card.js";
import { failureNotice, notice, notices, working } from "../widgets/notice.js";
import { exampleButtons } from "./examples.js";
import { filePicker } from "./file-picker.js";
import { readingOptions } from "./reading.js";
import { subjectSummary } from "./subject-summary.js";

const LABELS_TIMEOUT_MS = 180_000;

/** The file that was read last, and how. A form that comes back to it can read it differently. */
let latest = {};

/** A stored graph or program, with its `labels`. */
export async function withLabels(subject, signal) {
  const query = subject.kind === "program" ? { max_terms: 0 } : { max_edges: 0 };
  const path = `v1/${subject.kind}s/${subject.id}/drawing`;
  const { labels } = await get(path, { query, signal, timeout: LABELS_TIMEOUT_MS });
  return { ...subject, labels };
}

/**
 * `onSubject` gets each stored graph or program with its source, and returns in words what it had
 * to drop for it. It gets null while there is none.
 */
export function fileStep(openapi, { onSubject, signal }) {
  const reading = readingOptions(openapi.paths["/v1/uploads"].post.parameters, () => read([]));
  const outcome = h("div.stack", { "aria-live": "polite" });
  const chooser = h("div.stack", filePicker(choose), exampleButtons(choose));
  const change = button("Change file", null, () => {
    clear();
    reading.hide();
    chooser.querySelector("input").focus();
  });
  const element = card({ title: "Graph", tools: change }, outcome, reading.elements, chooser);
  const heading = element.querySelector("h2");
  heading.tabIndex = -1;
  /** The `file`, and an example's `settings`. Of an earlier job's subject, only `stored` is here. */
  let source = {};
  let current = new AbortController();

  /** Drop the subject and any upload in flight. Returns the signal for whatever comes next. */
  function clear(...content) {
    current.abort();
    current = new AbortController();
    chooser.hidden = false;
    change.hidden = true;
    heading.textContent = "Graph or program";
    element.ariaLabel = "Graph";
    fill(outcome, content);
    onSubject(null);
    return AbortSignal.any([signal, current.signal]);
  }

  function choose(chosen) {
    const { file, stored, query } = source;
    const hasSameName = chosen.file.name === (file?.name ?? stored?.filename);
    if (hasSameName && !file && !query) reading.restore(columnsTaken(stored));
    source = chosen;
    read(reading.carryOver({ hasSameName }));
  }

  /** `dropped` lists the reading options that did not fit. */
  async function read(dropped) {
    const { file } = source;
    const signal = clear(working(`Reading ${file.name}…`));
    try {
      const query = { filename: file.name, ...reading.query() };
      const stored = await upload("v1/uploads", file, { query, signal });
      if (!reading.settle(stored)) return read(dropped);
      latest = { id: stored.id, file, query: reading.query() };
      show(await withLabels(stored, signal), dropped, signal);
    } catch (error) {
      if (signal.aborted) return;
      const more = reading.giveWay(error);
      if (more.length) return read([...dropped, ...more]);
      refuse(error, dropped, signal);
    }
  }

  function refuse(error, dropped, signal) {
    const atFault = reading.showError(error);
    const message = atFault
      ? `see “${atFault.element.firstChild.textContent}” below`
      : error.message;
    const retry = () => read(dropped);
    fill(
      outcome,
      failureNotice({ status: error.status, message }, `${source.file.name} was not read.`),
      droppedNotice(dropped),
      error.isPassing && h("div", button("Try again", "again", retry)),
    );
    if (error.isPassing) onReconnect(retry, signal);
    reveal(outcome);
    if (atFault) reveal(atFault.element);
  }

  function show(subject, dropped, signal) {
    // The focus would be lost with the chooser. On a button, the next key could press that.
    if (chooser.contains(document.activeElement)) heading.focus({ preventScroll: true });
    chooser.hidden = true;
    change.hidden = false;
    heading.textContent = element.ariaLabel = subject.kind === "program" ? "Program" : "Graph";
    if (source.file) reading.show(subject);
    const lost = droppedNotice([...dropped, ...onSubject(subject, source)]);
    fill(
      outcome,
      subjectSummary(subject, signal),
      h("div.notices", lost, notices(subject.notices)),
    );
    if (lost) reveal(lost);
  }

  return {
    element,
    choose,
    query: reading.query,
    /** Show a subject that was stored before, perhaps with the `query` that it was read by. */
    restore(stored, query) {
      const signal = clear();
      const file = stored && latest.id === stored.id ? latest.file : undefined;
      source = { file, stored, query };
      reading.restore((file ? latest.query : query) ?? {});
      if (stored) show(stored, [], signal);
    },
  };
}

function columnsTaken({ columns }) {
  return columns ? { ...columns, weight: columns.weight ?? "none" } : {};
}

function droppedNotice(dropped) {
  const rest = "Everything else is as you set it";
  const title = `These choices do not fit this file, and were dropped: ${listed(dropped)}.`;
  return dropped.length > 0 && notice("warning", rest, title);
}
