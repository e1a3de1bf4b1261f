// Why an agent or a task is where it is.

import { get, html, name, note, table } from "./dom.js";
import { amount, count, moment, travelTime } from "./format.js";

const OTHER_SIDE = { agent: "task", task: "agent" };

const RULES = {
  reach: "the reach",
  skills: "missing skills",
  forbid: "a forbid event",
  finish_by: "the end of a shift (finish_by)",
  arrive_by: "an arrival after arrive_by",
  decide_by: "an available_at after decide_by",
  coordinates: "another kind of coordinates",
  off_network: "an end that is over 5 km from the network",
};

/** How a field of each form is shown, unless it is a plain number. */
const FORMS = { time: moment, seconds: travelTime, flag: String, skills: (names) => names.join(", ") };

const links = (ids, link) => ids.map((id, position) => [position > 0 && ", ", link(id)]);

const costOf = ({ cost, estimated }) => `${estimated ? "≈" : ""}${amount(cost)}`;

function drawPartners(answer, side, link) {
  const { partner, partners, cost } = answer;
  if (partners.length > 1) {
    return html("p", {}, `With ${count(partners.length, OTHER_SIDE[side])}: `, links(partners, link));
  }
  return partner !== null && html("p", {}, `With ${OTHER_SIDE[side]} `, link(partner), cost !== null && ` at cost ${costOf(answer)}`);
}

function drawTrip({ travel, start, partners, partner }) {
  if (travel === null) return null;
  const which = partners.length > 1 && [" with ", name(partner)];
  return html("p", {}, `Travel ${travelTime(travel)}, expected start ${moment(start)}`, which);
}

function drawFields({ fields = [] }) {
  const drawn = fields.map(({ name, form, value }) => html("div", {}, html("dt", {}, name), html("dd", {}, (FORMS[form] ?? amount)(value))));
  return drawn.length > 0 && html("dl", { class: "quiet" }, drawn);
}

function drawBarred(barred, link) {
  return Object.entries(Object.groupBy(barred, ({ rule }) => rule)).map(([rule, bars]) =>
    html("p", {}, `Barred by ${RULES[rule] ?? rule}: `, links(bars.map(({ partner }) => partner), link)),
  );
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

function drawExplanation(side, answer, member, explain) {
  const { market, seq, state, potential, reason, alternatives, barred } = answer;
  const way = member.on_network ? "the quickest route" : "the straight line";
  const link = (id) => html("button", { class: "link", click: () => explain(market, id, [OTHER_SIDE[side]]) }, name(id));
  return html(
    "article",
    {},
    html("h3", {}, `${side} `, name(answer[side]), html("span", { class: "badge", "data-state": state }, state)),
    drawFields(member),
    drawPartners(answer, side, link),
    drawTrip(answer),
    // The reason ends with those who are barred, who are shown below with links.
    reason !== null && html("p", {}, `Reason: ${reason.split("; barred by ")[0]}`),
    drawAlternatives(alternatives, side, link),
    drawBarred(barred, link),
    [answer, ...alternatives].some(({ estimated }) => estimated) && note(`≈: estimated from ${way} between two locations.`),
    note(potential === null ? `As of seq ${seq}` : `As of seq ${seq} · potential ${amount(potential)}`),
  );
}

/** One id may name both an agent and a task, so each side is asked. */
export async function fetchExplanations(market, id, sides, explain) {
  const answers = await Promise.allSettled(
    sides.map(async (side) => {
      // One that is only named by other events has an explanation, but no fields yet.
      const member = get("page/member", { market, side, id }).catch(() => ({}));
      return drawExplanation(side, await get("api/explanation", { market, [side]: id }), await member, explain);
    }),
  );
  const found = answers.filter(({ value }) => value).map(({ value }) => value);
  if (found.length) return found;
  const { status, message } = answers[0].reason;
  if (status !== 404) return [note(message)];
  return [html("p", { class: "quiet" }, `No ${sides.join(" or ")} `, name(id), " in market ", name(market), ".")];
}
