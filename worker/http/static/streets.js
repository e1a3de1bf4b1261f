// The network under a market. Only the streets around the view are fetched, and only the routes that are shown.

import { get } from "./polling.js";

const SPARE = 1.3; // of the view's radius, so that a short pan finds its streets there
const CLOSER = 0.6; // of that radius, below which a view that lacks streets asks for more
const SETTLE_MS = 150;

/** The streets that one of the worker's routes gives for the view. */
class StreetsInView {
  /** Whether the view has all of them, or only the most important. */
  complete = true;
  #source;
  #streets = [];
  #held = null;
  #fetching = false;
  #projection = null; // the one that gave the streets their places

  /** `describe` gives what an answer says of one street, apart from its ends. */
  constructor(source) {
    this.#source = source;
  }

  /** The streets at hand, with their places. `changed` is called when better ones for this view and version arrive. */
  inView(projection, { centre, radius }, version) {
    const suits = this.#held?.version === version && this.#suits(projection, centre, radius);
    if (!this.#fetching && !suits) this.#fetch({ projection, centre, radius: radius * SPARE, version });
    if (projection !== this.#projection) {
      this.#projection = projection;
      for (const street of this.#streets) street.places = street.points.map(projection.place);
    }
    return this.#streets;
  }

  #suits(projection, [x, y], radius) {
    const held = this.#held;
    if (held?.projection !== projection) return false;
    const apart = Math.max(Math.abs(x - held.centre[0]), Math.abs(y - held.centre[1]));
    return apart + radius <= held.radius && (this.complete || radius * SPARE > CLOSER * held.radius);
  }

  /** After a failure, the map's next refresh asks again. */
  async #fetch(wanted) {
    const { path, market, describe, changed } = this.#source;
    this.#fetching = true;
    const answer = await get(path, { market, ...wanted.projection.point(wanted.centre), radius: wanted.radius }).catch(() => null);
    if (answer) {
      const street = ([x, y, toX, toY], row) => ({ points: [{ x, y }, { x: toX, y: toY }], ...describe(answer, row) });
      [this.#streets, this.complete, this.#projection, this.#held] = [answer.ends.map(street), answer.complete, null, wanted];
    }
    setTimeout(() => {
      this.#fetching = false;
      if (answer) changed();
    }, SETTLE_MS);
  }
}

export class Streets {
  /** The checksum of the market's traffic, or null if it has none. */
  traffic = null;
  #market;
  #changed;
  #all;
  #slowed;
  #routes = new Map();

  constructor(market, { checksum, credit }, changed) {
    Object.assign(this, { checksum, credit });
    this.#market = market;
    this.#changed = changed;
    const fetched = (path, describe) => new StreetsInView({ path, market, describe, changed });
    this.#all = fetched("page/streets", ({ one_way }, row) => ({ oneWay: one_way[row] }));
    this.#slowed = fetched("page/traffic", ({ seconds }, row) => ({ closed: seconds[row] === null }));
  }

  get complete() {
    return this.#all.complete && (this.traffic === null || this.#slowed.complete);
  }

  inView(projection, square) {
    return this.#all.inView(projection, square);
  }

  /** Those that traffic slows or has `closed`. */
  slowedInView(projection, square) {
    return this.traffic === null ? [] : this.#slowed.inView(projection, square, this.traffic);
  }

  /** For each leg the nodes from its start to its end, or none while they are being fetched. */
  routes(legs) {
    const known = this.#routes;
    this.#routes = new Map();
    return legs.map(([from, to]) => {
      const ends = { from_x: from.x, from_y: from.y, to_x: to.x, to_y: to.y };
      const key = [this.traffic, ...Object.values(ends)].join();
      this.#routes.set(key, this.#routes.get(key) ?? known.get(key) ?? this.#fetchRoute(ends));
      return this.#routes.get(key);
    });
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
