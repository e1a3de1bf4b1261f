"""Gives back the memory of a market that has shrunk, by saving it and loading it again.

Every id keeps its slot, so the journal goes on as if nothing had happened.
"""

from collections import deque

from . import _format, _loading, _saving
from ._market import Market
from ._markets import Markets


def rebuild(market: Market, clock: int) -> None:
    """It works in place, at the end of the market's run, since its engine may be another by then."""
    entries, markets = deque(_saving.snapshot_entries(market)), Markets(market.engine_settings, market.scale)
    del market.store, market.table  # The old arrays and the new must never exist together.
    while entries:
        stored = _loading.decode(entries.popleft())
        assert isinstance(stored, _format.Nodes | _format.Rows)
        markets.load(stored)
    vars(market).update(vars(markets.live[market.name]), quiet_until=market.quiet_until)
    _loading.finish(market)
    market.settle()
    if market.store.tally["visited"]:
        market.wake_at = clock
