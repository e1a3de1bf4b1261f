// A chain as a zigzag: agents above, tasks below. Each task passes from the agent on its left to the one on its right.

import { svg } from "./dom.js";
import { brief } from "./format.js";
import { addressOf } from "./selection.js";

const STEP = 98;
const NODE = { width: 90, height: 22, characters: 12 };
const ROW = { agent: 13, task: 71 };
const HEIGHT = 98;
const SMALLEST_SCALE = 0.75; // beyond it, a chain scrolls instead

const graphemes = new Intl.Segmenter();

/** Keeps both ends, since ids tend to differ at one or the other. */
function shorten(id) {
  const letters = Array.from(graphemes.segment(id), ({ segment }) => segment);
  if (letters.length <= NODE.characters) return id;
  return `${letters.slice(0, 5).join("")}…${letters.slice(6 - NODE.characters).join("")}`;
}

function node(region, side, id, x) {
  const caused = region.cause[`${side}s`].includes(id);
  return svg(
    "a",
    {
      href: addressOf({ market: region.market, side, id }),
      class: caused ? `${side} cause` : side,
      transform: `translate(${x} ${ROW[side]})`,
    },
    svg("title", {}, `${side} ${id}${caused ? " (cause)" : ""}`),
    svg("rect", {
      x: -NODE.width / 2,
      y: -NODE.height / 2,
      width: NODE.width,
      height: NODE.height,
      rx: side === "agent" ? NODE.height / 2 : 3,
    }),
    svg("text", { y: 4 }, shorten(id)),
  );
}

const pair = (kind, taskX, agentX) => svg("line", { class: kind, x1: taskX, y1: ROW.task, x2: agentX, y2: ROW.agent });

function drawLink(region, link, isFirst, x) {
  const kept = link.agent === link.previous;
  const [left, right] = kept ? [x, x] : [x - STEP / 2, x + STEP / 2];
  const costAt = { class: "cost", x: (x + right) / 2 + 8, y: (ROW.agent + ROW.task) / 2 + 8 };
  return {
    lines: [
      link.previous !== null && !kept && pair("old", x, left),
      link.agent !== null && pair("new", x, right),
      link.cost !== null && svg("text", costAt, `${link.estimated ? "≈" : ""}${brief(link.cost)}`),
    ],
    nodes: [
      isFirst && link.previous !== null && !kept && node(region, "agent", link.previous, left),
      node(region, "task", link.task, x),
      link.agent !== null && node(region, "agent", link.agent, right),
      link.state !== "tentative" && svg("text", { class: `outcome ${link.state}`, x, y: HEIGHT - 3 }, link.state),
    ],
  };
}

export function drawZigzag(region, links) {
  const [first, last] = [links[0], links.at(-1)];
  const overhang = (link, end) => (link[end] === null || link.agent === link.previous ? STEP / 2 : STEP);
  const start = overhang(first, "previous");
  const width = start + (links.length - 1) * STEP + overhang(last, "agent");
  const parts = links.map((link, position) => drawLink(region, link, position === 0, start + position * STEP));
  const frame = { width, height: HEIGHT, viewBox: `0 0 ${width} ${HEIGHT}` };
  const drawing = svg("svg", frame, parts.map(({ lines }) => lines), parts.map(({ nodes }) => nodes));
  drawing.style.minWidth = `${width * SMALLEST_SCALE}px`;
  return drawing;
}
