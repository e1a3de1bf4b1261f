// The network under a market. Only the streets around the view are fetched, and only the routes that are shown.

import { get } from "./polling.js";

const SPARE = 1.3; // of the view's radius, so that a short pan finds its streets there
const CLOSER = 0.6; // of that radius, below which a view that lacks streets asks for more
const SETTLE_MS = 150;

export class Streets {
  /** Whether the view has all its streets, or only the fastest. */
  complete = true;
  #market;
  #changed;
  #streets = [];
  #held = null;
  #fetching = false;
  #routes = new Map();
  #projection = null; // the one that gave the streets their places

  constructor(market, { checksum, credit }, changed) {
    Object.assign(this, { checksum, credit });
    this.#market = market;
    this.#changed = changed;
  }

  /** The streets at hand, with their places. `changed` is called when better ones for this view arrive. */
  inView(projection, { centre, radius }) {
    if (!this.#fetching && !this.#suits(projection, centre, radius)) this.#fetch(projection, centre, radius * SPARE);
    if (projection !== this.#projection) {
      this.#projection = projection;
      for (const street of this.#streets) street.places = street.points.map(projection.place);
    }
    return this.#streets;
  }

  /** For each leg the nodes from its start to its end, or none while they are being fetched. */
  routes(legs) {
    const known = this.#routes;
    this.#routes = new Map();
    return legs.map(([from, to]) => {
      const ends = { from_x: from.x, from_y: from.y, to_x: to.x, to_y: to.y };
      const key = Object.values(ends).join();
      this.#routes.set(key, this.#routes.get(key) ?? known.get(key) ?? this.#fetchRoute(ends));
      return this.#routes.get(key);
    });
  }

  #suits(projection, [x, y], radius) {
    const held = this.#held;
    if (held?.projection !== projection) return false;
    const apart = Math.max(Math.abs(x - held.centre[0]), Math.abs(y - held.centre[1]));
    return apart + radius <= held.radius && (this.complete || radius * SPARE > CLOSER * held.radius);
  }

  /** After a failure, the map's next refresh asks again. */
  async #fetch(projection, centre, radius) {
    this.#fetching = true;
    const answer = await get("page/streets", { market: this.#market, ...projection.point(centre), radius }).catch(() => null);
    if (answer) {
      const street = ([x, y, toX, toY], row) => ({ points: [{ x, y }, { x: toX, y: toY }], oneWay: answer.one_way[row] });
      [this.#streets, this.complete, this.#projection] = [answer.ends.map(street), answer.complete, null];
      this.#held = { projection, centre, radius };
    }
    setTimeout(() => {
      this.#fetching = false;
      if (answer) this.#changed();
    }, SETTLE_MS);
  }

  #fetchRoute(ends) {
    const nodes = [];
    const fill = (answer) => {
      for (const [x, y] of answer) nodes.push({ x, y });
      this.#changed();
    };
    get("page/route", { market: this.#market, ...ends }).then(fill, () => this.#routes.clear());
    return nodes;
  }
}
