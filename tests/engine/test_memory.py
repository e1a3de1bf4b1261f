"""Markets under a ledger. Its measurements are made up here; `tests/kafka/test_memory.py` has real ones."""

import gc
import itertools
import random
import tracemalloc

import pytest

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Arc,
    Arcs,
    Location,
    Locations,
    Market,
    Sync,
    Task,
    TaskRemoved,
)
from matchstream.solver.core import COMMITTED, FEW_ENDS, SERVED
from matchstream.worker.engine import Cycle, Engine, EngineSettings, Ledger
from matchstream.worker.engine._account import Account

from .driver import EVENT_TYPES, Driver
from .streams import MARKETS, Stream
from .towns import random_town, read

BUDGET = 1 << 26
ROW = dict.fromkeys(range(1000), 1)
STALE = (SERVED, COMMITTED)
"""The costs of these pairs can be those of an earlier step of time."""


class Process:
    """Its use of memory is whatever leaves `free` bytes, until the next measurement."""

    def __init__(self, **settings):
        self.used = 0
        self.ledger = Ledger(BUDGET, lambda: self.used)
        self.engine = Engine(EngineSettings(**settings))
        self.engine.draw_on(self.ledger)

    def leave(self, free):
        # With a market that accounts for all the rest, none of it looks reusable.
        self.ledger.settle(0, BUDGET * (not self.used), 0)
        self.used = BUDGET - self.ledger.reserve_bytes - free

    def refused(self, market, *events, clock=0):
        for index, event in enumerate(events):
            self.engine.submit(event, market, clock, 0, index)
        refused = self.engine.cycle(clock).refused
        assert all(why.code == "limit" and "--memory-budget-mib" in why.reason for _, why in refused)
        return [index for index, _ in refused]

    def market(self, name):
        return self.engine._markets.live[name]


def test_a_full_market_may_change_and_churn_and_leaves_room_for_small_ones():
    process = Process()
    rows = [Arcs(agent=agent, costs=ROW) for agent in range(10)]
    assert process.refused("large", *rows, Agent(id="b"), Location(agent="b", x=0, y=0)) == []
    assert process.refused("small", Agent(id="a")) == []

    process.leave(400_000)
    assert process.refused("large", Arcs(agent="b", costs=ROW), Location(task=1, x=0, y=0)) == [0, 1]
    assert process.refused("small", Agent(id="b"), Arc(agent="b", task="t", cost=1)) == []

    process.leave(0)
    assert process.refused("new", Agent(id="a")) == [0]
    changes = Arcs(agent=0, costs=dict.fromkeys(ROW, 2)), Location(agent="b", x=1, y=1), AgentRemoved(id=1)
    assert process.refused("large", *changes, Task(id=5, duration=3), Market(speed=2), Sync()) == []
    assert process.refused("large", Arcs(agent="b", costs=ROW), clock=1) == []


@pytest.mark.parametrize(
    "event",
    [Location(agent="a", x=0, y=0), Agent(id="a", skills=["van"]), Agent(id="a", speed_factor=2)],
    ids=["location", "skill", "timing"],
)
def test_the_arrays_for_estimates_are_growth(event):
    process = Process()
    process.refused("m", Agent(id="a"))
    process.leave(6000)
    assert process.refused("m", event, Agent(id="b")) == [0]
    assert not process.market("m").store.has_locations


def test_the_trees_of_a_market_that_is_no_longer_tiny_are_growth():
    process = Process()
    process.refused("m", *(Location(agent=agent, x=0, y=0) for agent in range(FEW_ENDS - 1)))
    process.leave(30_000)
    assert process.refused("m", Agent(id="fits"), Agent(id="needs trees")) == [1]


@pytest.mark.parametrize("restored", [False, True], ids=["new", "restored"])
@pytest.mark.parametrize("located", [False, True], ids=["arcs", "locations"])
@pytest.mark.parametrize("pairs", [1, 2, 4, 5, 17])
def test_a_small_market_takes_no_more_than_it_is_charged(pairs, located, restored):
    def fill(engine, markets):
        for market, id in itertools.product(range(markets), range(pairs)):
            places = Location(agent=id, x=id, y=0), Location(task=id, x=id, y=1)
            for event in (
                Agent(id=id),
                Task(id=id),
                *(places if located else [Arc(agent=id, task=id, cost=1)]),
            ):
                engine.submit(event, str(market), 0, 0, None)
        engine.cycle(0)

    markets, process, other = 20, Process(), Process()
    fill(other.engine, markets)
    entries = list(other.engine.snapshot())
    Engine(EngineSettings()).load(entries[1])  # A kernel's first call takes memory too.
    tracemalloc.start()
    if restored:
        for entry in entries:
            process.engine.load(entry)
        process.engine.finish_restore(solve=False)
    fill(process.engine, 0 if restored else markets)
    gc.collect()
    used = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert used <= process.ledger._sizes
    assert pairs > 1 or used < 12_000 * markets


def test_a_market_that_outgrows_being_tiny_without_a_repair_still_finds_every_estimate():
    driver = Driver(reach=10)
    driver.add({("a", "t"): 1})
    driver.send("location", task="t", x=0, y=0)
    driver.send("agent", id="b")
    driver.send("location", agent="b", x=5, y=0)
    driver.cycle()
    for number in range(FEW_ENDS):
        driver.send("location", agent=number, x=100, y=0)  # No event adds these.
    driver.cycle()
    driver.send("task", id="u")
    driver.send("location", task="u", x=6, y=0)
    assert driver.cycle() == {"u": ("b", "tentative")}


def test_a_move_to_a_network_is_growth():
    process = Process(networks={"town": read(random_town(0, False))})
    process.refused("m", Agent(id="a"), Location(agent="a", x=0, y=0))
    process.leave(1_000_000)
    assert process.refused("m", Market(network="town"), Market(speed=2)) == [0]
    process.leave(10_000_000)
    assert process.refused("m", Market(network="town")) == []


def test_nothing_stays_reserved_for_refused_events():
    process = Process()
    process.refused("m", Agent(id="a"))
    process.leave(1_000_000)
    huge = Arcs(agent="a", costs=dict.fromkeys(range(50_000), 1))

    assert process.refused("m", huge, Task(id=7), Arc(agent="a", task=7, cost=3)) == [0]

    market = process.market("m")
    assert market.total_cost == 3 and market.ids.slot_count == 2
    assert max(market.store.capacity, len(market.ids.table.keys), len(market.ids.table.starts)) < 100


def test_the_entries_of_a_locations_event_have_room_together_or_not_at_all():
    def lists(agents, x):
        return Locations(agents=[*agents], x=[x] * len(agents), y=[0] * len(agents))

    process = Process()
    process.refused("m", Agent(id=0), Task(id=0), Location(task=0, x=0, y=0), lists(range(30), 5))
    process.leave(1_000_000)
    assert process.refused("m", lists(range(3000), 1), lists(range(1, 40), 9)) == [0]
    market = process.market("m")
    assert (market.total_cost, market.ids.slot_count) == (5, 41)
    process.leave(0)
    assert process.refused("m", lists(range(40), 2)) == [] and market.total_cost == 2


def test_a_record_gets_one_letter_however_many_of_its_events_lack_room():
    process = Process()
    process.refused("m", Agent(id="a"))
    process.leave(0)
    for market in ("m", "new"):
        for task in range(3):
            process.engine.submit(Task(id=task), market, 0, 0, market)
    refused = process.engine.cycle(0).refused
    assert [(origin, "(3 events of" in why.reason) for origin, why in refused] == [("m", True), ("new", True)]


def test_engines_that_run_at_once_cannot_spend_the_same_bytes():
    process, engines = Process(), []
    for name in "abc":
        process.refused(name, Agent(id="a"))
        engines.append(process.engine.split(name))
    process.leave(2_000_000)
    inner = []

    def solve(name, engine, meanwhile):
        engine.submit(Arcs(agent="a", costs=ROW), name, 0, 0, name)
        cycle = Cycle()
        for run in engine.runs(cycle, 0, None):
            repair = run.market.repair
            run.market.repair = lambda: (meanwhile(), repair())[1]  # noqa: B023
            run.solve()
            engine.finish(run, cycle)
        return [origin for origin, _ in cycle.refused]

    assert solve("a", engines[0], lambda: inner.extend(solve("b", engines[1], list))) == []
    assert inner == ["b"]


def test_a_discarded_engine_gives_everything_back():
    process = Process()
    process.refused("m", Arcs(agent="a", costs=ROW))
    assert process.ledger.reserve_bytes > 0
    process.engine = None
    process.ledger.measure()
    assert process.ledger.reserve_bytes == 0 and process.ledger.free_bytes() == BUDGET


def test_a_cycle_is_full_sooner_when_memory_is_short_and_new_markets_fill_it_soonest():
    def events_until_full(free, market_of):
        process, events = Process(), 0
        process.leave(free)
        process.ledger.measure()
        while process.engine.pending <= events:
            process.engine.submit(Agent(id=events), market_of(events), 0, 0, None)
            events += 1
        return events

    plenty, short = (events_until_full(free, lambda _: "m") for free in (BUDGET // 2, 0))
    assert plenty > 3 * short > 30 * events_until_full(0, str) > 1000


def test_a_market_that_has_shrunk_is_rebuilt_and_remembers_what_was_removed():
    process = Process()
    process.refused("m", Task(id=0), *(Arcs(agent=agent, costs=ROW) for agent in range(100)))
    process.refused("m", Agent(id=99))
    pool, reserved = len(process.market("m").store.graph.halves[0]), process.ledger.reserve_bytes

    process.refused("m", *(AgentRemoved(id=agent) for agent in range(90)), TaskRemoved(id=5), clock=10)

    assert len(process.market("m").store.graph.halves[0]) < pool / 5
    assert process.ledger.reserve_bytes < reserved / 3
    process.refused("m", Agent(id=0), Task(id=5), Arcs(agent=1, costs=ROW), clock=5)
    [summary] = process.engine.markets()
    assert (summary.agents, summary.tasks, summary.arcs, summary.assigned) == (1, 1, 10 * 999, 1)


def test_a_market_that_shrinks_in_its_journal_is_rebuilt_after_a_restore():
    driver = Driver()
    for agent in range(100):
        driver.send("arcs", agent=agent, costs=ROW)
    driver.cycle()
    driver.take_snapshot()
    for agent in range(90):
        driver.send("agent_removed", id=agent)
    driver.cycle()
    driver.restart()
    driver.engine.draw_on(Ledger(BUDGET))
    pool = len(driver.market.store.graph.halves[0])

    driver.send("sync")
    driver.cycle()

    assert len(driver.market.store.graph.halves[0]) < pool / 5


@pytest.mark.parametrize("seed", range(30))
def test_rebuilding_after_any_cycle_changes_no_plan_and_no_state(seed, monkeypatch):
    stream, rng = Stream(seed, lists=True), random.Random(seed)
    plain, rebuilt = Driver(**stream.settings), Driver(**stream.settings)
    rebuilt.engine.draw_on(Ledger())
    monkeypatch.setattr(Account, "has_shrunk", lambda _: rng.random() < 0.4)
    plain.engine.commit_wait_ms = rebuilt.engine.commit_wait_ms = rng.choice((None, 30))
    for _ in range(40):
        events = stream.next_cycle()
        for driver in (plain, rebuilt):
            play(driver, events, stream.now)
        assert changes(rebuilt) == changes(plain) and set(rebuilt.last.refused) == set(plain.last.refused)
        assert [rebuilt.contents(name) for name in MARKETS] == [plain.contents(name) for name in MARKETS]
    assert_restores(rebuilt)


@pytest.mark.parametrize("seed", range(30))
def test_the_journal_of_a_rationed_engine_restores_it(seed):
    stream, rng, process = Stream(seed, lists=True), random.Random(seed), Process()
    driver, reasons = Driver(**stream.settings), []
    driver.engine.draw_on(process.ledger)
    for _ in range(60):
        process.leave(rng.choice((0, 0, 30_000, 40_000, 100_000, BUDGET // 2)))
        play(driver, stream.next_cycle(), stream.now)
        reasons += driver.reasons
        driver.whole_state()
    driver.verify()
    assert_restores(driver)
    assert any("memory budget" in reason for reason in reasons)


def play(driver, events, clock):
    """With origins that can be stored."""
    for index, (kind, ts, source, market, fields) in enumerate(events):
        driver.engine.submit(EVENT_TYPES[kind](**fields), market, ts, source, b"%d %d" % (clock, index))
    driver.play([], clock)


def changes(driver):
    return {(d.market, d.seq, c.task, c.agent, c.state) for d in driver.last.diffs for c in d.changes}


def assert_restores(driver):
    before = driver.whole_state(STALE)
    driver.restart()
    assert driver.whole_state(STALE) == before
