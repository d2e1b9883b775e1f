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
 * It has the model's stages too, and each has its `number` among those of its restart.
 * Returns a function that asks again at once.
 */
export function followJob(id, { onChange, onRefusal, signal }) {
  const read = (part, query) => get(`v1/jobs/${id}${part}`, { query, signal });
  const lengths = new Map();
  let stages = [];
  let events = [];
  let result = null;
  let isActive = true;
  const position = () => stages.at(-1)?.position ?? 0;

  async function newStages(job) {
    if (position() >= job.stages) return [];
    const limit = Math.ceil(VALUES_IN_A_REPLY / job.nodes);
    return (await read("/stages", { after: position(), limit, theta: false, model: true })).items;
  }

  function numbered(stage) {
    lengths.set(stage.start, (lengths.get(stage.start) ?? 0) + 1);
    return { ...stage, number: lengths.get(stage.start) };
  }

  async function step() {
    const job = await read("");
    const [landed, logged, answer] = await Promise.all([
      newStages(job),
      read("/events", { after: events.at(-1)?.id }),
      result ?? (job.status === "succeeded" ? read("/result") : null),
    ]);
    if (landed.length) stages = [...stages, ...landed.map(numbered)];
    events = [...events, ...logged.items];
    result = answer;
    isActive = ACTIVE.includes(job.status);
    onChange({ job, stages, events, result });
    if (landed.length && position() < job.stages) return 0;
    return isActive ? ACTIVE_MS : FINISHED_MS;
  }

  return poll(step, { signal, onRefusal, isAwaited: () => isActive });
}
