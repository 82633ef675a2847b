// The event log, newest first, and the journal of who did what.

import { get } from "../api.js";
import { h, update } from "../dom.js";
import { capital } from "../numbers.js";
import { exactly, seconds, zoneName } from "../times.js";
import { badge, parameterLink } from "./marks.js";

const KINDS = {
  decision: "Decision", zone: "Zone", change: "Change", forecast: "Forecast", spike: "Spike", sensor: "Sensor",
  work: "Work", reliability: "Failure count", mtbf_drift: "MTBF drift", link: "Link",
};
const JOURNAL = "journal";
const PAGE = 50;
const TYPING_PAUSE_MS = 250;

export function eventsView(place, query) {
  let [older, newest, typing, turn] = [[], null, null, 0];
  const option = (value, label) => h("option", { value }, label);
  const text = h("input", { type: "search", name: "text", placeholder: "Search", "aria-label": "Search", maxlength: 200 });
  const kind = h("select", { name: "kind", "aria-label": "Kind" },
    option("", "All events"), Object.entries(KINDS).map((entry) => option(...entry)), option(JOURNAL, "Who did what"));
  const equipment = h("select", { name: "equipment", "aria-label": "Equipment" });
  const [about, results] = [h("p"), h("div", { class: "stack" })];
  const filters = h("form", { class: "filters", role: "search", onsubmit: () => false, oninput: changed }, text, kind, equipment);
  [text.value, kind.value] = [query.get("text") ?? "", query.get("kind") ?? ""];
  place.append(h("div", { class: "heading" }, h("div", {}, h("h1", {}, "Events"), about)), h("div", { class: "stack" }, filters, results));

  function changed({ target }) {
    query.set(target.name, target.value);
    if (target === equipment) query.delete("parameter");
    history.replaceState(null, "", `${location.href.split("#")[0]}#/events?${query}`);
    older = [];
    clearTimeout(typing);
    typing = setTimeout(load, TYPING_PAUSE_MS);
  }

  async function load(before) {
    const mine = ++turn;
    const asked = { ...Object.fromEntries(query), limit: PAGE, before };
    const page = await (asked.kind === JOURNAL ? get("api/journal", { ...asked, kind: null }) : get("api/events", asked));
    if (mine !== turn) return;
    const lines = page.events ?? page.entries;
    older = before ? [...(older.length ? older : newest), ...lines] : [];
    newest = lines;
    update(about, `${query.has("parameter") ? `Of ${query.get("parameter")} only. ` : ""}Newest first, in station time (${zoneName()}).`);
    update(results,
      (before ? older : lines).length ? eventList(before ? older : lines) : h("p", { class: "card muted" }, "Nothing found."),
      page.before != null && h("div", {}, h("button", { onclick: () => load(page.before) }, "Show older")));
  }

  let quietUntil = 0;
  return async (station) => {
    update(equipment, option("", "All equipment"), station.equipment.map((unit) => option(unit.equipment, unit.equipment)));
    equipment.value = query.get("equipment") ?? "";
    // Somebody reading older lines is not pulled back to the top, and a search is not run every second.
    if (older.length || performance.now() < quietUntil) return;
    await load();
    quietUntil = performance.now() + (text.value ? 15_000 : 0);
  };
}

export function eventList(lines) {
  return h("ol", { class: "card log" }, lines.map((line) =>
    h("li", {},
      h("time", { datetime: line.time }, exactly(seconds(line.time))),
      h("span", {}, badge(toneOf(line), labelOf(line))),
      h("span", {}, line.parameter ? h("a", { href: parameterLink(line.equipment, line.parameter) }, line.text) : sentenceOf(line)))));
}

function sentenceOf({ text, kind, by, note, equipment, alert }) {
  if (kind in KINDS && alert === undefined) return text;
  return [equipment && !text.includes(equipment) && `${equipment}:`, text, by && `By ${by}.`, note && `“${note}”`].filter(Boolean).join(" ");
}

function labelOf({ kind, to }) {
  return kind === "zone" ? capital(to) : KINDS[kind] ?? capital(kind.replaceAll("_", " "));
}

function toneOf({ kind, to, action, priority, state }) {
  if (kind === "zone") return to;
  if (kind === "decision" && action !== "none") return priority;
  if (kind === "sensor" && state !== "ok") return "unknown";
  if (kind === "link" && state === "down") return "urgent";
  return kind === "mtbf_drift" ? "deteriorated" : "quiet";
}
