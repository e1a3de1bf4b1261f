import pytest
from msgspec.structs import replace

from matchstream.worker.engine import (
    Bar,
    CorruptState,
    Ledger,
    NewerState,
    Sizes,
    _format,
    _loading,
    _traffic,
)

from .driver import Driver
from .test_networks import city, either_way, restart, served
from .towns import as_csv

TASK, NEAR, FAR = NODES = (0, 0), (20, 0), (0, 50)
BRIDGE, ROAD = (1, 0), (2, 0)
AT_THE_BRIDGE = {"type": "Polygon", "coordinates": [[[10, -1], [11, 1], [9, 1], [10, -1]]]}


def town(bridge):
    return as_csv([(NEAR, TASK, bridge), (FAR, TASK, 30), (TASK, NEAR, 1), (TASK, FAR, 1)], nodes=NODES)


TOWN = {"": town(10)}
NEAR_SERVES, FAR_SERVES = {"t": ("near", "tentative")}, {"t": ("far", "tentative")}


def test_a_closure_moves_the_plan_until_it_expires():
    driver = city(TOWN)
    driver.send("traffic", id="works", edges=[(*BRIDGE, None)], expires_at=5000)
    assert (driver.cycle(), served(driver), driver.engine.next_timer()) == (FAR_SERVES, ("far", 34), 5000)
    assert driver.last.diffs[0].stats.events == 1
    assert driver.engine.explain("m", "task", "t").barred == [Bar("near", "no_route")]
    assert "no route is open" in driver.engine.explain("m", "agent", "near").reason
    assert [driver.cycle(4999), driver.cycle(5000), served(driver)] == [{}, NEAR_SERVES, ("near", 13)]
    assert driver.market.store.network is driver.settings.networks[""]


def test_traffic_belongs_to_one_market():
    driver = city(TOWN)
    driver.send("traffic", market="other", id="works", area=AT_THE_BRIDGE, closed=True)
    assert (driver.cycle(), served(driver)) == ({}, ("near", 13))


def test_a_committed_pair_stays_and_is_costed_in_the_traffic():
    driver = city(TOWN)
    driver.send("commit", agent="near", task="t")
    driver.cycle()
    driver.send("traffic", id="jam", area=AT_THE_BRIDGE, factor=9)
    assert (driver.cycle(), served(driver)) == ({}, ("near", 93))


def test_an_agent_whose_own_route_is_cut_has_no_estimates_until_it_opens():
    driver = city(TOWN)
    driver.send("agent_removed", id="far")
    driver.send("agent", id="near", capacity=2)
    driver.send("location", task="t", x=0, y=0, dropoff_x=0, dropoff_y=50)
    driver.send("commit", agent="near", task="t")
    driver.send("task", id="u")
    driver.send("location", task="u", x=20, y=0)
    driver.send("traffic", id="jam", edges=[(*BRIDGE, 20)])
    assert driver.cycle()["u"] == ("near", "tentative")
    assert [stop.arrival for stop in driver.last.diffs[0].routes[0].stops] == [20_000, 21_000]
    driver.send("traffic", id="works", edges=[(0, 2, None)], expires_at=1000)
    assert driver.cycle() == {"u": (None, "unassigned")}
    assert driver.engine.explain("m", "task", "u").barred == [Bar("near", "no_route")]
    assert [stop.arrival for stop in driver.engine.member("m", "agent", "near").route] == [20_000, None]
    assert driver.cycle(1000) == {"u": ("near", "tentative")}


@either_way
@pytest.mark.parametrize("end", [{}, {"edges": []}, {"edges": [(*BRIDGE, 1)], "expires_at": 0}])
def test_an_older_event_cannot_follow_the_end_of_its_id(snapshot, end):
    driver = city(TOWN)
    driver.send("traffic", 2, id=7, **end)
    driver.cycle()
    restart(driver, snapshot, TOWN)
    driver.send("traffic", 1, id="7", edges=[(*BRIDGE, None)])
    assert driver.cycle() == {}
    driver.send("traffic", 2, id="7", edges=[(*BRIDGE, None)])
    assert driver.cycle() == FAR_SERVES


@either_way
def test_a_restart_keeps_traffic_and_its_timer_and_publishes_nothing(snapshot):
    driver = city(TOWN)
    driver.send("traffic", id="works", area=AT_THE_BRIDGE, closed=True, expires_at=5000)
    driver.send("traffic", id="jam", edges=[(*ROAD, 40.5), ("x", "y", 1)])
    driver.cycle()
    restart(driver, snapshot, TOWN)
    assert (served(driver), driver.cycle(), driver.last.journal) == (("far", 44.5), {}, [])
    assert (driver.engine.sizes().traffic_events, driver.engine.sizes().unknown_edges) == (2, 1)
    assert driver.cycle(5000) == NEAR_SERVES
    restart(driver, snapshot, TOWN)
    assert (served(driver), driver.cycle(), driver.engine.sizes().traffic_events) == (("near", 13), {}, 1)


@either_way
def test_traffic_waits_for_ends_and_follows_its_market_to_another_network(snapshot):
    towns = {"day": town(10), "night": town(2)}
    driver = city(towns)
    driver.send("traffic", id="jam", area=AT_THE_BRIDGE, factor=3)
    driver.send("traffic", market="empty", id="jam", area=AT_THE_BRIDGE, factor=3)
    driver.cycle()
    assert "changes nothing while the market has no network" in driver.last.warnings[0]
    restart(driver, snapshot, towns)
    assert driver.engine.sizes().traffic_events == 2
    for ts, (network, cost) in enumerate([("day", 33), ("night", 9), (None, 23), ("night", 9)]):
        driver.send("market", ts, network=network)
        driver.cycle()
        assert served(driver) == ("near", cost)


def test_a_market_with_only_ended_traffic_is_forgotten_after_a_horizon():
    driver = Driver(TOWN, horizon_ms=100)
    driver.send("traffic", id="jam", edges=[(*BRIDGE, 50)], expires_at=10)
    for clock in (0, 10, 109):
        driver.cycle(clock)
        assert driver.engine.sizes() == Sizes(markets=1, traffic_events=clock == 0)
    driver.cycle(110)
    assert (driver.engine.sizes(), driver.engine.next_timer()) == (Sizes(), None)
    driver.restart()
    assert driver.engine.sizes() == Sizes()


def test_traffic_that_misses_the_network_is_warned_of():
    driver = city(TOWN)
    driver.send("traffic", id="feed", edges=[(1, 2, 5), ("x", 0, 5), (*BRIDGE, 5)])
    driver.send(
        "traffic", id="lake", area={"type": "Polygon", "coordinates": [[[5, 5], [6, 5], [5, 6]]]}, factor=2
    )
    driver.cycle()
    feed, lake = driver.last.warnings
    assert (
        "'feed' names edges that the network lacks (2 in all)" in feed and "'lake' has an area that" in lake
    )
    assert served(driver) == ("near", 8)


@pytest.mark.parametrize(
    ("limit", "reason"), [("MAX_IDS", "2 ids of traffic"), ("MAX_PIECES", "cover 2 edges")]
)
def test_past_a_limit_only_growth_is_refused(monkeypatch, limit, reason):
    monkeypatch.setattr(_traffic, limit, 2)
    driver = city(TOWN)
    for id, seconds in (("a", 11), ("b", 12), ("c", 14), ("a", 13)):
        driver.send("traffic", id=id, edges=[(*BRIDGE, seconds)])
    driver.cycle()
    assert ([reason in why for why in driver.reasons], served(driver)) == ([True], ("near", 16))


def test_traffic_counts_against_the_memory_budget_and_gives_it_back():
    driver, ledger = city(TOWN), Ledger(5_000_000)
    driver.engine.draw_on(ledger)
    driver.cycle()
    free = ledger.free_bytes()
    driver.send("traffic", id="huge", edges=[(*BRIDGE, None)] * 100_000)
    driver.send("traffic", id="jam", edges=[(*BRIDGE, 11)] * 1000)
    driver.cycle()
    assert (["memory budget" in why for why in driver.reasons], served(driver)) == ([True], ("near", 14))
    assert ledger.free_bytes() < free - 50_000
    ledger.size_bytes = 0
    driver.send("traffic", id="jam", edges=[(*BRIDGE, 12)] * 1000)
    assert (driver.cycle(), driver.reasons, served(driver)) == ({}, [], ("near", 15))
    driver.send("traffic", id="jam")
    assert (driver.cycle(), driver.reasons, served(driver)) == ({}, [], ("near", 13))
    ledger.size_bytes = 5_000_000
    driver.cycle(driver.engine.next_timer())
    driver.cycle()
    assert ledger.free_bytes() == free


@pytest.mark.parametrize(
    ("damage", "error"),
    [
        ({"node_ids": b"\x92\x90\x90"}, CorruptState),
        ({"node_ids": b"\xc1"}, CorruptState),
        ({"factor": -1.0}, CorruptState),
        ({"tables": {"traffic_lanes": {}}}, NewerState),
    ],
)
def test_stored_traffic_is_checked(damage, error):
    driver = city(TOWN)
    driver.send("traffic", id="jam", edges=[(*BRIDGE, 11)], area=AT_THE_BRIDGE, factor=2)
    driver.cycle()
    step = _loading.decode(driver.stored.pop())
    step.traffic["jam"] = replace(step.traffic["jam"], **damage)
    driver.stored.append(_format.encode(step))
    with pytest.raises(error):
        driver.restart()
