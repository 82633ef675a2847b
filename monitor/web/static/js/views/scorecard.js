// The veracity scorecard.

import { get } from "../api.js";
import { h, update } from "../dom.js";
import { count } from "../numbers.js";
import { fact, viewTitle } from "./pieces.js";
import { partsOf } from "./parts.js";

const ABOUT =
  "How far the forecasts can be trusted at this station. Each is scored once its time has passed.";

export function scorecardView(place) {
  const card = h("section", { class: "card parts" });
  place.append(h("div", { class: "heading" }, viewTitle("Scorecard", ABOUT)), card);

  return async () => {
    const { scorecard, parts } = await get("views/scorecard");
    const headlines = [
      share("Called fit, and it was", scorecard.veracity_fit, "verdict"),
      share("Called unfit, and it was", scorecard.veracity_unfit, "verdict"),
      share("90% ranges that held", scorecard.interval_coverage, "range"),
    ];
    update(card, h("dl", { class: "facts" }, headlines), partsOf(parts));
  };
}

function share(name, { count: right, of }, noun) {
  if (!of) return fact(name, "–", "none scored yet");
  // Rounded down, so that one miss in thousands is not 100%.
  return fact(
    name,
    `${Math.floor((1000 * right) / of) / 10}%`,
    `${right.toLocaleString("en")} of ${count(of, noun)}`,
  );
}
