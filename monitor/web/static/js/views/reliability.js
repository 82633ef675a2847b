// Reliability: every unit's verdict, and all the evidence for one of them.

import { get } from "../api.js";
import { drawPlot } from "../charts/plot.js";
import { h, update } from "../dom.js";
import { recordOutage } from "../forms.js";
import { reliabilityLink, viewTitle } from "./pieces.js";
import { partsOf, verdictBadge } from "./parts.js";

const ABOUT = "Whether each piece of equipment still meets its norms, and so may stay in service.";

export function reliabilityView(place, query) {
  const heading = h("div", { class: "heading" });
  const summary = h("section", { class: "card parts" });
  const verdict = h("div", { class: "parts" });
  const plots = h("div", { class: "plots" });
  const evidence = h("div", { class: "parts" });
  const detail = h("section", { class: "card view", hidden: true }, verdict, plots, evidence);
  place.append(heading, summary, detail);
  let drawn = null;

  function showPlots(fresh) {
    if (drawn === JSON.stringify(fresh)) return;
    const figures = fresh.map(({ title }) => h("figure", { class: "chart" }, h("figcaption", {}, title)));
    plots.replaceChildren(...figures);
    figures.forEach((figure, k) => drawPlot(figure, fresh[k]));
    if (drawn == null && query.has("name")) detail.scrollIntoView();
    drawn = JSON.stringify(fresh);
  }

  return async (station) => {
    const view = await get("views/reliability", { name: query.get("name") });
    const record = h("button", { onclick: () => recordOutage(station) }, "Record outage");
    update(heading, viewTitle("Reliability", ABOUT), station.equipment.length > 0 && record);
    const names = new Set(view.names);
    update(
      summary,
      partsOf(view.summary, (name) => names.has(name) && reliabilityLink(name)),
    );
    detail.hidden = view.name == null;
    if (detail.hidden) return;
    // A unit's parts open with its verdict, and the plots go straight after that.
    const [first, ...words] = partsOf(view.detail.filter((part) => !part.lines));
    const unit = h(
      "div",
      { class: "heading" },
      h("h2", {}, view.name),
      view.verdict && verdictBadge(view.verdict),
    );
    update(verdict, unit, first);
    update(evidence, words);
    showPlots(view.detail.filter((part) => part.lines));
  };
}
