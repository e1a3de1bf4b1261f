// The list of regions, each a card of chains. A large one starts folded, down to the parts around its causes.

import { drawZigzag } from "./chains.js";
import { byId, html, name, note, update } from "./dom.js";
import { count, sum, whole } from "./format.js";
import { selection } from "./selection.js";

const FOLDED = { chains: 4, links: 8 };

const omitted = (links) => links > 0 && html("span", { class: "omitted quiet" }, `${whole(links)} more`);

function drawChain(region, chain, mostLinks) {
  const { agents, tasks } = region.cause;
  const cause = chain.findIndex((link) => tasks.includes(link.task) || agents.includes(link.agent) || agents.includes(link.previous));
  const start = Math.max(0, Math.min(cause - mostLinks / 2, chain.length - mostLinks));
  const links = chain.slice(start, start + mostLinks);
  const after = chain.length - start - links.length;
  return html("div", { class: "chain" }, omitted(start), drawZigzag(region, links), omitted(after));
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

/** `pause` keeps an unfolded card on the screen. */
function drawRegion(region, { pause, point }) {
  const sent = sum(region.chains, (chain) => chain.length);
  const draw = (chains, mostLinks) => chains.map((chain) => drawChain(region, chain, mostLinks));
  const body = html("div", {}, draw(region.chains.slice(0, FOLDED.chains), FOLDED.links));
  const unfold = ({ target }) => {
    pause();
    body.replaceChildren(...draw(region.chains, sent));
    body.querySelector("a").focus({ preventScroll: true });
    target.remove();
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

export class RegionList {
  #list = byId("region-list");
  #paused = false;
  #drawnFor = null;
  #isPointedAt = false;
  #pointOnMap;

  /** `changed` is called when the list needs another answer. `point` is told the region under the pointer, or null. */
  constructor({ changed, point }) {
    this.#pointOnMap = point;
    byId("pause").addEventListener("click", () => this.#pause(!this.#paused));
    for (const id of ["long-only", "all-markets"]) byId(id).addEventListener("change", changed);
  }

  question() {
    return { market: byId("all-markets").checked ? null : selection().market, min_size: byId("long-only").checked ? 2 : 1 };
  }

  /** The answer to another question is drawn even while the list is paused. */
  show(regions) {
    const question = JSON.stringify(this.question());
    if (question !== this.#drawnFor || !this.#whyPaused()) {
      const actions = { point: (region) => this.#point(region), pause: () => this.#pause(true) };
      const cards = regions.map((region) => drawRegion(region, actions));
      this.#list.replaceChildren(...(cards.length ? cards : [note("No such change of late.")]));
      this.#drawnFor = question;
      this.#point(null);
    }
    update(byId("regions-paused"), this.#whyPaused());
  }

  /** Redrawing under the pointer or the keyboard would take away what is about to be picked. */
  #whyPaused() {
    if (this.#paused) return "Paused";
    if (this.#list.querySelector(":focus-visible")) return "Paused while it has the focus";
    return this.#isPointedAt ? "Paused under the pointer" : null;
  }

  #point(region) {
    this.#isPointedAt = region !== null;
    this.#pointOnMap(region);
  }

  #pause(paused) {
    this.#paused = paused;
    byId("pause").setAttribute("aria-pressed", paused);
    update(byId("regions-paused"), this.#whyPaused());
  }
}
