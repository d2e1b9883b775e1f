/** One job, updating as its stages land. */

import { fill, h, renderer, setTitle } from "../dom.js";
import { sentence } from "../format.js";
import { emptyState } from "../widgets/card.js";
import { answerCard } from "./answer.js";
import { circuitCard, eventsCard, settingsCard, usageCard } from "./details.js";
import { followJob } from "./feed.js";
import { jobHeader } from "./header.js";
import { partitionCard } from "./partition.js";
import { stagesCard } from "./stages.js";

export function jobView(id, { signal }) {
  setTitle("Job");
  const element = h("div.stack");
  const refresh = followJob(id, { onChange, onRefusal, signal });
  const header = jobHeader(refresh);
  const partition = partitionCard(signal);
  const stages = stagesCard((start) => {
    pickedStart = start;
    onChange(latest);
  }, signal);
  const [answer, details, events] = [h("div.answer"), h("div.details"), h("div")];
  const showAnswer = renderer(answer, answerCard);
  const showDetails = renderer(details, (job, usage, result) => [
    circuitCard(job, result),
    usageCard(job, usage),
    settingsCard(job),
  ]);
  const showEvents = renderer(events, eventsCard);
  let latest = null;
  let pickedStart = null;

  function onChange(state) {
    if (!latest) {
      const outcome = h("div.outcome", partition.element, answer);
      fill(element, header.element, outcome, stages.element, details, events);
    }
    latest = state;
    const { job, result } = state;
    const start = pickedStart ?? result?.circuit.start ?? state.stages.at(-1)?.start;
    const stage = state.stages.findLast((each) => each.start === start);
    header.update(job, result);
    partition.update(job, result, stage);
    stages.update(job.spec, state.stages, start, result?.circuit.start);
    showAnswer(job, result && withoutLists(result), stage && withoutLists(stage));
    showDetails(job, usageOf(state), result && withoutLists(result));
    showEvents(state.events);
  }

  function onRefusal(error) {
    const title = error.status === 404 ? "No such job" : "The job cannot be shown";
    const back = h("a.button", { href: "#/" }, "Back to the jobs");
    fill(element, h("div.card", emptyState("alert", title, sentence(error.message), back)));
  }

  return element;
}

/** A result or a stage with no list that grows with the graph, so that it is cheap to compare. */
function withoutLists({ values, standard_errors, selected, circuit, ...rest }) {
  return { ...rest, size: selected?.length, circuit: circuit && withoutLists(circuit) };
}

function usageOf({ stages, result }) {
  const total = (key) => stages.reduce((sum, { usage }) => sum + usage[key], 0);
  const sofar = {
    estimator_jobs: total("estimator_jobs"),
    circuits: total("circuits"),
    shots: total("shots"),
  };
  const sessions = [...new Set(stages.flatMap((stage) => stage.provider_sessions))];
  return { ...(result?.usage ?? sofar), sessions };
}
