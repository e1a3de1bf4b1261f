"""The speed of a market that is given none."""

import itertools

import numpy as np
import pytest

from matchstream.worker.engine import _format, _loading, _tables
from matchstream.worker.engine._migrations import format3

from .brute_force import straight_line
from .driver import Driver
from .towns import as_csv

RIDER, CAB = {"lat": 40.75, "lon": -73.98}, {"lat": 40.76, "lon": -73.98}
METRES = straight_line([*RIDER.values()], [*CAB.values()], True)
ENDS = [("agent", {"id": "cab"}), ("location", {"agent": "cab", **CAB}), ("location", {"task": "t", **RIDER})]

either_way = pytest.mark.parametrize("snapshot", [False, True], ids=["journal", "snapshot"])


def played(events, driver=None, **settings):
    driver = driver or Driver(**settings)
    for kind, fields in events:
        driver.send(kind, **fields)
    driver.cycle()
    return driver


def task(**fields):
    return "task", {"id": "t", **fields}


def costs(driver):
    driver.verify()
    return {pair.task: pair.cost for pair in driver.engine.plan("m").pairs}


def travels_at(driver, speed):
    return (driver.engine.settings("m").speed, costs(driver)) == (speed, {"t": pytest.approx(METRES / speed)})


def notes(driver):
    return [warning for warning in driver.last.warnings if "8 m/s" in warning]


def restart(driver, snapshot):
    if snapshot:
        driver.take_snapshot()
    driver.restart()


def lanes(speed):
    """Its median speed is neither the mean, the least nor the greatest."""
    spans = ((0, 200, speed), (200, 0, speed), (200, 900, speed / 9), (900, 200, speed * 5))
    return as_csv([((tail, 0), (head, 0), abs(head - tail) / rate) for tail, head, rate in spans])


def cabs_on_lanes(towns, **settings):
    """`far` stands on a node, and `near` is 72 from the task's."""
    driver = Driver(towns, **settings)
    for side, name, x, y in (("task", "t", 0, 0), ("agent", "near", 0, 72), ("agent", "far", 200, 0)):
        driver.send(side, id=name)
        driver.send("location", **{side: name}, x=x, y=y)
    return driver


def test_ends_go_to_their_nodes_at_the_networks_median_speed():
    driver = cabs_on_lanes({"": lanes(10)})
    assert (driver.cycle(), costs(driver)) == ({"t": ("near", "tentative")}, {"t": 7.2})
    assert (driver.engine.settings("m").speed, driver.last.warnings) == (10, [])


@either_way
def test_the_speed_follows_the_network_until_one_is_given(snapshot):
    driver = cabs_on_lanes({"day": lanes(4), "night": lanes(12)})
    for settings, speed in (
        ({"network": "day"}, 4),
        ({"network": "night"}, 12),
        ({"network": "night", "speed": 9}, 9),
        ({"network": "day"}, 4),
        ({}, 1),
    ):
        played([("market", settings)], driver)
        for _ in range(2):
            assert (driver.engine.settings("m").speed, costs(driver)) == (speed, {"t": 72 / speed})
            restart(driver, snapshot)


def test_the_workers_speed_comes_before_the_networks():
    driver = cabs_on_lanes({"": lanes(10)}, speed=1)
    assert driver.cycle() == {"t": ("far", "tentative")}


def test_an_empty_market_shows_its_networks_speed():
    driver = played([("market", {"network": "day"})], towns={"day": lanes(4)})
    assert driver.engine.settings("m").speed == 4


@pytest.mark.parametrize("in_one_cycle", [False, True])
@pytest.mark.parametrize("events", [*itertools.permutations([*ENDS[1:], task(arrive_by=900_000)])])
def test_a_cab_a_kilometre_away_arrives_within_a_quarter_of_an_hour(events, in_one_cycle):
    driver, given = played(ENDS[:1]), []
    for batch in [events] if in_one_cycle else [[event] for event in events]:
        given += notes(played(batch, driver))
    given += notes(played(events, driver))
    assert travels_at(driver, 8)
    assert len(given) == 1 and "'m'" in given[0] and "--speed" in given[0]


@pytest.mark.parametrize(
    ("kind", "field"),
    [
        *(("agent", field) for field in ({"finish_by": 10**7}, {"speed_factor": 2})),
        *(("task", {name: 10**4}) for name in ("ready_at", "arrive_by", "duration", "delay_cost")),
        ("task", {"just_in_time": True}),
    ],
)
def test_the_first_field_of_time_changes_every_cost_from_metres_to_seconds(kind, field):
    driver = played([*ENDS, task(decide_by=10**7, penalty=10**6)])
    assert travels_at(driver, 1) and not notes(driver)
    played([(kind, {"id": "other", **field})], driver)
    assert travels_at(driver, 8) and notes(driver)


def test_the_new_speed_is_among_the_causes_of_what_it_changes():
    driver = played([*ENDS, task(penalty=500)])
    played([("task", {"id": "other", "duration": 1})], driver)
    [region] = driver.last.diffs[0].regions
    assert (region.cause.agents, region.cause.tasks) == (["cab"], ["t"])


@pytest.mark.parametrize("order", [1, -1])
def test_a_field_counts_even_if_a_later_event_came_first(order):
    events = [task(ts=1, duration=60), task(ts=2)]
    assert travels_at(played([*ENDS, *events[::order]]), 8)


def test_a_refused_field_does_not_count():
    driver = played([*ENDS, task(), ("task", {"id": "other", "duration": 1})], max_ids=2)
    assert driver.reasons and travels_at(driver, 1)


@either_way
def test_it_outlasts_the_fields_and_everyone_in_the_market(snapshot):
    driver = played([*ENDS, task(duration=60)], horizon_ms=10)
    played([task()], driver)
    restart(driver, snapshot)
    assert travels_at(driver, 8)
    assert (driver.cycle(), driver.last.journal) == ({}, [])

    played([("task_removed", {"id": "t"}), ("agent_removed", {"id": "cab"})], driver)
    driver.cycle(100)
    assert not driver.engine.markets()
    restart(driver, snapshot)
    played([*ENDS, task()], driver)
    assert travels_at(driver, 8)
    restart(driver, snapshot)
    assert travels_at(driver, 8)


@pytest.mark.parametrize(("fields", "speed"), [({"duration": 60}, 8), ({}, 1)])
def test_a_snapshot_of_format_3_tells_only_of_the_fields_that_it_still_holds(fields, speed):
    driver = played([*ENDS, task(duration=1), task(**fields)])
    head, nodes = driver.engine.snapshot()
    stored = _loading.decode(nodes)
    saved = _tables.NODES.unpack(stored.tables)[list(format3.NODE.names)].astype(format3.NODE)
    timings = [(saved["slot"][saved["is_task"] == 1][0], [np.nan, np.nan, 60, np.nan, np.nan])] * len(fields)
    older = format3.Nodes(
        stored.market,
        stored.seq,
        None,
        stored.ids,
        saved.tobytes(),
        _tables.LOCATIONS.unpack(stored.tables).tobytes(),
        {},
        b"",
        np.array(timings, format3._TIMING).tobytes() or None,
    )
    driver.stored = [head, _format.encode(older)]
    driver.restart()
    assert travels_at(driver, speed)


@pytest.mark.parametrize("speed", [1, 5])
def test_a_speed_that_is_given_stays(speed):
    events = [*ENDS, task(duration=60)]
    for driver in (played(events, speed=speed), played([*events, ("market", {"speed": speed})])):
        assert travels_at(driver, speed) and not notes(driver)
    assert travels_at(played([("market", {})], driver), 8) and notes(driver)


def test_a_plane_has_no_unit_and_so_keeps_its_speed_even_beside_degrees():
    on_plane = [("agent", {"id": "robot"}), ("task", {"id": "box", "duration": 60})]
    on_plane += [
        ("location", {"agent": "robot", "x": 0, "y": 0}),
        ("location", {"task": "box", "x": 40, "y": 0}),
    ]
    driver = played(on_plane)
    assert (driver.engine.settings("m").speed, costs(driver), notes(driver)) == (1, {"box": 40}, [])
    assert costs(played([*ENDS, task()], driver)) == {"box": 40, "t": pytest.approx(METRES / 8)}


def test_a_network_in_degrees_keeps_its_own_speed_under_fields_of_time():
    there_and_back = ((*RIDER.values(), *CAB.values()), (*CAB.values(), *RIDER.values()))
    rows = "".join(",".join(map(str, (*edge, METRES / 5))) + "\n" for edge in there_and_back)
    driver = played(
        [*ENDS, task(duration=60)], towns={"": "from_lat,from_lon,to_lat,to_lon,seconds\n" + rows}
    )
    assert (driver.engine.settings("m").speed, notes(driver)) == (pytest.approx(5), [])
