// The row of figures. Each reads a run of seconds: the last few for its number, one for each point of its chart.

import { html, svg } from "./dom.js";
import { brief, duration, sum, whole } from "./format.js";

const RECENT_SECONDS = 5;
const CHART_HEIGHT = 30;

const total = (seconds, field) => sum(seconds, (second) => second[field]);
const rate = (field) => (seconds) => (seconds.length ? total(seconds, field) / seconds.length : null);
const ratio = (part, all) => (seconds) => (total(seconds, all) ? total(seconds, part) / total(seconds, all) : null);

function worstLatency(seconds) {
  const latencies = seconds.map((second) => second.worst_latency_seconds).filter((value) => value !== null);
  return latencies.length ? Math.max(...latencies) : null;
}

const FIGURES = [
  { label: "Events a second", read: rate("events"), show: brief },
  { label: "Reassignments a second", read: rate("reassignments"), show: brief },
  { label: "Event to diff, worst", read: worstLatency, show: duration },
  { label: "Solve time a cycle", read: ratio("solve_us", "cycles"), show: (us) => duration(us / 1e6) },
  { label: "Filtered without a search", read: ratio("filtered", "arcs"), show: (share) => `${whole(share * 100)}%`, needs: "arcs" },
  { label: "Dead letters a second", read: rate("dead_letters"), show: brief, alarming: true },
];

function chart(values) {
  const top = Math.max(...values) || 1;
  const points = values.map((value, x) => `${x},${CHART_HEIGHT - 1 - ((CHART_HEIGHT - 3) * value) / top}`).join(" ");
  const width = Math.max(values.length - 1, 1);
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${CHART_HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": "true" },
    svg("polygon", { points: `0,${CHART_HEIGHT} ${points} ${width},${CHART_HEIGHT}` }),
    svg("polyline", { points }),
  );
}

export function drawRates(seconds) {
  const shown = FIGURES.filter(({ needs }) => !needs || total(seconds, needs) > 0);
  return shown.map(({ label, read, show, alarming }) => {
    const value = read(seconds.slice(-RECENT_SECONDS));
    return html(
      "figure",
      { class: alarming && value ? "panel alarming" : "panel" },
      html("figcaption", { class: "quiet" }, label),
      html("strong", {}, value === null ? "–" : show(value)),
      chart(seconds.map((second) => read([second]) ?? 0)),
    );
  });
}
