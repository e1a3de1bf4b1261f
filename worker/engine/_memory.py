"""An engine's dealings with the ledger: its markets' accounts, and the size of its next cycle."""

from collections.abc import Iterable

from ._account import MARKET_BYTES, Account
from ._ledger import Ledger
from ._market import Market

# A cycle takes these for a moment. An event takes most when it becomes a dead letter.
_QUEUED_BYTES, _BUILDER_BYTES = 500, 5000
_NEW_MARKET_SHARE = 0.05
"""A new market counts as so large a part of the room, so that new ones cannot crowd out the small ones."""


class Memory:
    def __init__(self) -> None:
        self._ledger: Ledger | None = None
        self._accounts: dict[str, Account] = {}
        self._queued = 0

    def __del__(self) -> None:
        self._queue(0)

    def draw_on(self, ledger: Ledger, markets: Iterable[Market]) -> None:
        for market in markets:
            self.note_restored(market)
        for account in self._accounts.values():
            account.move_to(ledger)
        self._ledger = ledger

    def note_restored(self, market: Market) -> None:
        """A journal can make a market grow and shrink, which leaves it larger than it looks."""
        self._account(market.name).note(market, market.store.sent_count)

    def account(self, name: str) -> Account | None:
        """Returns None without a ledger."""
        return None if self._ledger is None else self._account(name)

    def has_room_for_market(self) -> bool:
        if self._ledger is None:
            return True
        size = int(min(_NEW_MARKET_SHARE * max(0, self._ledger.room_bytes), 2**62))
        return self._ledger.room_for(MARKET_BYTES, size) == MARKET_BYTES

    def is_full(self, pending: int, builders: int) -> bool:
        """Tells whether a cycle of that size should take no more."""
        return self._queue(pending * _QUEUED_BYTES + builders * _BUILDER_BYTES)

    def start_cycle(self) -> None:
        if self._ledger is not None:
            self._queue(0)
            self._ledger.measure()

    def split(self, other: "Memory") -> None:
        other._ledger = self._ledger

    def move(self, name: str, other: "Memory") -> None:
        if name in self._accounts:
            other._accounts[name] = self._accounts.pop(name)

    def forget(self, name: str) -> None:
        self._accounts.pop(name, None)

    def _account(self, name: str) -> Account:
        if name not in self._accounts:
            self._accounts[name] = Account(self._ledger or Ledger())
        return self._accounts[name]

    def _queue(self, size: int) -> bool:
        if self._ledger is None:
            return False
        before, self._queued = self._queued, size
        return self._ledger.queue(before, size)
