/** Calls to the public API. Addresses are relative, so the service may stand behind a prefix. */

import { parse, stringify } from "./json.js";
import { apiKey } from "./key.js";

const READ_TIMEOUT_MS = 20_000;
const NO_ANSWER = {
  status: 0,
  detail: "the service does not answer; try again once it is running",
};

/** Its events are `answered` and `unauthorized`, and `disconnected` and `reconnected` from polls. */
export const service = new EventTarget();

/** A refusal with its problem details; or, with status 0, no answer at all. */
export class ApiError extends Error {
  constructor({ status, detail, field, columns }) {
    super(detail);
    Object.assign(this, { status, field, columns });
    /** Whether the same request may well succeed a little later. */
    this.isPassing = status === 0 || status === 429 || status >= 500;
  }
}

export function get(path, { query, signal, timeout = READ_TIMEOUT_MS } = {}) {
  return send(withQuery(path, query), { signal, timeout }, readJson);
}

export function post(path, data, options) {
  return sendJson("POST", path, data, options);
}

export function put(path, data) {
  return sendJson("PUT", path, data);
}

export function patch(path, data) {
  return sendJson("PATCH", path, data);
}

export function remove(path) {
  return send(path, { method: "DELETE" }, () => null);
}

export async function upload(path, file, { query, signal }) {
  const headers = { "Content-Type": "application/octet-stream" };
  const options = { method: "POST", body: file, headers, signal };
  try {
    return await send(withQuery(path, query), options, readJson);
  } catch (error) {
    // A browser refuses to send a file that has changed, in the same way as it reports an outage.
    if (error.status !== 0 || (await isReadable(file))) throw error;
    throw new ApiError({ detail: "it was changed or moved since it was chosen; choose it again" });
  }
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

/** Resolves if the service accepts the key, which is not stored. */
export function tryKey(key) {
  return attempt("v1/overview", { timeout: READ_TIMEOUT_MS }, key, () => null);
}

/** Empty values are left out, and an array repeats its name. */
export function withQuery(path, query = {}) {
  const pairs = Object.entries(query)
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
    .filter(([, value]) => (value ?? "") !== "");
  return pairs.length ? `${path}?${new URLSearchParams(pairs)}` : path;
}

function sendJson(method, path, data, { headers, signal } = {}) {
  headers = { "Content-Type": "application/json", ...headers };
  return send(path, { method, body: stringify(data), headers, signal }, readJson);
}

async function send(path, options, read) {
  try {
    const reply = await attempt(path, options, apiKey, read);
    service.dispatchEvent(new Event("answered"));
    return reply;
  } catch (error) {
    if (error.status === 401) service.dispatchEvent(new Event("unauthorized"));
    throw error;
  }
}

async function attempt(path, { timeout, signal, ...options }, key, read) {
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const either = AbortSignal.any([signal, timeout && AbortSignal.timeout(timeout)].filter(Boolean));
  let problem = NO_ANSWER;
  try {
    const reply = await fetch(path, { ...options, headers, signal: either });
    if (reply.ok) return await read(reply);
    problem = await problemIn(reply);
  } catch {
    signal?.throwIfAborted();
  }
  throw new ApiError(problem);
}

async function problemIn(reply) {
  if (reply.headers.get("Content-Type") === "application/problem+json") return reply.json();
  return { status: reply.status, detail: `the service answered with status ${reply.status}` };
}

async function readJson(reply) {
  return parse((await reply.text()) || "null");
}

function isReadable(file) {
  const firstByte = file.slice(0, 1).arrayBuffer();
  return firstByte.then(Boolean, () => false);
}

function save(blob, name) {
  const link = document.createElement("a");
  link.download = name;
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
