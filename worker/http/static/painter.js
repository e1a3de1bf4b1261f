// Paints one frame of the map. Each point has its `pixel` by now.

import { sum } from "./format.js";

const CROWD = 3000; // with more points in view, circles and wide lines would be slow and run together
const SHORTEST_STROKE = 2; // the marks at its ends would cover it
const LONGEST_STROKE = 1e5; // dashing a line that runs far outside the canvas can take seconds

const SHORTEST_ARROWED = 36; // a one-way street gets an arrow once it is this long
const ROOMY = 250; // pixels of the canvas for each street, below which wide ones would run together
const CELL = 16;

const LAYERS = ["expired", "free-agent", "busy-agent", "served-task", "waiting-task"];

function layerOf({ side, state }) {
  if (state === "expired") return "expired";
  if (side === "agent") return state === "unassigned" ? "free-agent" : "busy-agent";
  return state === "unassigned" ? "waiting-task" : "served-task";
}

/** Marks shrink where they would overlap: `company` is how many share a cell with the average point. */
function radiusFor(points) {
  const cells = new Map();
  for (const { pixel } of points) {
    const cell = Math.floor(pixel[0] / CELL) * 1000 + Math.floor(pixel[1] / CELL);
    cells.set(cell, (cells.get(cell) ?? 0) + 1);
  }
  const company = sum([...cells.values()], (count) => count * count) / points.length;
  return Math.min(Math.max(4.5 / Math.sqrt(company), 1), 3.5);
}

export class Painter {
  #context;
  #width;
  #height;
  #legend;

  /** Clears the canvas. Colours are read off the legend, so that the two cannot differ. */
  constructor(canvas, legend) {
    [this.#width, this.#height] = [canvas.clientWidth, canvas.clientHeight];
    canvas.width = Math.round(this.#width * devicePixelRatio);
    canvas.height = Math.round(this.#height * devicePixelRatio);
    this.#context = canvas.getContext("2d");
    this.#context.scale(devicePixelRatio, devicePixelRatio);
    this.#legend = legend;
  }

  /** Each is stroked alone, which is far quicker than one path of them all. */
  streets(streets, toPixels) {
    const width = streets.length * ROOMY > this.#width * this.#height ? 1 : 2;
    Object.assign(this.#context, { strokeStyle: this.#colour("street"), lineWidth: width });
    for (const { places, oneWay } of streets) {
      const [from, to] = places.map(toPixels);
      if (this.#misses(from, to)) continue;
      this.#stroke([from, to]);
      if (oneWay) this.#arrow(from, to);
    }
  }

  /** `moves` are the latest regions' changes, as points. An end that is not on the map is undefined. */
  paint({ visible, pairs, moves }) {
    const crowded = visible.length > CROWD;
    const radius = radiusFor(visible);
    const width = crowded ? 1 / devicePixelRatio : 1.5;
    for (const state of ["committed", "tentative"]) {
      this.#lines(`${state}-pair`, width, pairs.filter(([task]) => task.state === state));
    }
    if (!crowded) this.#moves(moves);
    const layers = Object.groupBy(visible, layerOf);
    for (const layer of LAYERS) {
      this.#context.fillStyle = this.#colour(layer);
      for (const point of layers[layer] ?? []) this.#mark(point, radius, crowded);
    }
    if (crowded) this.#moves(moves);
  }

  /** Each route is a list of pixels. */
  select(point, routes) {
    Object.assign(this.#context, { strokeStyle: this.#colour("selected"), lineWidth: 3, lineJoin: "round" });
    for (const route of routes) this.#stroke(route);
    this.#context.beginPath();
    this.#context.arc(...point.pixel, 9, 0, 2 * Math.PI);
    this.#context.stroke();
  }

  #stroke(pixels) {
    this.#context.beginPath();
    for (const pixel of pixels) this.#context.lineTo(...pixel);
    this.#context.stroke();
  }

  #arrow([left, top], [toLeft, toTop]) {
    const length = Math.hypot(toLeft - left, toTop - top);
    if (length < SHORTEST_ARROWED) return;
    const [right, down] = [(4 * (toLeft - left)) / length, (4 * (toTop - top)) / length];
    const [x, y] = [(left + toLeft) / 2, (top + toTop) / 2];
    this.#stroke([[x - right - down, y - down + right], [x + right, y + down], [x - right + down, y - down - right]]);
  }

  #colour(kind) {
    return getComputedStyle(this.#legend.querySelector(`.${kind}`)).color;
  }

  #moves(moves) {
    const left = moves.filter(({ agent, previous }) => previous !== agent);
    this.#lines("old-move", 2, left.map(({ task, previous }) => [task, previous]), [4, 3]);
    this.#lines("new-move", 3, moves.map(({ task, agent }) => [task, agent]));
  }

  #mark({ side, pixel: [left, top] }, radius, crowded) {
    const context = this.#context;
    if (crowded || side === "task") return context.fillRect(left - radius, top - radius, 2 * radius, 2 * radius);
    context.beginPath();
    context.arc(left, top, radius * 1.1, 0, 2 * Math.PI);
    context.fill();
  }

  #lines(kind, width, pairs, dashes = []) {
    const context = Object.assign(this.#context, { strokeStyle: this.#colour(kind), lineWidth: width });
    for (const [from, to] of pairs) {
      if (!from || !to || this.#misses(from.pixel, to.pixel)) continue;
      const length = Math.hypot(from.pixel[0] - to.pixel[0], from.pixel[1] - to.pixel[1]);
      if (length < SHORTEST_STROKE) continue;
      if (dashes.length) context.setLineDash(length < LONGEST_STROKE ? dashes : []);
      this.#stroke([from.pixel, to.pixel]);
    }
    context.setLineDash([]);
  }

  #misses([left, top], [otherLeft, otherTop]) {
    const beyond = (one, other, size) => Math.max(one, other) < 0 || Math.min(one, other) > size;
    return beyond(left, otherLeft, this.#width) || beyond(top, otherTop, this.#height);
  }
}
