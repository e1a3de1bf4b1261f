// The map of a located market: what it holds, and what the pointer finds on it.

import { byId, name } from "./dom.js";
import { amount, count, whole } from "./format.js";
import { Painter } from "./painter.js";
import { projectionFor } from "./projection.js";
import { Streets } from "./streets.js";
import { Viewport } from "./viewport.js";

const POINTER_REACH = 12;
const LONGEST_SCALE_BAR = 120;
const REFIT_BELOW = 0.8; // the share of points in view

const pointsOf = (side, { ids, x, y, states }) => ids.map((id, row) => ({ side, id, x: x[row], y: y[row], state: states[row] }));

export class MarketMap {
  #panel = byId("map");
  #canvas = this.#panel.querySelector("canvas");
  #viewport = new Viewport(this.#canvas, { changed: () => this.#redraw(), clicked: (event) => this.#click(event) });
  #market = null;
  #coordinates = null;
  #projection = null;
  #streets = null;
  #points = [];
  #pairs = [];
  #named = { agent: new Map(), task: new Map() };
  #regions = [];
  #selected = null;
  #frame = null;
  #explain;

  constructor(explain) {
    this.#explain = explain;
    this.#canvas.addEventListener("pointermove", (event) => event.buttons || this.#hover(event));
    byId("zoom-in").addEventListener("click", () => this.#viewport.zoom(2));
    byId("zoom-out").addEventListener("click", () => this.#viewport.zoom(0.5));
    byId("zoom-fit").addEventListener("click", () => this.#fit());
    new ResizeObserver(() => (this.#viewport.steered ? this.#redraw() : this.#fit())).observe(this.#canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#redraw());
  }

  get market() {
    return this.#market;
  }

  get size() {
    return this.#points.length;
  }

  hide() {
    this.#panel.hidden = true;
    this.#points = [];
  }

  show(market, { seq, coordinates, agents, tasks, task_agents, network }) {
    if (coordinates === null) return this.hide();
    const [agentPoints, taskPoints] = [pointsOf("agent", agents), pointsOf("task", tasks)];
    const byName = (points) => new Map(points.map((point) => [point.id, point]));
    const sameGround = market === this.#market && coordinates === this.#coordinates;
    if (!sameGround || network?.checksum !== this.#streets?.checksum) {
      this.#streets = network && new Streets(market, network, () => this.#redraw());
    }
    [this.#market, this.#coordinates] = [market, coordinates];
    this.#points = agentPoints.concat(taskPoints);
    this.#named = { agent: byName(agentPoints), task: byName(taskPoints) };
    this.#pairs = taskPoints.map((task, row) => [task, agentPoints[task_agents[row]]]).filter(([, agent]) => agent);
    this.#panel.hidden = false;
    const sizes = [count(agentPoints.length, "agent"), count(taskPoints.length, "task"), count(this.#pairs.length, "pair")];
    byId("map-market").replaceChildren(name(market));
    byId("map-sizes").textContent = [`seq ${seq}`, ...sizes].join(" · ");
    if (!sameGround) return this.#fit();
    this.#place();
    if (this.#viewport.steered || this.#inView().length >= REFIT_BELOW * this.size) this.#redraw();
    else this.#fit();
  }

  showRegions(regions) {
    this.#regions = regions;
    this.#redraw();
  }

  /** One id may name both an agent and a task. The first of `sides` that is on the map is marked. */
  select(market, id, sides) {
    this.#selected = { market, id, sides };
    this.#redraw();
  }

  #selectedPoint() {
    const { market, id, sides } = this.#selected ?? {};
    return market === this.#market ? sides.map((side) => this.#named[side].get(id)).find(Boolean) : undefined;
  }

  #place() {
    for (const point of this.#points) point.place = this.#projection.place(point);
  }

  #fit() {
    if (!this.size) return;
    this.#projection = projectionFor(this.#coordinates, this.#points);
    this.#place();
    this.#viewport.fit(this.#points.map(({ place }) => place));
    this.#redraw();
  }

  #redraw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      if (this.size) this.#draw();
    });
  }

  /** Gives every point its pixel on the way. */
  #inView() {
    const toPixels = this.#viewport.toPixels();
    const { clientWidth, clientHeight } = this.#canvas;
    for (const point of this.#points) point.pixel = toPixels(point.place);
    return this.#points.filter(({ pixel: [left, top] }) => left >= 0 && top >= 0 && left <= clientWidth && top <= clientHeight);
  }

  #draw() {
    const { agent: agents, task: tasks } = this.#named;
    const moves = this.#regions
      .filter(({ market }) => market === this.#market)
      .flatMap(({ chains }) => chains.flat())
      .map(({ task, agent, previous }) => ({ task: tasks.get(task), agent: agents.get(agent), previous: agents.get(previous) }));
    const painter = new Painter(this.#canvas, this.#panel.querySelector(".legend"));
    const visible = this.#inView();
    const selected = this.#selectedPoint();
    this.#drawStreets(painter);
    painter.paint({ visible, pairs: this.#pairs, moves });
    if (selected) painter.select(selected, this.#routesOf(selected));
    byId("map-outside").textContent = visible.length < this.size ? `${whole(this.size - visible.length)} out of view` : "";
    this.#showScale();
  }

  #drawStreets(painter) {
    const streets = this.#streets;
    if (streets) painter.streets(streets.inView(this.#projection, this.#viewport.square()), this.#viewport.toPixels());
    byId("map-streets").hidden = !streets;
    byId("map-detail").hidden = !streets || streets.complete;
    byId("map-credit").textContent = streets?.credit ?? "";
  }

  /** The pixels from agent to task, for each of the point's pairs. */
  #routesOf(point) {
    const pairs = this.#pairs.filter((pair) => pair.includes(point));
    const [routes, toPixels] = [this.#streets?.routes(pairs) ?? [], this.#viewport.toPixels()];
    const pixel = (node) => toPixels(this.#projection.place(node));
    return pairs.map(([task, agent], row) => [agent.pixel, ...(routes[row] ?? []).map(pixel), task.pixel]);
  }

  #showScale() {
    const longest = LONGEST_SCALE_BAR / this.#viewport.scale;
    const power = 10 ** Math.floor(Math.log10(longest));
    const length = power * ([5, 2].find((digit) => digit * power <= longest) ?? 1);
    const metric = length >= 1000 ? `${amount(length / 1000)} km` : `${amount(length)} m`;
    byId("map-scale").textContent = this.#coordinates === "degrees" ? metric : amount(length);
    byId("map-scale").style.width = `${length * this.#viewport.scale}px`;
  }

  /** The point nearest to the pointer, with all that share its pixel. */
  #pointsAt({ offsetX, offsetY }) {
    const distance = ({ pixel }) => Math.hypot(pixel[0] - offsetX, pixel[1] - offsetY);
    const near = this.#inView().filter((point) => distance(point) <= POINTER_REACH);
    const [nearest] = near.sort((one, other) => distance(one) - distance(other));
    return near.filter(({ pixel }) => Math.hypot(pixel[0] - nearest.pixel[0], pixel[1] - nearest.pixel[1]) < 1);
  }

  #hover(event) {
    const [point, ...others] = this.#pointsAt(event);
    const more = others.length ? `, and ${whole(others.length)} more: click again for the next` : "";
    this.#canvas.title = point ? `${point.side} ${point.id} (${point.state})${more}` : "";
    this.#canvas.classList.toggle("on-point", Boolean(point));
  }

  #click(event) {
    const points = this.#pointsAt(event);
    const point = points[(points.indexOf(this.#selectedPoint()) + 1) % points.length];
    if (point) this.#explain(this.#market, point.id, [point.side]);
  }
}
