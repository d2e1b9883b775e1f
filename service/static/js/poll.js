/** Keeps a view up to date by asking again and again. */

import { ApiError, service } from "./api.js";

export const RETRY_MS = 2_000;
const HIDDEN_MS = 2_000;

/** The steps whose last try met an outage. The page is out of date while there is one. */
const failing = new Set();

/**
 * Run `step` until `signal` aborts. It returns the milliseconds to rest, or nothing to end.
 * A passing fault is waited out; any other refusal goes to `onRefusal` and ends the polling.
 * A hidden tab rests until it is shown, unless `isAwaited()` says that its title is being watched.
 * Returns a function that cuts the rest short.
 */
export function poll(step, { signal, onRefusal, isAwaited }) {
  let wake = () => {};

  async function loop() {
    while (!signal.aborted) {
      const woken = new Promise((resolve) => (wake = resolve));
      const rest = await attempt();
      if (rest === undefined) return;
      await Promise.race([woken, new Promise((resolve) => setTimeout(resolve, rest))]);
      await whenVisible(isAwaited?.() && HIDDEN_MS);
    }
  }

  async function attempt() {
    try {
      const rest = await step();
      mark(step, false);
      return rest;
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof ApiError)) throw error;
      mark(step, error.isPassing && error.status !== 429); // Being slowed down is no outage.
      if (error.isPassing) return RETRY_MS;
      onRefusal(error);
    }
  }

  signal.addEventListener("abort", () => mark(step, false));
  loop();
  return () => wake();
}

/** Call `listener` whenever the service is back after an outage. */
export function onReconnect(listener, signal) {
  service.addEventListener("reconnected", listener, { signal });
}

function mark(step, isFailing) {
  const wasOut = failing.size > 0;
  if (isFailing) failing.add(step);
  else failing.delete(step);
  const isOut = failing.size > 0;
  if (isOut !== wasOut) service.dispatchEvent(new Event(isOut ? "disconnected" : "reconnected"));
}

function whenVisible(patience) {
  if (!document.hidden) return;
  return new Promise((resolve) => {
    const signal = patience ? AbortSignal.timeout(patience) : undefined;
    signal?.addEventListener("abort", resolve);
    document.addEventListener("visibilitychange", resolve, { once: true, signal });
  });
}
