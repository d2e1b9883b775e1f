/** Two jobs side by side: `?a=ID&b=ID`. Either may be left out, and chosen here. */

import { get, withQuery } from "../api.js";
import { fill, h, renderer, setTitle } from "../dom.js";
import { followJob } from "../job/feed.js";
import { jobPanels } from "../job/panels.js";
import { poll } from "../poll.js";
import { jobTitle, subjectPath } from "../terms.js";
import { field, options } from "../widgets/field.js";
import { notice } from "../widgets/notice.js";
import { differencesCard, differencesOf } from "./differences.js";

const SIDES = { a: "First job", b: "Second job" };
const MOST_OFFERED = 200;

export function compareView({ query, signal }) {
  setTitle("Two jobs");
  const differences = h("div");
  const showDifferences = renderer(differences, differencesCard);
  const sides = Object.keys(SIDES).map((name) => side(name, query, update, signal));
  let recent = [];

  function update() {
    const states = sides.map((each) => each.state());
    const shown = states.filter(Boolean).map(({ job }) => job);
    for (const each of sides) each.offer(shown, recent);
    if (shown.length === 2) showDifferences(differencesOf(states));
  }

  async function listRecent() {
    recent = (await get("v1/jobs", { query: { limit: MOST_OFFERED }, signal })).items;
    update();
  }

  const onRefusal = (error) => fill(differences, notice("error", error.message));
  poll(listRecent, { signal, onRefusal });
  const pair = (part) =>
    h(
      "div.pair",
      sides.map((each) => each.parts[part]),
    );
  const head = h("header.page-head", h("h1", "Two jobs side by side"));
  return h(
    "div.stack",
    head,
    pair("head"),
    pair("answer"),
    differences,
    pair("solution"),
    pair("stages"),
  );
}

function side(name, query, onChange, signal) {
  const id = query.get(name) ?? "";
  const onchange = () =>
    location.replace(
      withQuery("#/compare", { ...Object.fromEntries(query), [name]: picker.value }),
    );
  const picker = h("select", { onchange });
  const link = id && h("a", { href: `#/jobs/${id}` }, "Open its page");
  const showChoices = renderer(picker, options);
  const place = () => h("div.side", { "data-side": SIDES[name] });
  const head = h("div.stack", field(SIDES[name], picker, link).element);
  const parts = { head, answer: place(), solution: place(), stages: place() };
  let [state, panels, subject] = [null, null, null];

  function follow(next) {
    if (!panels) {
      panels = jobPanels(next.job, signal);
      for (const part of ["answer", "solution", "stages"]) fill(parts[part], panels[part]);
      poll(() => loadSubject(next.job), { signal, onRefusal });
    }
    panels.update((state = next));
    onChange();
  }

  async function loadSubject(job) {
    subject = await get(subjectPath(job), { signal });
    onChange();
  }

  const onRefusal = (error) => head.append(notice("error", error.message));
  if (id) followJob(encodeURIComponent(id), { onChange: follow, onRefusal, signal });
  return {
    parts,
    state: () => state && { ...state, subject },
    /** Jobs on the same graph or program as one that is shown come first. */
    offer(shown, recent) {
      const isAlike = (job) => shown.some((other) => subjectPath(other) === subjectPath(job));
      const jobs = [...shown, ...recent.toSorted((a, b) => isAlike(b) - isAlike(a))];
      showChoices([["", "Choose a job"], ...new Map(jobs.map((job) => [job.id, describe(job)]))]);
      picker.value = state ? id : "";
    },
  };
}

function describe(job) {
  const { solver, backend } = job.spec;
  const run = `${backend.name}, ${solver.preset}, seed ${solver.seed}`;
  return `${jobTitle(job)}: ${run} (${job.id.slice(0, 8)})`;
}
