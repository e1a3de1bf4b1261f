// The map of the selected market: what it holds, and what the pointer or the keyboard finds on it.

import { byId, name, update } from "./dom.js";
import { amount, count, whole } from "./format.js";
import { paintLayers } from "./layers.js";
import { Painter } from "./painter.js";
import { projectionFor } from "./projection.js";
import { select, selection } from "./selection.js";
import { Streets } from "./streets.js";
import { Viewport, apart } from "./viewport.js";

const REACH = { mouse: 12, finger: 24 };
const LONGEST_SCALE_BAR = 120;
const REFIT_BELOW = 0.8; // the share of points in view
const FADE_MS = { from: 4000, to: 12000 }; // the age of a region

const pointsOf = (side, { ids, x, y, states }) => ids.map((id, row) => ({ side, id, x: x[row], y: y[row], state: states[row] }));

const describe = ({ side, id, state, aboard }) => `${side} ${id} (${aboard ? "on board, to be dropped off here" : state})`;

/** Names those of the market's agents and tasks that are not among the points. */
function describeMissing(summary, { agents, tasks }) {
  const missing = [["agent", summary.agents - agents.ids.length], ["task", summary.tasks - tasks.ids.length]];
  return missing.filter(([, number]) => number > 0).map(([noun, number]) => count(number, noun)).join(" and ");
}

export class MarketMap {
  #panel = byId("map");
  #canvas = this.#panel.querySelector("canvas");
  #viewport = new Viewport(this.#canvas, { changed: () => this.#redraw(), picked: (...where) => this.#pick(...where) });
  #market = null;
  #seq = 0;
  #coordinates = null;
  #projection = null;
  #streets = null;
  #points = [];
  #pairs = [];
  #named = { agent: new Map(), task: new Map() };
  #explanations = [];
  #regions = [];
  #earlierRegions = [];
  #pointedRegion = null;
  #cursor = null;
  #mustReveal = false;
  #whyEmpty = "";
  #frame = null;

  constructor() {
    this.#canvas.addEventListener("pointermove", (event) => event.buttons || this.#hover(event));
    this.#canvas.addEventListener("keydown", (event) => this.#key(event));
    this.#canvas.addEventListener("blur", () => this.#moveCursor(null));
    byId("zoom-in").addEventListener("click", () => this.#viewport.zoom(2));
    byId("zoom-out").addEventListener("click", () => this.#viewport.zoom(0.5));
    byId("zoom-fit").addEventListener("click", () => this.#fit());
    new ResizeObserver(() => (this.#viewport.steered ? this.#redraw() : this.#fit())).observe(this.#canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#redraw());
  }

  isOf(market) {
    return market !== null && market === this.#market;
  }

  get size() {
    return this.#points.length;
  }

  clear() {
    [this.#market, this.#coordinates, this.#points] = [null, null, []];
    this.#whyEmpty = selection().market === null ? "There is no market to show yet." : "Asking the worker…";
    this.#showCaptions("", "");
  }

  show({ summary, map, explanations }) {
    const { market, seq } = summary;
    const { coordinates, agents, tasks, task_agents, aboard, network } = map;
    const [agentPoints, taskPoints] = [pointsOf("agent", agents), pointsOf("task", tasks)];
    for (const [row, x, y] of aboard) Object.assign(taskPoints[row], { x, y, aboard: true });
    const byName = (points) => new Map(points.map((point) => [point.id, point]));
    const sameGround = market === this.#market && coordinates === this.#coordinates;
    if (!sameGround || network?.checksum !== this.#streets?.checksum) {
      this.#streets = network && new Streets(market, network, () => this.#redraw());
    }
    if (network) this.#streets.traffic = network.traffic;
    [this.#market, this.#seq, this.#coordinates, this.#explanations] = [market, seq, coordinates, explanations];
    this.#points = agentPoints.concat(taskPoints);
    this.#named = { agent: byName(agentPoints), task: byName(taskPoints) };
    taskPoints.forEach((task, row) => (task.agent = agentPoints[task_agents[row]]));
    this.#pairs = taskPoints.filter(({ agent }) => agent).map((task) => [task, task.agent]);
    const missing = describeMissing(summary, map);
    this.#whyEmpty = missing ? "Nothing in this market has a location, so there is no map." : "This market has no agents and no tasks.";
    this.#showCaptions(
      [`seq ${seq}`, count(summary.agents, "agent"), count(summary.tasks, "task"), count(summary.assigned, "pair")].join(" · "),
      missing && `Not drawn: ${missing} with no location in these coordinates`,
    );
    if (!this.size) return;
    if (sameGround) this.#place();
    if (!sameGround || (!this.#viewport.steered && this.#inView().length < REFIT_BELOW * this.size)) this.#fit();
    this.#reveal();
    this.#redraw();
  }

  /** `problem` says why the map is not up to date, if it is not. */
  showNotice(problem) {
    const ofPoints = problem && `${problem} This is its last known map.`;
    update(byId("map-notice"), this.size ? ofPoints : (problem ?? this.#whyEmpty));
    this.#panel.classList.toggle("stale", Boolean(problem));
  }

  /** `now` is the worker's time, since the browser's clock may differ. */
  showRegions(regions, now) {
    const opacityAt = (age) => Math.min((FADE_MS.to - age) / (FADE_MS.to - FADE_MS.from), 1);
    this.#earlierRegions = this.#regions;
    this.#regions = regions.map((region) => ({ ...region, opacity: opacityAt(now - region.ts) })).filter(({ opacity }) => opacity > 0);
    this.#redraw();
  }

  /** Shows this region alone, however old it is, or with null the latest again. */
  pointAt(region) {
    this.#pointedRegion = region;
    this.#redraw();
  }

  /** Brings the selected point into view, as soon as the map has it. */
  revealSelected() {
    this.#mustReveal = true;
    this.#redraw();
  }

  #reveal() {
    const point = this.#mustReveal && this.#selected();
    if (!point) return;
    this.#mustReveal = false;
    if (!this.#inView().includes(point)) this.#viewport.centreOn(point.pixel);
  }

  #showCaptions(sizes, missing) {
    const { market } = selection();
    update(byId("map-market"), market !== null && [" of ", name(market)]);
    update(byId("map-sizes"), sizes);
    update(byId("map-missing"), missing);
    this.#panel.classList.toggle("empty", !this.size);
  }

  /** One id may name both an agent and a task. Without a side, the task is preferred. */
  #find({ market, side, id }) {
    if (!this.isOf(market)) return undefined;
    return (side ? [side] : ["task", "agent"]).map((each) => this.#named[each].get(id)).find(Boolean);
  }

  #selected() {
    return this.#find(selection());
  }

  #selectionOf({ side, id }) {
    return { market: this.#market, side, id };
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

  /** A region that is newer than the map waits for it, or its pairs would look old. In a busy market, that may be all of them. */
  #moves() {
    const { agent: agents, task: tasks } = this.#named;
    const asPoints = ({ task, agent, previous }) => ({ task: tasks.get(task), agent: agents.get(agent), previous: agents.get(previous) });
    const areTooNew = this.#regions.length > 0 && this.#regions.every(({ seq }) => seq > this.#seq);
    const latest = areTooNew ? this.#earlierRegions : this.#regions;
    return (this.#pointedRegion ? [this.#pointedRegion] : latest)
      .filter(({ market, seq }) => this.isOf(market) && seq <= this.#seq)
      .map(({ chains, opacity }) => ({ links: chains.flat().map(asPoints), opacity }));
  }

  /** The selected point's route and drop-off. Whatever is not on this map is left out. */
  #journey() {
    const { side, id } = this.#selected() ?? {};
    const { route, dropoff } = this.#explanations.find((each) => each.side === side && each[side] === id) ?? {};
    const isOnMap = (at) => at?.coordinates === this.#coordinates;
    const stops = route?.stops.map(({ at, task, state }, row) => ({ ...at, task, state, number: row + 1 })).filter(isOnMap);
    return { route: route && { agent: this.#named.agent.get(route.agent), stops }, dropoff: isOnMap(dropoff) ? dropoff : null };
  }

  #draw() {
    const [visible, streets, toPixels] = [this.#inView(), this.#streets, this.#viewport.toPixels()];
    paintLayers(new Painter(this.#canvas, this.#panel.querySelector(".legend")), {
      visible,
      streets,
      pairs: this.#pairs,
      moves: this.#moves(),
      selected: this.#selected(),
      ...this.#journey(),
      cursor: this.#cursor && this.#find(this.#cursor),
      projection: this.#projection,
      viewport: this.#viewport,
      pixelOf: (coordinates) => toPixels(this.#projection.place(coordinates)),
    });
    byId("map-outside").textContent = visible.length < this.size ? `${whole(this.size - visible.length)} out of view` : "";
    byId("map-streets").hidden = !streets;
    for (const entry of this.#panel.querySelectorAll(".of-traffic")) entry.hidden = !streets || streets.traffic === null;
    byId("map-detail").hidden = !streets || streets.complete;
    byId("map-credit").textContent = streets?.credit ?? "";
    this.#showScale();
  }

  #showScale() {
    const longest = LONGEST_SCALE_BAR / this.#viewport.scale;
    const power = 10 ** Math.floor(Math.log10(longest));
    const length = power * ([5, 2].find((digit) => digit * power <= longest) ?? 1);
    const metric = length >= 1000 ? `${amount(length / 1000)} km` : `${amount(length)} m`;
    byId("map-scale").textContent = this.#coordinates === "degrees" ? metric : amount(length);
    byId("map-scale").style.width = `${length * this.#viewport.scale}px`;
  }

  /** The points in view, from the nearest to this pixel to the farthest within reach. */
  #around(pixel, reach) {
    const distance = (point) => apart(point.pixel, pixel);
    return this.#inView().filter((point) => distance(point) <= reach).sort((one, other) => distance(one) - distance(other));
  }

  /** The point nearest to the pointer, with all that share its pixel. */
  #pointsAt(pixel, byMouse) {
    const near = this.#around(pixel, byMouse ? REACH.mouse : REACH.finger);
    return near.filter((point) => apart(point.pixel, near[0].pixel) < 1);
  }

  #hover({ offsetX, offsetY }) {
    const [point, ...others] = this.#pointsAt([offsetX, offsetY], true);
    const more = others.length ? `, and ${whole(others.length)} more: click again for the next` : "";
    this.#canvas.title = point ? describe(point) + more : "";
    this.#canvas.classList.toggle("on-point", Boolean(point));
  }

  #pick(pixel, byMouse) {
    const points = this.#pointsAt(pixel, byMouse);
    const point = points[(points.indexOf(this.#selected()) + 1) % points.length];
    if (point) select(this.#selectionOf(point));
  }

  /** The cursor steps outwards from the middle of the view, so panning brings any point within a few steps. */
  #key({ key, ctrlKey, metaKey, altKey }) {
    if (ctrlKey || metaKey || altKey) return;
    if (key === "Enter" && this.#cursor) return select(this.#cursor);
    const step = { n: 1, p: -1 }[key.toLowerCase()];
    if (!step) return key.startsWith("Arrow") && this.#moveCursor(null);
    const points = this.#around(this.#viewport.middle(), Infinity);
    const at = points.indexOf(this.#cursor && this.#find(this.#cursor));
    this.#moveCursor(points.at(at < 0 ? Math.min(step, 0) : (at + step) % points.length));
  }

  #moveCursor(point) {
    this.#cursor = point && this.#selectionOf(point);
    update(byId("map-cursor"), point && describe(point));
    this.#redraw();
  }
}
