// What is selected. It is kept in the address alone, so a view can be shared, reloaded and gone back to.
//
// A selection has a `market`, and may have an `id` with its `side`. Without a side, the id stands for both.

const KEYS = ["task", "agent", "id"];

let changed;

export function selection() {
  const query = new URLSearchParams(location.search);
  const key = KEYS.find((each) => query.has(each)) ?? "id";
  return { market: query.get("market"), side: key === "id" ? null : key, id: query.get(key) };
}

/** A link to this address selects it, with no listener of its own. */
export const addressOf = ({ market, side = null, id = null }) =>
  `?${new URLSearchParams(id === null ? { market } : { market, [side ?? "id"]: id })}`;

function visit(address) {
  if (address !== location.search) history.pushState(null, "", address);
  changed("picked");
}

export const select = (wanted) => visit(addressOf(wanted));

/** Completes an address that names no market. Back does not stop at it. */
export function assumeMarket(market) {
  history.replaceState(null, "", addressOf({ ...selection(), market }));
  changed("assumed");
}

/** Calls the listener now and after each change, saying whether the selection was "opened", "picked" or "assumed". */
export function followSelection(listener) {
  changed = listener;
  addEventListener("popstate", () => changed("opened"));
  addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="?"]');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    visit(link.getAttribute("href"));
  });
  changed("opened");
}
