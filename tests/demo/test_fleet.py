"""The fleet against the real engine, on a clock that the test turns."""

from collections import Counter
from dataclasses import replace

import pytest
from msgspec.structs import replace as replace_fields

from matchstream.schemas import Market, PickedUp, TaskRemoved, Traffic
from matchstream.worker.client import Plans
from matchstream.worker.demo import invented_demand
from matchstream.worker.demo._audit import Ledger
from matchstream.worker.demo._demand import Demand, Trip
from matchstream.worker.demo._fleet import Fleet
from matchstream.worker.demo._routing import StreetSearch
from matchstream.worker.demo._streets import Streets
from matchstream.worker.demo._town import invented_network
from matchstream.worker.engine import Engine, EngineSettings

STRAIGHT = Streets()


def epoch_ms(seconds):
    return round(1_800_000_000_000 + 1000 * seconds)


class Day:
    def __init__(self, streets=STRAIGHT, lost=(), **settings):
        """The engine never gets events of the `lost` types."""
        self._lost = lost
        demand = replace(invented_demand(20, seed=3, file=streets.file), streets=streets)
        del demand.cabs[13:]  # too few, so that some rides expire however ties are broken
        self.fleet = Fleet(demand, epoch_ms, seed=3)
        self.engine = Engine(EngineSettings(**settings))
        self.sent, self.states, self.faults, self.refused = Counter(), Counter(), [], []
        networks = (streets.file.network, streets.file.bridge.network_without) if streets.file else ()
        self.ledger, self.plans = Ledger(*map(StreetSearch, networks)), Plans()
        for now in range(0, 3 * 3600, 20):
            events = self.fleet.advance(now)
            self.cycle(events, now)
            if "town" in self.plans:
                self.faults.append(self.ledger.judge(self.plans["town"], epoch_ms(now)).fault)
            if any(self.faults):
                break

    def cycle(self, events, now):
        self.ledger.record(events)
        for event in events:
            self.sent[type(event).__name__] += 1
            if not isinstance(event, self._lost):
                self.engine.submit(event, "town", epoch_ms(now), 0, event)
        cycle = self.engine.cycle(epoch_ms(now))
        self.refused += cycle.refused
        for diff in cycle.diffs:
            self.plans.apply(diff)
            for change in diff.changes:
                self.states[change.state] += 1
            self.fleet.react(diff)


@pytest.mark.parametrize("ground", ["plane", "date-line", "town"])
def test_every_plan_of_a_busy_day_passes_the_audit(ground, tmp_path):
    if ground == "town":
        town = invented_network(20, 3, tmp_path)
        day = Day(Streets(town), networks={"": town.network})
    else:
        day = Day(Streets(centre=(-16.8, 179.999) if ground == "date-line" else None))
    assert set(day.faults) == {None}
    assert len(day.faults) > 500
    assert day.refused == []
    assert day.sent.keys() >= {"Location", "Commit", "Release", "Forbid", "PickedUp"}
    assert not day.sent.keys() & {"Arc", "Arcs"}
    assert day.states.keys() >= {"tentative", "committed", "expired", "removed"}
    tally = day.fleet.tally
    assert min(tally.reassigned, tally.shifts_ended, tally.cancelled) > 0
    assert tally.delivered > 0.7 * tally.booked
    assert 0 < tally.shared < tally.delivered
    assert tally.booked == tally.delivered + tally.expired + tally.cancelled + len(day.fleet.rides)

    day.cycle(day.fleet.advance(3 * 3600) + day.fleet.farewell(), 3 * 3600)
    sizes = day.engine.sizes()
    assert (sizes.agents, sizes.tasks, sizes.assigned) == (0, 0, 0)


def test_a_cab_follows_its_published_route_and_skips_the_stops_that_it_has_made():
    trips = [Trip(0, (600, 0), (2400, 0)), Trip(0, (1200, 0), (1800, 0))]
    fleet = Fleet(Demand(trips, [(0, 0)], STRAIGHT, ""), epoch_ms, seed=1)
    engine, reports = Engine(EngineSettings()), []
    for now in range(0, 1200, 10):
        for event in fleet.advance(now):
            engine.submit(event, "town", epoch_ms(now), 0, None)
            if now and isinstance(event, PickedUp | TaskRemoved):
                reports.append((type(event), fleet.cabs["cab-1"].place))
        for diff in engine.cycle(epoch_ms(now)).diffs:
            fleet.react(diff)
            if not reports and diff.routes:
                whole_route = replace_fields(diff, changes=[])
        if reports:
            fleet.react(whole_route)

    kinds = PickedUp, PickedUp, TaskRemoved, TaskRemoved
    assert reports == list(zip(kinds, [(600, 0), (1200, 0), (1800, 0), (2400, 0)], strict=True))
    assert (fleet.tally.delivered, fleet.tally.shared) == (2, 2)


def test_a_frozen_fleet_keeps_its_open_rides_past_their_deadlines():
    day = Day()
    open_rides = {ride.id for ride in day.fleet.waiting()} & day.plans["town"].keys()

    day.cycle(day.fleet.freeze(), day.fleet.now + 30 * 60)

    verdict = day.ledger.judge(day.plans["town"], epoch_ms(day.fleet.now + 30 * 60))
    assert verdict.fault is None
    assert verdict.pairs >= len(open_rides) > 0


def test_an_engine_that_clings_to_old_pairs_fails_the_audit():
    assert "a chain of reassignments would lower its cost" in Day(switch_cost=30).faults


def test_an_engine_that_misses_the_closed_bridge_fails_the_audit(tmp_path):
    town = invented_network(20, 3, tmp_path)
    day = Day(Streets(town), lost=Traffic, networks={"": town.network})
    assert day.faults[-1] == "a chain of reassignments would lower its cost"
    assert day.fleet.is_bridge_closed


def test_an_engine_on_straight_lines_fails_the_audit_of_the_town(tmp_path):
    assert (
        "a chain of reassignments would lower its cost"
        in Day(Streets(invented_network(20, 3, tmp_path))).faults
    )


@pytest.mark.parametrize(("name", "cabs", "sent"), [("", 10, (None, None)), ("day", 1001, ("day", 4320))])
def test_the_market_names_its_network_and_has_a_reach_only_if_it_is_large(tmp_path, name, cabs, sent):
    demand = invented_demand(cabs, 1, replace(invented_network(10, 1, tmp_path), name=name))
    market = [event for event in Fleet(demand, epoch_ms, seed=1).advance(0) if isinstance(event, Market)][-1]
    assert (market.network, market.reach) == sent


def test_rides_do_not_pile_up_when_no_worker_answers():
    fleet = Fleet(invented_demand(cabs=10, seed=1), epoch_ms, seed=1)
    for now in range(0, 10 * 3600, 120):
        fleet.advance(now)
    assert len(fleet.rides) < fleet.tally.booked / 5
