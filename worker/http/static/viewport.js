// Which part of the plane a canvas shows, and the gestures and keys that change that.

import { quantiles } from "./projection.js";

const MARGIN = 24;
const SLIP = { mouse: 4, finger: 14 }; // how far a press may move and still pick
const KEY_STEP = 60;
const ZOOM_RANGE = [1e-5, 1e6]; // relative to the fitted view

export const apart = (one, another) => Math.hypot(one[0] - another[0], one[1] - another[1]);

/** The range of the values, without strays that lie far beyond the rest. */
function extent(values) {
  const [low, high] = quantiles(values, 0.04, 0.96);
  const slack = (high - low) / 2 || Infinity;
  return quantiles(values.filter((value) => value >= low - slack && value <= high + slack), 0, 1);
}

export class Viewport {
  /** False until the user pans or zooms. */
  steered = false;
  /** Pixels for each unit of the plane. */
  scale = 1;
  #fittedScale = 1;
  #centre = [0, 0];
  #pointers = new Map();
  #dragging = false;
  #canvas;
  #changed;

  /** `picked` is given the pixel of a click or a tap, and whether a mouse made it. */
  constructor(canvas, { changed, picked }) {
    this.#canvas = canvas;
    this.#changed = changed;
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("lostpointercapture", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("pointerup", ({ pointerId, pointerType }) => {
      if (this.#pointers.has(pointerId) && !this.#dragging) picked(this.#pointers.get(pointerId), pointerType === "mouse");
    });
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.#key(event));
  }

  fit(places) {
    const [[west, east], [south, north]] = [0, 1].map((axis) => extent(places.map((place) => place[axis])));
    const { clientWidth, clientHeight } = this.#canvas;
    const scale = Math.min((clientWidth - 2 * MARGIN) / (east - west), (clientHeight - 2 * MARGIN) / (north - south));
    this.scale = this.#fittedScale = scale > 0 && scale < Infinity ? scale : 1;
    this.#centre = [west / 2 + east / 2, south / 2 + north / 2];
    this.steered = false;
  }

  /** A function from a place to its pixel, good until the view next changes. */
  toPixels() {
    const [{ scale }, [x, y], [left, top]] = [this, this.#centre, this.middle()];
    return (place) => [left + (place[0] - x) * scale, top - (place[1] - y) * scale];
  }

  /** A square of the plane that holds the view. */
  square() {
    return { centre: this.#centre, radius: Math.max(...this.middle()) / this.scale };
  }

  /** The pixel at `left` and `top` stays where it is. */
  zoom(factor, [left, top] = this.middle()) {
    const [least, most] = ZOOM_RANGE.map((bound) => bound * this.#fittedScale);
    const [middleLeft, middleTop] = this.middle();
    this.centreOn([left, top]);
    this.scale = Math.min(Math.max(this.scale * factor, least), most);
    this.#pan(left - middleLeft, top - middleTop);
  }

  centreOn([left, top]) {
    const [middleLeft, middleTop] = this.middle();
    this.#pan(middleLeft - left, middleTop - top);
  }

  middle() {
    return [this.#canvas.clientWidth / 2, this.#canvas.clientHeight / 2];
  }

  #pan(right, down) {
    this.#centre = [this.#centre[0] - right / this.scale, this.#centre[1] + down / this.scale];
    this.steered = true;
    this.#changed();
  }

  #press({ button, pointerId, offsetX, offsetY }) {
    if (button !== 0) return;
    this.#dragging = this.#pointers.size > 0;
    this.#pointers.set(pointerId, [offsetX, offsetY]);
    this.#canvas.setPointerCapture(pointerId);
  }

  /** One pointer pans. With two, the moving one zooms about the other. */
  #drag({ pointerId, pointerType, offsetX, offsetY }) {
    const from = this.#pointers.get(pointerId);
    if (!from) return;
    const to = [offsetX, offsetY];
    const other = [...this.#pointers.values()].find((pixel) => pixel !== from);
    this.#dragging ||= apart(from, to) > (pointerType === "mouse" ? SLIP.mouse : SLIP.finger);
    if (!this.#dragging) return;
    this.#pointers.set(pointerId, to);
    if (other) this.zoom((apart(to, other) || 1) / (apart(from, other) || 1), other);
    else this.#pan(to[0] - from[0], to[1] - from[1]);
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * 30;
    this.zoom(2 ** (-pixels / 300), [event.offsetX, event.offsetY]);
  }

  #key(event) {
    const steps = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(steps || factor)) return;
    event.preventDefault();
    if (steps) this.#pan(steps[0] * KEY_STEP, steps[1] * KEY_STEP);
    else this.zoom(factor);
  }
}
