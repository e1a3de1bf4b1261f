// The table of this worker's markets.

import { html, link, note, table } from "./dom.js";
import { amount, whole } from "./format.js";

export const SHOWN_MARKETS = 50;

export function drawMarkets({ markets, next_after, unavailable_partitions, held }, { selected, filtered, ready }) {
  const marketLink = (market) => link({ market }, { "aria-current": market === selected });
  const rows = markets.map((summary) => [
    marketLink(summary.market),
    ...[summary.seq, summary.agents, summary.assigned, summary.unassigned].map((number) => whole(number)),
    amount(summary.total_cost),
  ]);
  const complete = ready && !unavailable_partitions.length;
  const none = filtered ? "No market matches the filter." : "No markets.";
  return [
    rows.length > 0 && table(["Market", "Seq", "Agents", "Assigned", "Waiting", "Total cost"], rows),
    !rows.length && !held.length && note(complete ? none : "Waiting for the worker to read its markets."),
    // A held market has no row, since it cannot be read for now.
    held.map(({ market, state, description }) =>
      html("p", { class: state === "set_aside" ? "set-aside" : "quiet" }, marketLink(market), `: ${description}.`),
    ),
    next_after !== null && note(`The first ${SHOWN_MARKETS}. Filter to find the others.`),
    unavailable_partitions.length > 0 && note(`Not shown: partitions ${unavailable_partitions.join(", ")}.`),
  ];
}
