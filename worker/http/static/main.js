// Polls the worker and wires the controls.

import { byId, get, html, name, note, table } from "./dom.js";
import { fetchExplanations } from "./explanations.js";
import { amount, count, sum, whole } from "./format.js";
import { MarketMap } from "./map.js";
import { drawRates } from "./rates.js";
import { drawRegion } from "./regions.js";

const SHOWN_MARKETS = 50;

const search = byId("search").elements;
const map = new MarketMap(explain);
let chosenMarket = null;
let firstMarket = null;
let paused = false;
let marketCount = 0;

/** Shows only the answer to the latest question, in whatever order answers arrive. */
function latestOnly(ask, show) {
  let latest;
  return async (...question) => {
    const asked = (latest = ask(...question));
    const answer = await asked;
    if (asked === latest) show(answer, ...question);
  };
}

/** Redrawing under the pointer or the keyboard would take away what is about to be clicked. */
const inUse = (element) => element.querySelector("article:hover, button:hover, :focus-visible") !== null;

const showExplanation = latestOnly(
  (market, id, sides) => fetchExplanations(market, id, sides, explain),
  (elements, ...question) => {
    byId("explanation").replaceChildren(...elements);
    byId("explanation").scrollIntoView({ block: "nearest" });
    map.select(...question);
  },
);

function explain(market, id, sides) {
  search.market.value = market;
  search.subject.value = id;
  showExplanation(market, id, sides);
}

function setPaused(value) {
  paused = value;
  byId("pause").setAttribute("aria-pressed", paused);
}

function showState(state, problems) {
  byId("state").textContent = state;
  byId("state").className = problems.length ? "failing" : "ready";
  byId("problems").hidden = !problems.length;
  byId("problems").replaceChildren(...problems.map((problem) => html("li", {}, problem)));
}

function showSizes(partitions) {
  const size = (field) => sum(partitions, ({ sizes }) => sizes[field]);
  marketCount = size("markets");
  const lag = sum(partitions.flatMap((partition) => Object.values(partition.lag)), Number);
  byId("sizes").textContent = [
    count(partitions.length, "partition"),
    ...["market", "agent", "task", "arc"].map((noun) => count(size(`${noun}s`), noun)),
    count(lag, "unread record"),
  ].join(" · ");
}

function showFeed(feed, { asked } = {}) {
  if (feed instanceof Error) return showState("No answer", ["The worker does not answer. This is its last known state."]);
  showState(feed.problems.length ? "Not ready" : "Ready", feed.problems);
  showSizes(feed.partitions);
  byId("rates").replaceChildren(...drawRates(feed.seconds));
  if (asked || !(paused || inUse(byId("region-list")))) showRegions(feed.regions);
}

function showRegions(regions) {
  const point = (region) => map.showRegions(region ? [region] : regions);
  const cards = regions.map((region) => drawRegion(region, { explain, point, pause: () => setPaused(true) }));
  byId("region-list").replaceChildren(...(cards.length ? cards : [note("No such change of late.")]));
  point(null);
}

/** If the partition is only busy or silent, the last map of the same market stays. */
function showMap(answer, market) {
  if (!(answer instanceof Error)) map.show(market, answer);
  else if (market !== map.market || [404, 421].includes(answer.status)) map.hide();
}

function marketButton(market) {
  const choose = () => {
    chosenMarket = market === chosenMarket ? null : market;
    search.market.value = market;
    refreshFeed({ asked: true });
    refreshMarkets({ asked: true });
    refreshMap();
  };
  return html("button", { class: "link", "aria-pressed": market === chosenMarket, click: choose }, name(market));
}

/** Such a market has no row, since it cannot be read for now. */
function drawHeld({ market, state, description }) {
  return html("p", { class: state === "set_aside" ? "set-aside" : "quiet" }, marketButton(market), `: ${description}.`);
}

function showMarkets(answer, { asked } = {}) {
  if (answer instanceof Error || (!asked && inUse(byId("markets")))) return;
  const { markets, next_after, unavailable_partitions, held } = answer;
  const rows = markets.map((summary) => [
    marketButton(summary.market),
    ...[summary.seq, summary.agents, summary.assigned, summary.unassigned].map((number) => whole(number)),
    amount(summary.total_cost),
  ]);
  const parts = [
    rows.length ? table(["Market", "Seq", "Agents", "Assigned", "Waiting", "Total cost"], rows) : !held.length && note("No markets."),
    held.map(drawHeld),
    next_after !== null && note(`The first ${SHOWN_MARKETS}. Filter to find the others.`),
    unavailable_partitions.length > 0 && note(`Not shown: partitions ${unavailable_partitions.join(", ")}.`),
    chosenMarket !== null && html("p", { class: "quiet" }, "The map and the regions are those of ", marketButton(chosenMarket), " alone."),
  ];
  byId("markets").replaceChildren(html("div", {}, parts));
  if (!markets.length) return;
  search.market.defaultValue ||= markets[0].market;
  if (firstMarket === markets[0].market || held.some(({ market }) => market === firstMarket)) return;
  firstMarket = markets[0].market;
  refreshMap();
}

const getOrError = (path, parameters) => get(path, parameters).catch((error) => error);

const refreshFeed = latestOnly(
  () => getOrError("page/feed", { market: chosenMarket, min_size: byId("long-only").checked ? 2 : 1 }),
  showFeed,
);

const refreshMarkets = latestOnly(
  () => getOrError("api/markets", { contains: byId("market-filter").value, limit: SHOWN_MARKETS }),
  showMarkets,
);

const fetchMap = latestOnly((market) => getOrError("page/map", { market }), showMap);

async function refreshMap() {
  const market = chosenMarket ?? firstMarket;
  if (market !== null) await fetchMap(market);
}

async function poll(refresh, milliseconds) {
  try {
    if (!document.hidden) await refresh();
  } finally {
    setTimeout(poll, milliseconds(), refresh, milliseconds);
  }
}

byId("search").addEventListener("submit", (event) => {
  event.preventDefault();
  showExplanation(search.market.value || "default", search.subject.value, ["task", "agent"]);
});
byId("pause").addEventListener("click", () => setPaused(!paused));
byId("long-only").addEventListener("change", () => refreshFeed({ asked: true }));
byId("market-filter").addEventListener("input", () => refreshMarkets({ asked: true }));

poll(refreshFeed, () => 1000);
// Listing markets holds up their cycles, so the more there are, the less often it is done.
poll(refreshMarkets, () => 2000 + 2 * marketCount);
// So does copying a map, which is why a large one is asked for less often.
poll(() => paused || refreshMap(), () => (map.size ? 1000 + map.size / 20 : 3000));
