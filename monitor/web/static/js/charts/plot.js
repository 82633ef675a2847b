// A document's plot: lines over a numeric axis, told apart by their dashes as well as their colours.

import { h } from "../dom.js";
import { quantity } from "../numbers.js";
import { axis, colour, legendEntry, mount, padded, tickLabels, valueAxis } from "./frame.js";

const DASHES = [[], [5, 2], [1.5, 2.5], [8, 2, 1.5, 2], [3, 3]];
const LIMIT_DASHES = [
  [9, 5],
  [4, 5],
  [1.5, 5],
];
const FEW_POINTS = 25;

/** Fill `figure`, which is already in the document, with the plot. */
export function drawPlot(figure, plot) {
  const looks = looksOf(plot.lines);
  const place = h("div", {
    class: "canvas",
    role: "img",
    "aria-label": `${plot.y_label} against ${plot.x_label}`,
  });
  const readout = h("p", { class: "readout" });
  figure.append(
    h("p", { class: "axis-name" }, plot.y_label),
    place,
    h("p", { class: "axis-name across" }, plot.x_label),
    h(
      "ul",
      { class: "legend" },
      plot.lines.map((line, k) => legendEntry(line.label, looks[k])),
    ),
    readout,
  );
  const { series, bands, data } = layOut(plot, looks);
  const whole = plot.x.every(Number.isInteger) && {
    filter: (_, ticks) => ticks.map((t) => (t % 1 ? null : t)),
  };
  const across = plot.log_x
    ? { values: (_, ticks) => ticks.map((t) => (t == null ? "" : quantity(t))) }
    : whole;
  const options = {
    series,
    bands,
    scales: {
      x: { time: false, distr: plot.log_x ? 3 : 1 },
      y: { range: (_, low, high) => padded(low, high) },
    },
    axes: [axis({ values: tickLabels, size: 30, space: 60, ...across }), valueAxis()],
    cursor: { y: false, points: { show: false } },
    hooks: { setCursor: [({ cursor }) => (readout.textContent = valuesAt(plot, cursor.idx))] },
  };
  mount(place, options, data, 250);
}

function looksOf(lines) {
  const [data, limits] = ["data", "limit"].map((role) => lines.filter((line) => line.role === role));
  const stroke = (line) => (line ? `line-${(data.indexOf(line) % 6) + 1}` : "muted");
  return lines.map((line) => {
    if (line.role === "data")
      return { stroke: stroke(line), dash: DASHES[data.indexOf(line) % DASHES.length] };
    // A limit that is named after a line is that line's own, and takes its colour.
    const owner = data.find(({ label }) => line.label.startsWith(label));
    return {
      stroke: stroke(owner),
      dash: LIMIT_DASHES[limits.indexOf(line) % LIMIT_DASHES.length],
      thin: true,
    };
  });
}

function layOut(plot, looks) {
  const [series, bands, data] = [[{}], [], [plot.x]];
  plot.lines.forEach((line, k) => {
    const stroke = () => colour(looks[k].stroke);
    const dotted = line.y.filter((y) => y != null).length <= (looks[k].thin || line.steps ? 1 : FEW_POINTS);
    series.push({
      stroke,
      width: looks[k].thin ? 1.25 : 1.75,
      dash: looks[k].dash.map((length) => length * uPlot.pxRatio),
      points: { show: dotted, size: 5, fill: stroke },
      ...(line.steps && { paths: uPlot.paths.stepped({ align: 1 }) }),
    });
    data.push(line.y);
    if (line.low && line.high) {
      bands.push({ series: [series.length, series.length + 1], fill: () => `${stroke()}26` });
      series.push(...[0, 1].map(() => ({ stroke: "transparent", points: { show: false } })));
      data.push(line.high, line.low);
    }
  });
  return { series, bands, data };
}

function valuesAt(plot, row) {
  if (row == null) return "";
  const values = plot.lines
    .filter((line) => line.y[row] != null)
    .map((l) => `${l.label} ${quantity(l.y[row])}`);
  return `At ${quantity(plot.x[row])}: ${values.join(" · ")}`;
}
