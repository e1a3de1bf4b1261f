// Why an agent or a task is where it is.

import { html, link, name, note, table } from "./dom.js";
import { amount, count, moment, travelTime } from "./format.js";

const OTHER_SIDE = { agent: "task", task: "agent" };
const KINDS_OF_STOP = { pickup: "pickup", dropoff: "drop-off" };

/** How a field of each form is shown, unless it is a plain number. */
const FORMS = { time: moment, seconds: travelTime, flag: String, skills: (names) => names.join(", ") };

const costOf = ({ cost, estimated }) => `${estimated ? "≈" : ""}${amount(cost)}`;

const linkToOther = ({ market, side }, id) => link({ market, side: OTHER_SIDE[side], id });

function drawPartners(answer) {
  const { side, partner, partners, cost } = answer;
  const links = partners.map((id, position) => [position > 0 && ", ", linkToOther(answer, id)]);
  if (partners.length > 1) return html("p", {}, `With ${count(partners.length, OTHER_SIDE[side])}: `, links);
  const at = cost !== null && html("span", { "aria-live": "off" }, ` at cost ${costOf(answer)}`);
  return partner !== null && html("p", {}, `With ${OTHER_SIDE[side]} `, links, at);
}

function drawTrip({ travel, start, partners, partner, insertion, route }) {
  if (travel === null || insertion || route) return null;
  const which = partners.length > 1 && [" with ", name(partner)];
  return html("p", {}, `Travel ${travelTime(travel)}, expected start ${moment(start)}`, which);
}

/** For an agent with a route, it is that of its tentative task. */
function drawInsertion({ market, side, insertion, route }) {
  if (!insertion) return null;
  const { pickup, dropoff, added_travel, delays } = insertion;
  const joining = side === "agent" && route?.stops.find(({ state }) => state !== "committed");
  const times = [pickup === null ? "picked up" : `pickup at ${moment(pickup)}`, dropoff !== null && `drop-off at ${moment(dropoff)}`];
  const delayed = count(new Set(delays.map(({ task }) => task)).size, "other task");
  return [
    html("p", { class: "times" }, joining && ["For ", link({ market, side: "task", id: joining.task }), ": "], times.filter(Boolean).join(", ")),
    added_travel !== null && html("p", {}, `It adds ${travelTime(added_travel)} of travel, and delays ${delays.length ? delayed : "nobody"}.`),
  ];
}

/** The stops are numbered as on the map. */
function drawRoute({ market, route, insertion }) {
  if (!route?.stops.length) return null;
  const delays = insertion?.delays ?? [];
  const rows = route.stops.map(({ task, kind, arrival, state }, row) => {
    const delay = delays.find((each) => each.task === task && each.kind === kind);
    return [
      [html("i", { class: `stop ${state === "committed" ? state : "tentative"}-stop` }, String(row + 1)), KINDS_OF_STOP[kind]],
      link({ market, side: "task", id: task }),
      arrival === null ? "unknown" : moment(arrival),
      ...(delays.length ? [delay && travelTime(delay.seconds)] : []),
    ];
  });
  return table(["Stop", "Task", "Arrival", ...(delays.length ? ["Delayed by"] : [])], rows, { class: "stops" });
}

function drawFields({ fields = [] }) {
  const drawn = fields.map(({ name, form, value }) => html("div", {}, html("dt", {}, name), html("dd", {}, (FORMS[form] ?? amount)(value))));
  return drawn.length > 0 && html("dl", { class: "quiet" }, drawn);
}

function drawAlternatives(answer) {
  const { side, alternatives } = answer;
  const rows = alternatives.map((other) => [linkToOther(answer, other.partner), costOf(other), amount(other.added)]);
  return [
    rows.length > 0 && table([`Next best ${OTHER_SIDE[side]}`, "Cost", "Adds to the total"], rows, { class: "alternatives" }),
    alternatives.some(({ added }) => added === "Infinity") && note("∞: a task that must be served would go without an agent."),
  ];
}

function drawBar({ market }, { rule, words, whose }) {
  const side = ["capacity", "finish_by"].includes(rule) ? "agent" : "task";
  return [words, whose !== null && [`, which is a limit of ${side} `, link({ market, side, id: whose })]];
}

/** The nearest come first, and then those that are barred although they have an arc. */
function drawWhyNot(answer) {
  const { side, nearest, barred, alternatives } = answer;
  const reasons = new Map([
    ...nearest.map((id) => [id, "it is no better than those above"]),
    ...alternatives.filter(({ partner }) => nearest.includes(partner)).map(({ partner, added }) => [partner, `it would add ${amount(added)} to the total`]),
    ...barred.map((bar) => [bar.partner, drawBar(answer, bar)]),
  ]);
  const rows = Array.from(reasons, ([id, words]) => [linkToOther(answer, id), words]);
  return rows.length > 0 && table([`${nearest.length ? "Nearest" : "Barred"} ${OTHER_SIDE[side]}`, "Why not"], rows, { class: "why-not" });
}

function drawPotential({ side, potential }) {
  if (potential === null) return null;
  if (typeof potential === "string") return note("Tasks that must be served are competing for too few agents.");
  if (side === "agent") return note(`Its premium is ${amount(potential)}. That rises as more tasks compete for it.`);
  return note(`Its price is ${amount(potential)}. That rises as its agents get dearer or scarcer.`);
}

function drawExplanation(answer) {
  const { side, seq, state, reason, location, alternatives, unlisted, on_network } = answer;
  const way = on_network ? "the quickest route" : "the straight line";
  return html(
    "article",
    {},
    html("h3", {}, `${side} `, name(answer[side]), html("span", { class: "badge", "data-state": state }, state)),
    drawPartners(answer),
    // The reason's other clauses name those who are barred, who are shown below with links.
    reason !== null && html("p", {}, `Reason: ${reason.split("; ")[0]}`),
    html(
      "div",
      { "aria-live": "off" }, // These change every second, which a screen reader should not read out.
      drawTrip(answer),
      drawInsertion(answer),
      drawRoute(answer),
      drawFields(answer),
      location === null && note("It has no location, so it is not on the map."),
      drawAlternatives(answer),
      drawWhyNot(answer),
      unlisted > 0 && note(`… and ${count(unlisted, `more ${OTHER_SIDE[side]}`)}, not listed.`),
      [answer, ...alternatives].some(({ estimated }) => estimated) && note(`≈: estimated from ${way} between two locations.`),
      drawPotential(answer),
      note(`As of seq ${seq}`),
    ),
  );
}

/** After an error, `answer` is the last good one for this selection, if there was any. */
export function drawExplanations({ market, side, id }, { answer, error }) {
  if (id === null) return note("Enter an id, or pick one on the map or in a region.");
  if (!answer) return note(error?.message ?? "Asking the worker…");
  const missing = html("p", { class: "quiet" }, `No ${side ?? "task or agent"} `, name(id), " in market ", name(market), ".");
  return [
    error && html("p", { class: "failing" }, `${error.message} This is its last known state.`),
    answer.explanations.length ? answer.explanations.map(drawExplanation) : missing,
  ];
}
