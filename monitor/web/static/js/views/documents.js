// Reliability and the scorecard: the very parts that the command line prints and the reports hold.

import { get } from "../api.js";
import { drawPlot } from "../charts/plot.js";
import { h, update } from "../dom.js";
import { recordOutage } from "../forms.js";
import { capital } from "../numbers.js";
import { badge } from "./marks.js";

const VERDICTS = { fails: "failure", falling: "deteriorated" };
const BRIEF = 16;

export function reliabilityView(place, query) {
  const [heading, summary, choice, verdict] = [h("div", { class: "heading" }), h("section", { class: "card parts" }), h("div", { class: "heading" }), h("div", { class: "parts" })];
  const [plots, evidence] = [h("div", { class: "plots" }), h("div", { class: "parts" })];
  const detail = h("section", { class: "card view", hidden: true }, choice, verdict, plots, evidence);
  place.append(heading, summary, detail);
  let drawn = "";

  return async (station) => {
    const view = await get("views/reliability", { name: query.get("name") });
    update(heading,
      h("div", {}, h("h1", {}, "Reliability"), h("p", {}, "Whether each piece of equipment still meets its norms, and so may stay in service.")),
      station.equipment.length > 0 && h("button", { onclick: () => recordOutage(station) }, "Record outage"));
    const link = (name) => view.names.includes(name) && `#/reliability?${new URLSearchParams({ name })}`;
    update(summary, view.summary.map((part) => partOf(part, link)));
    detail.hidden = view.name == null;
    if (detail.hidden) return;
    // The verdict comes first among a unit's parts; the plots go straight after it.
    const [first, ...words] = view.detail.filter((part) => !part.lines);
    update(choice, h("h2", {}, view.name), view.verdict && badge(VERDICTS[view.verdict] ?? "quiet", capital(view.verdict)));
    update(verdict, partOf(first));
    update(evidence, words.map((part) => partOf(part)));
    const fresh = view.detail.filter((part) => part.lines);
    if (drawn === JSON.stringify(fresh)) return;
    const opening = !drawn;
    drawn = JSON.stringify(fresh);
    const figures = fresh.map(({ title }) => h("figure", { class: "chart" }, h("figcaption", {}, title)));
    plots.replaceChildren(...figures);
    figures.forEach((figure, k) => drawPlot(figure, fresh[k]));
    if (opening && query.has("name")) detail.scrollIntoView();
  };
}

export function scorecardView(place) {
  const about = "How far the forecasts can be trusted at this station. Each is scored once its time has passed.";
  const card = h("section", { class: "card parts" });
  place.append(h("div", { class: "heading" }, h("div", {}, h("h1", {}, "Scorecard"), h("p", {}, about))), card);

  return async () => {
    const { scorecard, parts } = await get("views/scorecard");
    const headlines = [
      ["Called fit, and it was", scorecard.veracity_fit, "verdicts"],
      ["Called unfit, and it was", scorecard.veracity_unfit, "verdicts"],
      ["90% ranges that held", scorecard.interval_coverage, "ranges"],
    ];
    update(card,
      h("dl", { class: "facts" }, headlines.map(([name, { share, count, of }, noun]) =>
        h("div", {}, h("dt", {}, name), h("dd", {}, of ? `${Math.floor(1000 * share + 1e-9) / 10}%` : "–",
          h("small", {}, of ? `${count.toLocaleString("en")} of ${of.toLocaleString("en")} ${noun}` : "none scored yet"))))),
      parts.map((part) => partOf(part)));
  };
}

function partOf(part, link = () => null) {
  if (!part.rows) return h("p", {}, part.text);
  const cell = (text, column) =>
    h("td", { class: text.length <= BRIEF && "brief", "data-name": part.header[column] },
      !column && link(text) ? h("a", { href: link(text) }, text) : column && Object.hasOwn(VERDICTS, text) ? badge(VERDICTS[text], capital(text)) : text);
  return h("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": part.title },
    h("table", { class: part.header.length > 4 && "broad" },
      h("caption", {}, part.title),
      h("thead", {}, h("tr", {}, part.header.map((name) => h("th", { scope: "col" }, name)))),
      h("tbody", {}, part.rows.map((row) => h("tr", {}, row.map(cell))))));
}
