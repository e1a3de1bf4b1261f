"""A market's routes, as a diff lists them and as they are stored."""

from itertools import islice
from typing import Literal

import numpy as np

from matchstream.schemas import Route, Stop
from matchstream.solver.core import routes
from matchstream.solver.jit import Array

from . import _tables
from ._format import StoredTables
from ._market import Market

KINDS: tuple[Literal["pickup", "dropoff"], ...] = "pickup", "dropoff"
_LAST_TIME = 1e15
"""A later arrival, in epoch milliseconds, counts as unknown."""


def epoch_ms(now: int, seconds: Array) -> list[int | None]:
    """They count from `now`, which is in microseconds."""
    times = np.rint(np.minimum(now / 1000 + 1000 * seconds, _LAST_TIME)).astype(np.int64)
    return [time if time < _LAST_TIME else None for time in times.tolist()]


def as_stops(market: Market, stops: routes.Stops, now: int) -> list[list[Stop]]:
    """Returns a list for each route. The arrivals count from `now`, which is in microseconds."""
    kinds = [KINDS[kind] for kind in stops.are_dropoffs.tolist()]
    made = map(Stop, market.ids.names(stops.tasks), kinds, epoch_ms(now, stops.arrivals))
    return [list(islice(made, length)) for length in stops.lengths.tolist()]


def listed_routes(market: Market, agents: Array) -> list[Route]:
    stops = as_stops(market, routes.stops_of(market.store, agents), market.store.tally["now"])
    return list(map(Route, market.ids.names(agents), stops))


def stored_routes(market: Market, agents: Array) -> StoredTables:
    """They are stored as they are, since a later worker may have another speed or network."""
    if not len(agents):
        return {}
    (joined, costs), stops = routes.joined_costs(market.store, agents), routes.stops_of(market.store, agents)
    stored = _tables.JOINED.pack({"task": joined, "cost": costs})
    return stored | _tables.STOPS.pack({"task": stops.tasks, "is_dropoff": stops.are_dropoffs})


def load_routes(market: Market, tables: StoredTables) -> bool:
    """Returns False if they do not fit the market's commitments."""
    joined, stops = _tables.JOINED.unpack(tables), _tables.STOPS.unpack(tables)
    if not (len(joined) or len(stops)):
        return True
    market.reserve_routes()
    return routes.restore(market.store, joined["task"], joined["cost"], stops["task"], stops["is_dropoff"])
