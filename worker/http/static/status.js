// The worker's state and sizes, at the head of the page.

import { byId, html, update } from "./dom.js";
import { count, sum } from "./format.js";
import { drawRates } from "./rates.js";

function stateOf({ answer, error }) {
  if (error) return { words: "No answer", kind: "failing", problems: [answer ? `${error.message} This is its last known state.` : error.message] };
  const { problems, partitions } = answer;
  if (problems.length) return { words: "Not ready", kind: "failing", problems };
  const setAside = partitions.flatMap(({ held }) => held).filter(({ state }) => state === "set_aside");
  if (setAside.length) return { words: `${count(setAside.length, "market")} set aside`, kind: "failing", problems };
  return { words: "Ready", kind: "ready", problems };
}

function sizesOf(partitions) {
  const size = (field) => sum(partitions, ({ sizes }) => sizes[field]);
  const lag = sum(partitions.flatMap((partition) => Object.values(partition.lag)), Number);
  return [
    count(partitions.length, "partition"),
    ...["market", "agent", "task", "arc"].map((noun) => count(size(`${noun}s`), noun)),
    count(lag, "unread record"),
  ].join(" · ");
}

export function showStatus(feed) {
  const { words, kind, problems } = stateOf(feed);
  update(byId("state"), words);
  byId("state").className = kind;
  byId("problems").hidden = !problems.length;
  update(byId("problems"), problems.map((problem) => html("li", {}, problem)));
  if (!feed.answer) return;
  update(byId("sizes"), sizesOf(feed.answer.partitions));
  update(byId("rates"), drawRates(feed.answer.seconds));
}
