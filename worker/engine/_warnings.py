"""Warnings about input that is accepted, but is probably not what was meant."""

import math
from collections.abc import Iterable, Iterator
from datetime import timedelta

from matchstream.solver.core import MAX_TRAVEL, NOBODY, SIDE_NAMES, UNBOUNDED, ops, routes
from matchstream.solver.core.roads import MAX_APPROACH_KM

from ._kernels.batch import NEVER
from ._market import Market, Outcome
from ._speeds import TOWN_SPEED

_BETWEEN_WARNINGS = 600_000_000
_NEARLY_GREATEST = 0.99 * MAX_TRAVEL  # An `extra` may be negative.


class Warnings:
    """A warning about a setting or a producer is given once, and one about a market every ten minutes."""

    def __init__(self) -> None:
        self._given: set[str] = set()

    def after_cycle(
        self, market: Market, outcome: Outcome, vanished: float, has_locations: bool, clock: int
    ) -> Iterator[str]:
        if vanished and self._is_first("rounding"):
            yield (
                f"a cost or penalty of size {vanished:g} rounds to zero; "
                f"use a --resolution finer than {market.scale.resolution:g}"
            )
        if market.skills.like_a_list and self._is_first("skills"):
            yield (
                f"market {market.name!r}: the skill {market.skills.like_a_list!r} is read as one skill; "
                'if it is several, send a list such as ["van", "cold"]'
            )
        if has_locations and ops.mixes_geometries(market.store.graph) and _is_due(market, "mixed", clock):
            yield (
                f"market {market.name!r}: some locations have lat and lon, and others x and y, so those "
                "pairs have no estimate; use one kind of coordinates in a market"
            )
        if market.has_had_time and "speed" not in market.quiet_until and market.assumes_town_speed:
            market.quiet_until["speed"] = NEVER
            yield (
                f"market {market.name!r}: it has fields of time but no speed, so its estimates are seconds "
                f"at {TOWN_SPEED:g} m/s; send a market event with your speed, or use --speed"
            )
        if market.network is not None:
            yield from _network_warnings(market, clock)
        if market.state["long_past"] != NOBODY and _is_due(market, "past", clock):
            yield _long_past_warning(market, int(market.state["long_past"]), clock)
        if outcome.may_leave_out and _is_due(market, "sums", clock):
            yield (
                f"market {market.name!r}: its costs can add up to 2**61 ticks, so a task without a penalty "
                "may be left out although it could be served; use a coarser --resolution or smaller costs"
            )
        if (
            len(outcome.changes)
            and ops.costs_can_reach(market.store.graph, UNBOUNDED)
            and self._is_first("margins")
        ):
            yield (
                f"market {market.name!r}: its costs are so large that an infinite margin or `added` may "
                "stand for a finite one; send null for forbidden pairs, or use a coarser --resolution"
            )
        if len(outcome.changes) and _has_greatest_cost(market, outcome) and _is_due(market, "capped", clock):
            yield (
                f"market {market.name!r}: an estimate has reached the greatest cost, so longer trips and "
                "delays count as equal; check the times that were sent, or use a coarser --resolution"
            )
        if outcome.awaited and _is_due(market, "waiting", clock):
            yield waiting_warning(market, outcome.awaited)

    def _is_first(self, subject: str) -> bool:
        is_first = subject not in self._given
        self._given.add(subject)
        return is_first


def _is_due(market: Market, subject: str, clock: int) -> bool:
    if is_due := clock >= market.quiet_until.get(subject, 0):
        market.quiet_until[subject] = clock + _BETWEEN_WARNINGS
    return is_due


def _who(market: Market, slot: int) -> str:
    return f"{SIDE_NAMES[market.side_of(slot)]} {market.ids.name(slot)!r}"


def _stop_of(market: Market, slot: int) -> str:
    return "a stop of " * routes.has_dropoff(market.store, slot) + _who(market, slot)


def _network_warnings(market: Market, clock: int) -> Iterator[str]:
    network = f"the network {market.network_name!r}" if market.network_name else "the network"
    slot, store = int(market.state["unplaced"]), market.store
    is_too_far = slot != NOBODY and store.source.is_too_far(store.graph, slot)
    if is_too_far and _is_due(market, "too far", clock):
        yield (
            f"market {market.name!r}: {_stop_of(market, slot)} is over {MAX_APPROACH_KM} km from "
            f"{network}, and so has no estimate; check its location, or use a network that covers it"
        )
    if slot != NOBODY and not is_too_far and _is_due(market, "other kind", clock):
        yield (
            f"market {market.name!r}: {_who(market, slot)} has another kind of coordinates than {network}, "
            "and so no estimate; use lat and lon in both, or x and y in both"
        )
    if (slot := int(market.state["far_off"])) != NOBODY and _is_due(market, "far off", clock):
        yield (
            f"market {market.name!r}: {_stop_of(market, slot)} is over 1 km from its node of {network}, "
            "and goes that far in a straight line; check its location, or use a network that covers it"
        )


def traffic_warnings(market: Market, ids: Iterable[str], clock: int) -> Iterator[str]:
    """The ids are of the events that this cycle took."""
    if not (market.traffic and market.traffic.usage.live):
        return
    for id in ids:
        who = f"market {market.name!r}: the traffic {id!r}"
        if market.network_in_force is None and _is_due(market, "no network", clock):
            yield f"{who} changes nothing while the market has no network; use --network, or name one"
        for times in market.traffic.times_of(id):
            if times.unknown and _is_due(market, "unknown edges", clock):
                yield (
                    f"{who} names edges that the network lacks ({times.unknown:,} in all), so they are "
                    "skipped; name adjacent nodes by their ids in its file"
                )
            if not (times.unknown or len(times.rows)) and _is_due(market, "empty area", clock):
                yield f"{who} has an area that touches no edge; GeoJSON has the longitude before the latitude"


def _has_greatest_cost(market: Market, outcome: Outcome) -> bool:
    """Without attributes and a network, input that could lead to one is refused."""
    if not len(market.table.attributes) and market.network is None:
        return False
    return bool((outcome.changes["estimated"] & (outcome.changes["cost"] >= _NEARLY_GREATEST)).any())


def _long_past_warning(market: Market, slot: int, clock: int) -> str:
    side, attributes = market.side_of(slot), market.table.attributes
    times = {("expires_at", "decide_by")[side]: market.table.nodes[slot]["deadline"] / 1000}
    for limit in ("finish_by", "arrive_by", "deliver_by") if len(attributes) else ():
        if not math.isnan(attributes[slot][limit]):
            times[limit] = attributes[slot][limit]
    field = min(times, key=times.__getitem__)
    age = timedelta(seconds=round(clock / 1e6 - times[field] / 1000))
    return (
        f"market {market.name!r}: the {field} of {_who(market, slot)} was already past when it was read, by "
        f"{age}; check the producer's clock, and run simulated times in process or with replay, not on Kafka"
    )


def waiting_warning(market: Market, slots: list[int]) -> str:
    vertex, more = market.store.graph.vertices[slots[0]], f" (and {len(slots) - 1} more)" * (len(slots) > 1)
    return (
        f"market {market.name!r}: {'a location is' if vertex['located'] else 'arcs are'} waiting for "
        f"{_who(market, slots[0])}{more}, which no event has added; check the id and the market, "
        f"or send the {SIDE_NAMES[vertex['side']]} event"
    )
