/** Sends jobs and studies, and asks first wherever that spends money. */

import { post } from "./api.js";
import { h } from "./dom.js";
import { dollars } from "./format.js";
import { stringify } from "./json.js";
import { providerOf } from "./terms.js";
import { confirm } from "./widgets/confirm.js";
import { estimateFacts, mostCost } from "./widgets/estimate.js";
import { notices } from "./widgets/notice.js";

/** The keys of requests that got no answer. Sending one again then cannot make a second job. */
const unanswered = new Map();

/** Queue the job and open its page, unless the user declines its cost. */
export async function submitJob(request) {
  if (await agreesToCost(request)) await create("jobs", request);
}

export async function agreesToCost(request) {
  if (providerOf(request.backend.name) !== "ibm") return true;
  const estimate = await post("v1/estimates", request);
  return agreesToSpend(mostCost(estimate), estimateFacts(estimate), notices(estimate.notices));
}

export function agreesToSpend(most, ...details) {
  return confirm({
    title: "Run on IBM hardware?",
    body: [
      h("p.muted", "QPU time is billed to the IBM account of the worker that takes the job."),
      details,
    ],
    action: `Spend up to ${dollars(most)}`,
  });
}

/** Add to the "jobs" or the "studies", and open the new one's page. */
export async function create(collection, request) {
  const body = stringify(request);
  if (!unanswered.has(body)) unanswered.set(body, randomKey());
  const headers = { "Idempotency-Key": unanswered.get(body) };
  const { id } = await post(`v1/${collection}`, request, { headers });
  unanswered.delete(body);
  location.hash = `#/${collection}/${id}`;
}

/** `crypto.randomUUID` is missing on pages served over plain HTTP. */
function randomKey() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}
