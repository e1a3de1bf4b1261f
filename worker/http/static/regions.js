// A region as a card of chains. A large one starts folded, down to the parts around its causes.

import { drawZigzag } from "./chains.js";
import { html, name, note } from "./dom.js";
import { count, sum, whole } from "./format.js";

const FOLDED = { chains: 4, links: 8 };

const omitted = (links) => links > 0 && html("span", { class: "omitted quiet" }, `${whole(links)} more`);

function drawChain(region, chain, mostLinks, explain) {
  const { agents, tasks } = region.cause;
  const cause = chain.findIndex((link) => tasks.includes(link.task) || agents.includes(link.agent) || agents.includes(link.previous));
  const start = Math.max(0, Math.min(cause - mostLinks / 2, chain.length - mostLinks));
  const links = chain.slice(start, start + mostLinks);
  const after = chain.length - start - links.length;
  return html("div", { class: "chain" }, omitted(start), drawZigzag(region, links, explain), omitted(after));
}

function heading({ market, seq, ts, size, chains }) {
  const [first, last] = [chains[0][0], chains[0].at(-1)];
  const ring = size > 1 && chains[0].length === size && first.previous !== null && first.previous === last.agent;
  return html(
    "span",
    { title: new Date(ts).toLocaleString() },
    name(market),
    ` · seq ${seq}`,
    size > 1 && ` · ${count(size, "task")}`,
    ring && " in a ring",
    chains.length > 1 && ` in ${count(chains.length, "chain")}`,
  );
}

/** `pause` keeps an unfolded card on the screen. `point` is told the region under the pointer, or null. */
export function drawRegion(region, { explain, pause, point }) {
  const sent = sum(region.chains, (chain) => chain.length);
  const draw = (chains, mostLinks) => chains.map((chain) => drawChain(region, chain, mostLinks, explain));
  const body = html("div", {}, draw(region.chains.slice(0, FOLDED.chains), FOLDED.links));
  const unfold = ({ target }) => {
    pause();
    target.remove();
    body.replaceChildren(...draw(region.chains, sent));
  };
  const folded = region.chains.length > FOLDED.chains || region.chains[0].length > FOLDED.links;
  return html(
    "article",
    { class: "region", pointerenter: () => point(region), pointerleave: () => point(null) },
    html("p", { class: "quiet" }, heading(region), folded && html("button", { class: "link", click: unfold }, "Show all")),
    body,
    sent < region.size && note(`Too large to draw whole: \`matchstream tail\` shows the other ${count(region.size - sent, "change")}.`),
  );
}
