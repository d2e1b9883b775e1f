/** Sends jobs and studies, and asks first wherever that spends money. */

import { ApiError, post } from "./api.js";
import { h, randomId } from "./dom.js";
import { dollars } from "./format.js";
import { stringify } from "./json.js";
import { providerOf } from "./session.js";
import { confirm } from "./widgets/confirm.js";
import { estimateFacts, estimateNotices, mostCost } from "./widgets/estimate.js";

const FILLED_IN = ["mode", "max_qpu_seconds", "max_cost"];

/** The keys of requests that got no answer. Sending one again then cannot make a second job. */
const unanswered = new Map();

/** The request that would make this job again. */
export async function requestOf(job) {
  const { name, project, webhook, graph_id, program_id, initial_job, priority, spec } = job;
  const subject = program_id ? { program_id } : { graph_id };
  const backend = await chosenBackend({ ...subject, initial_job, ...spec });
  return { name, project, webhook, ...subject, initial_job, priority, ...spec, backend };
}

/**
 * Only the options that the user can have chosen. The service fills in others, which must not
 * follow the job to another backend or training. The default cap, if it were asked for, would also
 * be held in full against the budgets.
 */
async function chosenBackend(request) {
  const { options } = providerOf(request.backend.name);
  const pick = (names) => Object.fromEntries(names.map((name) => [name, request.backend[name]]));
  const { true: filled = [], false: own = [] } = Object.groupBy(options, (name) =>
    FILLED_IN.includes(name),
  );
  const bare = { ...request, backend: pick(["name", ...own]) };
  const usual = filled.length ? await post("v1/estimates", bare).catch(() => ({})) : {};
  return {
    ...bare.backend,
    ...pick(filled.filter((name) => request.backend[name] !== usual[name])),
  };
}

/** A training with no circuit uses no backend, whichever one the request names. */
export function isPaid({ solver, backend }) {
  return providerOf(backend.name).paid && solver.training !== "no-circuit";
}

/** Queue the job and open its page, unless the user declines its cost. */
export async function submitJob(request, signal) {
  if (isPaid(request)) {
    const estimate = await admitted("v1/estimates", request, signal);
    if (!(await agreesToSpend(estimate, [estimateFacts(estimate), estimateNotices(estimate)])))
      return;
  }
  await create("jobs", request, signal);
}

/** The request's estimate. Nobody is asked to agree to what the service would then refuse. */
export async function admitted(path, request, signal) {
  const estimate = await post(path, request, { signal });
  if (estimate.refusal) throw new ApiError({ detail: estimate.refusal });
  return estimate;
}

export function agreesToSpend(estimate, details) {
  return confirm({
    title: "Run on paid hardware?",
    body: [
      h("p.muted", "The provider bills the account of the worker that takes the job."),
      details,
    ],
    action: `Spend up to ${dollars(mostCost(estimate))}`,
  });
}

/** Add to the "jobs" or the "studies", and open the new one's page if the user is still here. */
export async function create(collection, request, signal) {
  const body = stringify(request);
  if (!unanswered.has(body)) unanswered.set(body, randomId());
  const headers = { "Idempotency-Key": unanswered.get(body) };
  const { id } = await post(`v1/${collection}`, request, { headers });
  unanswered.delete(body);
  if (!signal?.aborted) location.hash = `#/${collection}/${id}`;
}
