// Building elements. Strings only ever become text nodes, so no id can be read as markup.

import { addressOf } from "./selection.js";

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
export const name = (text) => html("bdi", { class: "name" }, text || '""');

/** A link that selects a market, or an id in it. */
export const link = (selection, attributes = {}) =>
  html("a", { href: addressOf(selection), ...attributes }, name(selection.id ?? selection.market));

export const table = (headings, rows, attributes = {}) =>
  html(
    "table",
    attributes,
    html("thead", {}, html("tr", {}, headings.map((heading) => html("th", {}, heading)))),
    html("tbody", {}, rows.map((cells) => html("tr", {}, cells.map((cell) => html("td", {}, cell))))),
  );

const hrefOf = (node) => node.getAttribute?.("href");

function patchChildren(parent, wanted) {
  const nodes = [...wanted.childNodes];
  nodes.forEach((node, position) => {
    const old = parent.childNodes[position];
    if (!old) parent.append(node);
    else if (old.nodeName !== node.nodeName || hrefOf(old) !== hrefOf(node)) old.replaceWith(node);
    else if (!old.isEqualNode(node)) patch(old, node);
  });
  while (parent.childNodes.length > nodes.length) parent.lastChild.remove();
}

function patch(old, node) {
  if (old instanceof Text) return void (old.data = node.data);
  for (const { name } of [...old.attributes]) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) old.setAttribute(name, value);
  patchChildren(old, node);
}

/**
 * Gives an element these children, which must have no listeners. It changes only what differs, so that a click or a
 * marked text survives. The focus follows its link, or else goes to the element.
 */
export function update(element, ...children) {
  const focused = element.contains(document.activeElement) ? document.activeElement : null;
  patchChildren(element, html("div", {}, children));
  if (!focused || focused.isConnected) return;
  const same = [...element.querySelectorAll("a")].find((link) => hrefOf(link) === hrefOf(focused));
  (same ?? element).focus({ preventScroll: true });
}
