// Why an agent or a task is where it is.

import { get, html, name, note, table } from "./dom.js";
import { amount, count } from "./format.js";

const OTHER_SIDE = { agent: "task", task: "agent" };

const costOf = ({ cost, estimated }) => `${estimated ? "≈" : ""}${amount(cost)}`;

function drawPartners(answer, side, link) {
  const { partner, partners, cost } = answer;
  if (partners.length > 1) {
    return html("p", {}, `With ${count(partners.length, OTHER_SIDE[side])}: `, partners.map((id, position) => [position > 0 && ", ", link(id)]));
  }
  return partner !== null && html("p", {}, `With ${OTHER_SIDE[side]} `, link(partner), cost !== null && ` at cost ${costOf(answer)}`);
}

function drawAlternatives(alternatives, side, link) {
  if (!alternatives.length) return null;
  const unbounded = alternatives.some(({ added }) => added === "Infinity");
  return [
    table(
      [`Other ${OTHER_SIDE[side]}`, "Cost", "Adds to the total"],
      alternatives.map((other) => [link(other.partner), costOf(other), amount(other.added)]),
    ),
    unbounded && note("∞: a task that must be served would go without an agent."),
  ];
}

function drawExplanation(side, answer, explain) {
  const { market, seq, state, potential, reason, alternatives } = answer;
  const link = (id) => html("button", { class: "link", click: () => explain(market, id, [OTHER_SIDE[side]]) }, name(id));
  return html(
    "article",
    {},
    html("h3", {}, `${side} `, name(answer[side]), html("span", { class: "badge", "data-state": state }, state)),
    drawPartners(answer, side, link),
    reason !== null && html("p", {}, `Reason: ${reason}`),
    drawAlternatives(alternatives, side, link),
    [answer, ...alternatives].some(({ estimated }) => estimated) && note("≈: estimated from the straight line between two locations."),
    note(potential === null ? `As of seq ${seq}` : `As of seq ${seq} · potential ${amount(potential)}`),
  );
}

/** One id may name both an agent and a task, so each side is asked. */
export async function fetchExplanations(market, id, sides, explain) {
  const answers = await Promise.allSettled(
    sides.map(async (side) => drawExplanation(side, await get("api/explanation", { market, [side]: id }), explain)),
  );
  const found = answers.filter(({ value }) => value).map(({ value }) => value);
  if (found.length) return found;
  const { status, message } = answers[0].reason;
  if (status !== 404) return [note(message)];
  return [html("p", { class: "quiet" }, `No ${sides.join(" or ")} `, name(id), " in market ", name(market), ".")];
}
