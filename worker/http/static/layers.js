// What the map paints, one layer over the other. Each layer is given a painter and the scene.
//
// The scene has the `visible` points, the `pairs` of task and agent, the latest regions' `moves`, the `selected`
// point with its `route` and `dropoff`, the point under the keyboard's `cursor`, and the `streets`. A point has its
// `pixel`. Any other coordinates get theirs from `pixelOf`. A layer takes its colour from an entry of the legend.

import { apart } from "./viewport.js";

const CROWD = 3000; // with more points in view, circles and wide lines would be slow and run together

const MOST_TRIPS = 10; // of one agent that follow the streets, since all are fetched again whenever it moves
const STOP_ROOM = 18; // pixels

const KINDS_OF_POINT = ["expired", "aboard-task", "free-agent", "busy-agent", "served-task", "waiting-task"];

const isCrowded = ({ visible }) => visible.length > CROWD;

function kindOf({ side, state, aboard }) {
  if (aboard) return "aboard-task";
  if (state === "expired") return "expired";
  if (side === "agent") return state === "unassigned" ? "free-agent" : "busy-agent";
  return state === "unassigned" ? "waiting-task" : "served-task";
}

function streets(painter, { streets, projection, viewport }) {
  if (streets) painter.streets("street", streets.inView(projection, viewport.square()), viewport.toPixels());
}

function traffic(painter, { streets, projection, viewport }) {
  const slowed = streets?.slowedInView(projection, viewport.square()) ?? [];
  painter.streets("slow-street", slowed.filter(({ closed }) => !closed), viewport.toPixels(), 2);
  painter.streets("closed-street", slowed.filter(({ closed }) => closed), viewport.toPixels(), 3.5);
}

/** A task on board has no line, which would cross the whole map to its drop-off. */
function pairs(painter, scene) {
  const width = isCrowded(scene) ? 1 / devicePixelRatio : 1.5;
  for (const state of ["committed", "tentative"]) {
    painter.lines(`${state}-pair`, scene.pairs.filter(([task]) => task.state === state && !task.aboard), { width });
  }
}

/** Only a pair that is still in the plan is solid. An end that is not on the map is undefined. */
function moves(painter, scene) {
  for (const { links, opacity } of scene.moves) {
    const named = links.flatMap(({ task, agent, previous }) => [...new Set([previous, agent])].map((end) => [task, end]));
    const { current = [], old = [] } = Object.groupBy(named, ([task, agent]) => (task?.agent === agent ? "current" : "old"));
    painter.lines("old-move", old, { width: 2, dashes: [4, 3], opacity });
    painter.lines("new-move", current, { width: 3, opacity });
  }
}

function points(painter, scene) {
  const byKind = Object.groupBy(scene.visible, kindOf);
  const [radius, square] = [painter.radiusFor(scene.visible), isCrowded(scene)];
  for (const kind of KINDS_OF_POINT) {
    painter.marks(kind, byKind[kind] ?? [], { radius: kind === "aboard-task" ? 0.7 * radius : radius, square });
  }
}

/** From stop to stop of a route. Without one, from agent to task for each pair, and on to the drop-off. */
function legsOf({ selected, route, dropoff, pairs }) {
  if (route) return route.stops.map((stop, row) => [route.stops[row - 1] ?? route.agent, stop]).filter(([from]) => from);
  const own = pairs.filter((pair) => pair.includes(selected)).map(([task, agent]) => [agent, task]);
  return dropoff && !selected.aboard ? [...own, [selected, dropoff]] : own;
}

function routes(painter, scene) {
  const legs = scene.selected ? legsOf(scene) : [];
  const nodes = scene.streets?.routes(scene.route ? legs : legs.slice(0, MOST_TRIPS)) ?? [];
  legs.forEach(([from, to], row) => painter.path("selected", [from, ...(nodes[row] ?? []), to].map(scene.pixelOf)));
}

/** A stop that would cover another moves to the right of it. The selected task's come first, to stay in their rings. */
function stops(painter, { selected, route, pixelOf }) {
  if (route?.agent) painter.ring("selected", route.agent.pixel, 5);
  const taken = [];
  const isOwn = ({ task }) => selected.side === "task" && task === selected.id;
  for (const stop of route?.stops.toSorted((one, other) => isOwn(other) - isOwn(one)) ?? []) {
    const pixel = pixelOf(stop);
    while (taken.some((other) => apart(other, pixel) < STOP_ROOM)) pixel[0] += STOP_ROOM / 2;
    taken.push(pixel);
    painter.number(stop.state === "committed" ? "committed-stop" : "tentative-stop", pixel, stop.number);
  }
}

function rings(painter, { selected, route, dropoff, cursor, pixelOf }) {
  if (selected) painter.ring("selected", selected.pixel, route ? 13 : 9);
  if (dropoff && !selected.aboard) painter.diamond("dropoff", pixelOf(dropoff), route ? 17 : 9);
  if (cursor) painter.ring("served-task", cursor.pixel, 17);
}

export function paintLayers(painter, scene) {
  const layers = [streets, traffic, pairs, ...(isCrowded(scene) ? [points, moves] : [moves, points]), routes, stops, rings];
  for (const layer of layers) layer(painter, scene);
}
