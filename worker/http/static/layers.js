// What the map paints, one layer over the other. Each layer is given a painter and the scene.
//
// The scene has the `visible` points, the `pairs` of task and agent, the latest regions' `moves`, the `selected`
// point, the point under the keyboard's `cursor`, and the `streets`. A point has its `pixel`. Any other
// coordinates get theirs from `pixelOf`. A layer takes its colour from an entry of the legend.

const CROWD = 3000; // with more points in view, circles and wide lines would be slow and run together

const KINDS_OF_POINT = ["expired", "free-agent", "busy-agent", "served-task", "waiting-task"];

const isCrowded = ({ visible }) => visible.length > CROWD;

function kindOf({ side, state }) {
  if (state === "expired") return "expired";
  if (side === "agent") return state === "unassigned" ? "free-agent" : "busy-agent";
  return state === "unassigned" ? "waiting-task" : "served-task";
}

function streets(painter, { streets, projection, viewport }) {
  if (streets) painter.streets("street", streets.inView(projection, viewport.square()), viewport.toPixels());
}

function pairs(painter, scene) {
  const width = isCrowded(scene) ? 1 / devicePixelRatio : 1.5;
  for (const state of ["committed", "tentative"]) {
    painter.lines(`${state}-pair`, scene.pairs.filter(([task]) => task.state === state), { width });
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
  const style = { radius: painter.radiusFor(scene.visible), square: isCrowded(scene) };
  for (const kind of KINDS_OF_POINT) painter.marks(kind, byKind[kind] ?? [], style);
}

/** From agent to task, for each pair of the selected point. */
function routes(painter, { selected, pairs, streets, pixelOf }) {
  const own = selected ? pairs.filter((pair) => pair.includes(selected)) : [];
  const nodes = streets?.routes(own) ?? [];
  own.forEach(([task, agent], row) => painter.path("selected", [agent, ...(nodes[row] ?? []), task].map(pixelOf)));
}

function rings(painter, { selected, cursor }) {
  if (selected) painter.ring("selected", selected.pixel, 9);
  if (cursor) painter.ring("served-task", cursor.pixel, 13);
}

export function paintLayers(painter, scene) {
  const layers = [streets, pairs, ...(isCrowded(scene) ? [points, moves] : [moves, points]), routes, rings];
  for (const layer of layers) layer(painter, scene);
}
