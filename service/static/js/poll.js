/** Keeps a view up to date by asking again and again. */

import { ApiError } from "./api.js";

export const RETRY_MS = 2_000;
const HIDDEN_MS = 2_000;

/**
 * Run `step` until `signal` aborts. It returns the milliseconds to rest, or nothing to end.
 * An outage is waited out; any other refusal goes to `onRefusal` and ends the polling.
 * A hidden tab rests until it is shown, unless `isAwaited()` says that its title is being watched.
 * Returns a function that cuts the rest short.
 */
export function poll(step, { signal, onRefusal, isAwaited }) {
  let wake = () => {};

  async function loop() {
    while (!signal.aborted) {
      const woken = new Promise((resolve) => (wake = resolve));
      const rest = await step().catch(recover);
      if (rest === undefined) return;
      await Promise.race([woken, new Promise((resolve) => setTimeout(resolve, rest))]);
      await whenVisible(isAwaited?.() && HIDDEN_MS);
    }
  }

  function recover(error) {
    if (signal.aborted) return;
    if (!(error instanceof ApiError)) throw error;
    if (error.isPassing) return RETRY_MS;
    onRefusal(error);
  }

  loop();
  return () => wake();
}

function whenVisible(patience) {
  if (!document.hidden) return;
  return new Promise((resolve) => {
    const signal = patience ? AbortSignal.timeout(patience) : undefined;
    signal?.addEventListener("abort", resolve);
    document.addEventListener("visibilitychange", resolve, { once: true, signal });
  });
}
