// Building elements. Strings only ever become text nodes, so no id can be read as markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const byId = (id) => document.getElementById(id);

export const note = (text) => html("p", { class: "quiet" }, text);

/** An id, kept apart from the text around it even if it runs right to left. */
export const name = (text) => html("bdi", { class: "name", title: text }, text || '""');

export const table = (headings, rows) =>
  html(
    "table",
    {},
    html("thead", {}, html("tr", {}, headings.map((heading) => html("th", {}, heading)))),
    html("tbody", {}, rows.map((cells) => html("tr", {}, cells.map((cell) => html("td", {}, cell))))),
  );

/** Resolves to the answer's JSON, or rejects with its message and `status`. */
export async function get(path, parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value !== null);
  const response = await fetch(`${path}?${new URLSearchParams(given)}`, { signal: AbortSignal.timeout(15000) });
  const body = await response.json();
  if (!response.ok) throw Object.assign(new Error(body.error), { status: response.status });
  return body;
}
