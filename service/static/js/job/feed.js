/** Follows one job, fetching only the stages and events that are new. */

import { get } from "../api.js";
import { poll } from "../poll.js";
import { ACTIVE } from "../terms.js";

const ACTIVE_MS = 400;
/** A finished job can still be resumed or deleted from elsewhere. */
const FINISHED_MS = 3_000;
const VALUES_IN_A_REPLY = 100_000;

/**
 * `onChange` gets `{ job, stages, events, result }`. `stages` is a new array only when it has grown.
 * Returns a function that asks again at once.
 */
export function followJob(id, { onChange, onRefusal, signal }) {
  const read = (part, query) => get(`v1/jobs/${id}${part}`, { query, signal });
  let stages = [];
  let events = [];
  let result = null;

  async function newStages(job) {
    if (stages.length >= job.stages) return [];
    const limit = Math.ceil(VALUES_IN_A_REPLY / job.nodes);
    return (await read("/stages", { after: stages.length, limit, theta: false })).items;
  }

  async function step() {
    const job = await read("");
    const [landed, logged, answer] = await Promise.all([
      newStages(job),
      read("/events", { after: events.at(-1)?.id }),
      result ?? (job.status === "succeeded" ? read("/result") : null),
    ]);
    if (landed.length) stages = [...stages, ...landed];
    events = [...events, ...logged.items];
    result = answer;
    onChange({ job, stages, events, result });
    if (landed.length && stages.length < job.stages) return 0;
    return ACTIVE.includes(job.status) ? ACTIVE_MS : FINISHED_MS;
  }

  return poll(step, { signal, onRefusal });
}
