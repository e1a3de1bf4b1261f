// The strokes and marks that the map's layers are painted with. A `kind` is the class of an entry of the legend.

import { sum } from "./format.js";

const SHORTEST_STROKE = 2; // the marks at its ends would cover it
const LONGEST_STROKE = 1e5; // dashing a line that runs far outside the canvas can take seconds

const SHORTEST_ARROWED = 36; // a one-way street gets an arrow once it is this long
const ROOMY = 250; // pixels of the canvas for each street, below which wide ones would run together
const CELL = 16;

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
  streets(kind, streets, toPixels, weight = 1) {
    const isDense = streets.length * weight * ROOMY > this.#width * this.#height;
    this.#pen(kind, isDense ? Math.sqrt(weight) : 2 * weight);
    for (const { places, oneWay } of streets) {
      const [from, to] = places.map(toPixels);
      if (this.#misses(from, to)) continue;
      this.#stroke([from, to]);
      if (oneWay) this.#arrow(from, to);
    }
  }

  /** Joins each pair of points, unless one of them is undefined. */
  lines(kind, pairs, { width, dashes = [], opacity = 1 }) {
    const context = this.#pen(kind, width);
    context.save();
    context.globalAlpha = opacity;
    for (const [from, to] of pairs) {
      if (!from || !to || this.#misses(from.pixel, to.pixel)) continue;
      const length = Math.hypot(from.pixel[0] - to.pixel[0], from.pixel[1] - to.pixel[1]);
      if (length < SHORTEST_STROKE) continue;
      if (dashes.length) context.setLineDash(length < LONGEST_STROKE ? dashes : []);
      this.#stroke([from.pixel, to.pixel]);
    }
    context.restore();
  }

  /** Marks shrink where they would overlap: `company` is how many share a cell with the average point. */
  radiusFor(points) {
    const cells = new Map();
    for (const { pixel } of points) {
      const cell = Math.floor(pixel[0] / CELL) * 1000 + Math.floor(pixel[1] / CELL);
      cells.set(cell, (cells.get(cell) ?? 0) + 1);
    }
    const company = sum([...cells.values()], (count) => count * count) / points.length;
    return Math.min(Math.max(4.5 / Math.sqrt(company), 1), 3.5);
  }

  /** A task is a square, and an agent a circle unless all are to be `square`. */
  marks(kind, points, { radius, square }) {
    const context = Object.assign(this.#context, { fillStyle: this.#colour(kind) });
    for (const { side, pixel: [left, top] } of points) {
      if (square || side === "task") {
        context.fillRect(left - radius, top - radius, 2 * radius, 2 * radius);
      } else {
        this.#circle([left, top], radius * 1.1);
        context.fill();
      }
    }
  }

  path(kind, pixels) {
    this.#pen(kind, 3).lineJoin = "round";
    this.#stroke(pixels);
  }

  ring(kind, pixel, radius) {
    this.#circle(pixel, radius);
    this.#pen(kind, 3).stroke();
  }

  diamond(kind, [left, top], radius) {
    const corners = [[left - radius, top], [left, top - radius], [left + radius, top], [left, top + radius]];
    this.path(kind, [...corners, ...corners.slice(0, 2)]);
  }

  /** A disc with a number, styled as the legend's own. */
  number(kind, [left, top], number) {
    const { color, backgroundColor, borderTopColor, fontFamily } = this.#style(kind);
    const context = Object.assign(this.#context, { fillStyle: backgroundColor, strokeStyle: borderTopColor, lineWidth: 2 });
    this.#circle([left, top], 8);
    context.fill();
    context.stroke();
    Object.assign(context, { fillStyle: color, font: `bold 11px ${fontFamily}`, textAlign: "center", textBaseline: "middle" });
    context.fillText(number, left, top + 1);
  }

  #pen(kind, width) {
    return Object.assign(this.#context, { strokeStyle: this.#colour(kind), lineWidth: width });
  }

  #circle(pixel, radius) {
    this.#context.beginPath();
    this.#context.arc(...pixel, radius, 0, 2 * Math.PI);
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

  #style(kind) {
    return getComputedStyle(this.#legend.querySelector(`.${kind}`));
  }

  #colour(kind) {
    return this.#style(kind).color;
  }

  #misses([left, top], [otherLeft, otherTop]) {
    const beyond = (one, other, size) => Math.max(one, other) < 0 || Math.min(one, other) > size;
    return beyond(left, otherLeft, this.#width) || beyond(top, otherTop, this.#height);
  }
}
