/** The form for a job. Each change is checked and priced by the service before anything is sent. */

import { post } from "../api.js";
import { fill, h, icon } from "../dom.js";
import { submitJob } from "../submit.js";
import { whileBusy } from "../widgets/button.js";
import { card } from "../widgets/card.js";
import { estimateFacts } from "../widgets/estimate.js";
import { notice, notices, working } from "../widgets/notice.js";
import { backendSetting } from "./backend.js";
import { graphStep } from "./graph-step.js";
import { problemSettings } from "./problem.js";
import { placeError, readAll, schemaSetting, setting, writeAll } from "./settings.js";

const TYPING_MS = 400;
const USUAL_PROBLEM = { objective: "mincut", budget: "half" };

export function jobForm(openapi, signal) {
  const { SolverSpec, BackendSpec, JobRequest } = openapi.components.schemas;
  const problem = problemSettings();
  const backend = backendSetting();
  const name = setting("name", "Name", { parse: String });
  const folded = {
    Constraints: problem.folded,
    Solver: sectionSettings("solver", SolverSpec),
    Execution: [
      ...sectionSettings("backend", BackendSpec).filter(({ path }) => path !== backend.path),
      schemaSetting("priority", JobRequest.properties.priority),
    ],
  };
  const settings = [name, backend, ...problem.basic, ...Object.values(folded).flat()];
  const plan = h("div.stack");
  const run = h("button.button.primary", icon("play"), "Run job");
  const step = graphStep(openapi, { onGraph, signal });
  let graph = null;
  let source = {};
  let checking = new AbortController();

  const request = () => ({ ...readAll(settings), graph_id: graph.id });

  function onGraph(stored, from) {
    graph = stored;
    run.disabled = !graph;
    if (graph && from !== source) {
      adopt(from);
      fill(plan, working("Sizing the circuit…"));
      run.focus({ preventScroll: true });
    }
    check(0);
  }

  /** An example or an earlier job brings settings. A plain file keeps those that the user typed. */
  function adopt(from) {
    const isPreset = from.settings || source.settings;
    const { problem: given, ...rest } = from.settings ?? {};
    problem.offerCosts(graph.attributes, given?.costs);
    if (isPreset) writeAll(settings, { ...rest, problem: { ...USUAL_PROBLEM, ...given } });
    if (!from.settings && (isPreset || !name.read() || name.read() === nameFor(source.file))) {
      name.write(nameFor(from.file));
    }
    source = from;
  }

  function check(delay) {
    checking.abort();
    checking = new AbortController();
    const stale = AbortSignal.any([signal, checking.signal]);
    if (!graph) return fill(plan, h("p.muted", "Choose a graph to see its circuit and cost."));
    setTimeout(async () => {
      if (stale.aborted) return;
      try {
        const estimate = await post("v1/estimates", request(), { signal: stale });
        placeError(settings, null);
        fill(plan, estimateFacts(estimate), notices(estimate.notices));
      } catch (error) {
        if (!stale.aborted) showError(error);
      }
    }, delay);
  }

  function showError(error) {
    const atFault = placeError(settings, error);
    fill(plan, atFault ? h("p.muted", "A setting needs mending.") : notice("error", error.message));
    return atFault;
  }

  function onsubmit(event) {
    event.preventDefault();
    whileBusy(run, () =>
      submitJob(request()).catch((error) => {
        checking.abort(); // Its answer would hide this one.
        showError(error)?.control.focus();
      }),
    );
  }

  problem.offerCosts([]);
  writeAll(settings, { problem: USUAL_PROBLEM });
  onGraph(null);
  const form = h(
    "form.job-settings",
    { onsubmit, oninput: () => check(TYPING_MS), novalidate: true },
    card({ title: "Problem" }, fields(problem.basic)),
    card({ title: "Backend" }, backend.element),
    moreSettings(folded),
    h("aside", card({ title: "Summary" }, name.element, plan, run)),
  );
  return { element: h("div.new-job", step.element, form), step, offerBackends: backend.offer };
}

function sectionSettings(section, { properties }) {
  return Object.entries(properties).map(([name, schema]) =>
    schemaSetting(`${section}.${name}`, schema),
  );
}

function moreSettings(groups) {
  const sets = Object.entries(groups).map(([title, settings]) =>
    h("fieldset", h("legend", title), fields(settings)),
  );
  return h("details.card.fold", h("summary", "More settings"), sets);
}

function fields(settings) {
  return h(
    "div.fields",
    settings.map(({ element }) => element),
  );
}

function nameFor(file) {
  return file?.name.replace(/(?<=.)\.\w+$/, "").slice(0, 200);
}
