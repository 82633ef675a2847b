// Requests to the daemon.

const PATIENCE_MS = 10_000;
const PROXY_FOUND_NOBODY = [502, 504];

/** The daemon answered, and said no. */
export class Refusal extends Error {}

/** The daemon did not answer. */
export class Silence extends Error {}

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
  const unanswered = (cause) => Promise.reject(new Silence(cause.message));
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) }).catch(
    unanswered,
  );
  if (response.ok) return response.status === 204 ? null : response.json().catch(unanswered);
  if (PROXY_FOUND_NOBODY.includes(response.status)) throw new Silence(response.statusText);
  const { detail } = await response.json().catch(() => ({}));
  throw new Refusal(detail ?? `The daemon answered with error ${response.status}.`);
}
