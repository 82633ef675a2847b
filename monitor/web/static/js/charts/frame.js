// What every chart shares: uPlot in the theme's colours, sized to its place, with a legend.

import { h } from "../dom.js";
import { quantity, toStep } from "../numbers.js";

export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

export function chartFont(scale = 1) {
  return `${12 * scale}px ${getComputedStyle(document.body).fontFamily}`;
}

export function axis(options) {
  const grid = { stroke: () => `${colour("faint")}30`, width: 1 };
  return {
    stroke: () => colour("muted"),
    font: chartFont(),
    grid,
    ticks: { show: false },
    gap: 6,
    ...options,
  };
}

/** Labels with just the decimals that the step between them needs. */
export function tickLabels(_, ticks, _axis, _space, step) {
  const finest = Number(step.toExponential().split("e")[0]) % 1 ? step / 10 : step; // 2.5 needs one more
  return ticks.map((tick) => (tick == null ? "" : step > 0 ? toStep(tick, finest) : quantity(tick)));
}

export function valueAxis() {
  const size = (_, labels) => 14 + 7.5 * Math.max(2, ...(labels ?? []).map((label) => label.length));
  return axis({ values: tickLabels, size, space: 36 });
}

/** A range with a margin, which is never empty. */
export function padded(low, high) {
  if (!(low <= high)) return [0, 1];
  const margin = Math.max((high - low) * 0.07, Math.abs(high) * 1e-9) || 1;
  return high > low
    ? [low - margin, high + margin]
    : [low - (Math.abs(low) / 10 || 1), high + (Math.abs(high) / 10 || 1)];
}

/** Start uPlot in `place`. It follows that place's width and the theme, and ends when the place is removed. */
export function mount(place, options, data, tallest) {
  const size = () => {
    const width = place.clientWidth || 600;
    return { width, height: Math.round(Math.min(tallest, Math.max(260, width * 0.55))) };
  };
  const chart = new uPlot(
    { ...size(), legend: { show: false }, padding: [10, 16, 0, 0], ...options },
    data,
    place,
  );
  const repaint = () => chart.redraw();
  const watcher = new ResizeObserver(() => {
    if (!place.isConnected) {
      watcher.disconnect();
      removeEventListener("themechange", repaint);
      chart.destroy();
    } else if (place.clientWidth && place.clientWidth !== chart.width) {
      requestAnimationFrame(() => chart.setSize(size()));
    }
  });
  watcher.observe(place);
  addEventListener("themechange", repaint);
  return chart;
}

/** A legend's entry: a stroke, or with `area` a patch. A colour is the name of a theme's variable. */
export function legendEntry(label, look) {
  const swatch = h("canvas", {
    width: 52,
    height: 24,
    "aria-hidden": "true",
    "data-look": JSON.stringify(look),
  });
  paintSwatch(swatch);
  return h("li", { "data-key": label }, swatch, label);
}

function paintSwatch(swatch) {
  const { stroke, dash = [], area, alpha = 1, upright } = JSON.parse(swatch.dataset.look);
  const pen = swatch.getContext("2d");
  pen.clearRect(0, 0, 52, 24);
  if (area) {
    Object.assign(pen, { fillStyle: colour(area), globalAlpha: alpha }).fillRect(0, 0, 52, 24);
  }
  if (stroke) {
    Object.assign(pen, { strokeStyle: colour(stroke), lineWidth: 3, globalAlpha: 1 });
    pen.setLineDash(dash.map((length) => 2 * length));
    pen.stroke(new Path2D(upright ? "M26 0V24" : "M0 12H52"));
  }
}

addEventListener("themechange", () => document.querySelectorAll(".legend canvas").forEach(paintSwatch));
