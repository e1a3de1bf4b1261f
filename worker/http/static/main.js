// Polls the worker about the selection, and draws the page from the answers.

import { byId, note, update } from "./dom.js";
import { drawExplanations } from "./explanations.js";
import { sum } from "./format.js";
import { MarketMap } from "./map.js";
import { SHOWN_MARKETS, drawMarkets } from "./markets.js";
import { Poll, get } from "./polling.js";
import { RegionList } from "./regions.js";
import { assumeMarket, followSelection, select, selection } from "./selection.js";
import { showStatus } from "./status.js";

const GONE = [404, 421]; // After any other error, the market's last known state stays on the page.

const search = byId("search").elements;
const map = new MarketMap();
const regions = new RegionList({ changed: () => feed.refresh(), point: (region) => map.pointAt(region) });

const feed = new Poll({
  ask: () => get("page/feed", regions.question()),
  pause: () => 1000,
  patience: 3000,
  show: showFeed,
});

const markets = new Poll({
  ask: () => get("api/markets", { contains: byId("market-filter").value, limit: SHOWN_MARKETS }),
  // Listing markets holds up their cycles, so the more there are, the less often it is done.
  pause: () => 2000 + 2 * sum(feed.answer?.partitions ?? [], ({ sizes }) => sizes.markets),
  show: showMarkets,
});

const market = new Poll({
  ask: async () => (selection().market === null ? null : get("page/market", selection())),
  // So does reading one, which is therefore kept to a twentieth of the time. A large map is also slow to draw.
  pause: () => 1000 + Math.max(20 * (market.answer?.read_ms ?? 0), map.size / 20),
  show: showMarket,
});

function showFeed({ answer, error }) {
  showStatus(feed);
  showNotice();
  showMarkets();
  if (error) return;
  regions.show(answer.regions);
  map.showRegions(answer.regions, answer.now);
}

function showMarkets() {
  if (!markets.answer) return;
  const selected = selection().market;
  const [first] = [...markets.answer.markets, ...markets.answer.held];
  if (selected === null && first) return assumeMarket(first.market);
  const [filtered, ready] = [byId("market-filter").value !== "", feed.answer?.problems.length === 0];
  update(byId("markets"), markets.error && note(markets.error.message), drawMarkets(markets.answer, { selected, filtered, ready }));
}

function showMarket({ error }) {
  if (GONE.includes(error?.status)) market.answer = null;
  const { answer } = market;
  if (answer && !error) map.show(answer);
  else if (GONE.includes(error?.status) || !map.isOf(selection().market)) map.clear();
  showNotice();
  update(byId("explanation"), drawExplanations(selection(), market));
}

function showNotice() {
  map.showNotice((feed.error ?? market.error)?.message);
}

byId("search").addEventListener("submit", (event) => {
  event.preventDefault();
  select({ market: search.market.value || "default", id: search.subject.value || null });
});
byId("market-filter").addEventListener("input", () => markets.refresh());

followSelection((how) => {
  search.market.defaultValue = selection().market ?? "";
  search.subject.defaultValue = selection().id ?? "";
  if (how !== "assumed") byId("search").reset(); // An assumption must not replace what is being typed.
  map.revealSelected();
  market.restart();
  feed.refresh();
  showMarkets();
  if (how === "picked") for (const id of ["search", "map"]) byId(id).scrollIntoView({ block: "nearest" });
});
markets.refresh();
