/** Calls to the public API. Addresses are relative, so the service may stand behind a prefix. */

import { parse, stringify } from "./json.js";

const KEY_ITEM = "pbpce.key";
const READ_TIMEOUT_MS = 20_000;
const PASSING_FAULTS = [0, 502, 503, 504];

/** Tells the shell of `reachable` (detail: true or false) and `unauthorized`. */
export const service = new EventTarget();

/** A refusal with its problem details; or, with status 0, no answer at all. */
export class ApiError extends Error {
  constructor({ status, detail, field }) {
    super(detail);
    this.status = status;
    this.field = field;
    this.isPassing = PASSING_FAULTS.includes(status);
  }
}

export const apiKey = {
  get: () => sessionStorage.getItem(KEY_ITEM) ?? localStorage.getItem(KEY_ITEM),
  set(key, { remember }) {
    this.forget();
    (remember ? localStorage : sessionStorage).setItem(KEY_ITEM, key);
    service.dispatchEvent(new Event("key"));
  },
  forget() {
    sessionStorage.removeItem(KEY_ITEM);
    localStorage.removeItem(KEY_ITEM);
  },
};

export function get(path, { query, signal, timeout = READ_TIMEOUT_MS } = {}) {
  return send(withQuery(path, query), { signal, timeout }, readJson);
}

export function post(path, data, { headers, signal } = {}) {
  headers = { "Content-Type": "application/json", ...headers };
  return send(path, { method: "POST", body: stringify(data), headers, signal }, readJson);
}

export function upload(path, file, { query, signal }) {
  const headers = { "Content-Type": "application/octet-stream" };
  return send(withQuery(path, query), { method: "POST", body: file, headers, signal }, readJson);
}

export function remove(path) {
  return send(path, { method: "DELETE" }, () => null);
}

/** Save a reply as a file. A plain link could not carry the key. */
export async function download(path, fallbackName) {
  const [blob, headers] = await send(path, {}, async (reply) => [
    await reply.blob(),
    reply.headers,
  ]);
  save(blob, headers.get("Content-Disposition")?.match(/filename="(.+)"/)?.[1] ?? fallbackName);
}

export function saveJson(data, name) {
  save(new Blob([stringify(data, 2)], { type: "application/json" }), name);
}

function save(blob, name) {
  const link = document.createElement("a");
  link.download = name;
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** On a 401, this waits for the user to give a key and then tries again. */
async function send(path, options, read) {
  for (;;) {
    const key = apiKey.get();
    try {
      return await attempt(path, options, key, read);
    } catch (error) {
      if (error.status !== 401) throw error;
      if (key === apiKey.get()) await askForKey();
    }
  }
}

async function attempt(path, { timeout, signal, ...options }, key, read) {
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const either = AbortSignal.any([signal, timeout && AbortSignal.timeout(timeout)].filter(Boolean));
  let problem;
  try {
    const reply = await fetch(path, { ...options, headers, signal: either });
    if (reply.ok) {
      announce("reachable", true);
      return await read(reply);
    }
    problem = await problemIn(reply);
  } catch {
    signal?.throwIfAborted();
    problem = { status: 0, detail: "the service does not answer; check that it is running" };
  }
  const error = new ApiError(problem);
  announce("reachable", !error.isPassing);
  throw error;
}

async function problemIn(reply) {
  if (reply.headers.get("Content-Type") === "application/problem+json") return reply.json();
  return { status: reply.status, detail: `the service answered with status ${reply.status}` };
}

function askForKey() {
  announce("unauthorized");
  return new Promise((resolve) => service.addEventListener("key", resolve, { once: true }));
}

function announce(type, detail) {
  service.dispatchEvent(new CustomEvent(type, { detail }));
}

async function readJson(reply) {
  return parse(await reply.text());
}

/** Empty values are left out, and an array repeats its name. */
export function withQuery(path, query = {}) {
  const pairs = Object.entries(query)
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
    .filter(([, value]) => (value ?? "") !== "");
  return pairs.length ? `${path}?${new URLSearchParams(pairs)}` : path;
}
