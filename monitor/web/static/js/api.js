// Requests to the daemon.

const PATIENCE_MS = 10_000;

/** The daemon answered, and said no. Any other error means that it did not answer. */
export class Refusal extends Error {}

export function get(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return request(`${path}?${new URLSearchParams(given)}`, {});
}

export function post(path, body) {
  const headers = { "Content-Type": "application/json" };
  return request(path, { method: "POST", headers, body: JSON.stringify(body) });
}

async function request(path, options) {
  // A page opened as name:token@host may not repeat that in a request.
  const url = new URL(path, location.origin + location.pathname);
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.ok) return response.status === 204 ? null : response.json();
  const { detail } = await response.json().catch(() => ({}));
  throw new Refusal(detail ?? `The daemon answered with error ${response.status}.`);
}
