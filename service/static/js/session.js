/** What every view may need to know: who the user is, and which providers there are. */

import { get } from "./api.js";

/** Filled in before the first view is shown. */
export const session = { owner: null, isAdmin: false, hasWebhooks: false, providers: [] };

export async function openSession(signal) {
  const [overview, providers] = await Promise.all([
    get("v1/overview", { signal }),
    get("v1/providers", { signal }),
  ]);
  const { owner, admin: isAdmin, webhooks: hasWebhooks } = overview;
  Object.assign(session, { owner, isAdmin, hasWebhooks, providers: providers.items });
}

/** What the service says of a backend's provider. One that it no longer has may well be paid. */
export function providerOf(backendName) {
  const [name] = backendName.split(":");
  const unknown = { name, title: name, paid: true, has_devices: true, devices: [], options: [] };
  return session.providers.find((provider) => provider.name === name) ?? unknown;
}
