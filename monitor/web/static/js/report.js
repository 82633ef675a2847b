// Draw a report's charts from the data inside it.

import { drawPlot } from "./charts/plot.js";
import { zoomableHistory } from "./charts/zoom.js";
import { useZone } from "./times.js";

const { timezone, charts } = JSON.parse(document.getElementById("charts").textContent);
useZone(timezone);
document.querySelectorAll("figure.chart").forEach((figure, k) => {
  const data = charts[k];
  if (data.lines) drawPlot(figure, data);
  else zoomableHistory(figure, { load: (view) => ({ ...data, ...view }), live: false, tallest: 250 })();
});
