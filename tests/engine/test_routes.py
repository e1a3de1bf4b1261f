"""Routes, by examples on a line where a unit takes a second. `test_brute_force.py` tries every insertion."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from matchstream.schemas import Cause, Route, Stop, decode_diff, encode_diff, join_parts
from matchstream.worker.engine import CorruptState, _format, _loading
from matchstream.worker.engine._results import Bar, Delay, Insertion
from tests.solver.tuned import tune

from .brute_force import Problem
from .driver import MARKET, Driver
from .towns import place, random_town


def cab(driver, id="cab", x=0, capacity=4, **fields):
    driver.send("agent", id=id, capacity=capacity, **fields)
    driver.send("location", agent=id, x=x, y=0)


def ride(driver, id, start, end, agent=None, **fields):
    driver.send("task", id=id, **fields)
    driver.send("location", task=id, x=start, y=0, dropoff_x=end, dropoff_y=0)
    if agent:
        driver.send("commit", agent=agent, task=id)


def stops(driver, agent="cab"):
    """A pickup is `+` and a drop-off `-`, with the arrival in seconds."""
    return [
        f"{'+' if stop.kind == 'pickup' else '-'}{stop.task} {stop.arrival and stop.arrival // 1000}"
        for stop in driver.routes[agent]
    ]


@pytest.fixture
def driver():
    """Its cab is on its way to take Ann from 10 to 1,000."""
    driver = Driver(speed=1)
    cab(driver)
    ride(driver, "ann", 10, 1000, "cab", delay_cost=1)
    driver.cycle()
    return driver


def test_a_far_pickup_on_the_way_beats_a_near_agent(driver):
    for number in range(40):
        cab(driver, f"idle{number}", 890 + number / 10)
    ride(driver, "bob", 900, 950)
    assert driver.cycle() == {"bob": ("cab", "tentative")}
    assert driver.last.diffs[0].total_cost == 0
    assert driver.last.diffs[0].routes == []

    driver.send("commit", agent="cab", task="bob")
    driver.cycle()
    assert stops(driver) == ["+ann 10", "+bob 900", "-bob 950", "-ann 1000"]


def test_an_agent_with_a_route_has_one_tentative_task_and_eight_in_all():
    driver = Driver(speed=1)
    cab(driver, capacity=20)
    for number in range(10):
        ride(driver, f"r{number}", 1, 2 + number)
    assert driver.cycle() == {"r0": ("cab", "tentative")}
    for number in range(10):
        driver.send("task", id=f"r{number}", just_in_time=True)
    driver.cycle()
    assert sorted(driver.plan.values()) == 8 * [("cab", "committed")]


@pytest.mark.parametrize("cut_after", [None, 1, 2], ids=["whole", "after one cycle", "after two"])
def test_three_riders_at_one_corner_share_a_cab_and_the_fourth_expires_only_then(cut_after):
    driver = Driver(speed=1)
    cab(driver, capacity=3)
    for name, end in (("a", 20), ("b", 30), ("c", 40), ("d", 50)):
        ride(driver, name, 10, end, decide_by=0, duration=5, arrive_by=12_000)
    driver.cycle()
    diffs = driver.last.diffs
    assert [(diff.seq, diff.ts, diff.more) for diff in diffs] == [(1, 0, 1), (2, 0, 1), (3, 0, 1), (4, 0, 0)]
    assert stops(driver) == ["+c 10", "+b 10", "+a 10", "-a 25", "-b 35", "-c 45"]
    assert [(change.task, change.state) for change in diffs[-1].changes] == [("d", "expired")]

    del driver.stored[cut_after or len(driver.stored) :]
    driver.restart()
    assert driver.engine.next_timer() == 0 or not cut_after
    rest = driver.engine.cycle(0).diffs
    assert [(d.seq, d.changes, d.routes) for d in rest] == [
        (d.seq, d.changes, d.routes) for d in diffs[cut_after or 4 :]
    ]


def test_a_pickup_and_a_delivery_take_their_stops_and_a_move_alone_publishes_nothing(driver):
    driver.send("location", agent="cab", x=10, y=0)
    driver.cycle(10_000)
    assert driver.last.diffs == []

    driver.send("picked_up", task="ann")
    assert driver.cycle(10_000) == {}
    assert stops(driver) == ["-ann 1000"]

    driver.send("task_removed", id="ann")
    driver.cycle()
    assert driver.last.diffs[0].routes == [Route("cab", [])]


def test_a_pickup_is_not_among_the_causes_of_a_change(driver):
    driver.send("picked_up", task="ann")
    driver.send("agent_removed", id="cab")
    driver.cycle()
    assert [region.cause for region in driver.last.diffs[0].regions] == [Cause(["cab"], [])]


def test_a_release_brings_the_pickup_back(driver):
    driver.send("picked_up", task="ann")
    driver.cycle()
    driver.send("release", task="ann")
    driver.send("picked_up", task="ann")
    driver.send("commit", agent="cab", task="ann")
    driver.cycle()
    assert driver.reasons == ["task 'ann' cannot be picked up: it is not committed; commit it first"]
    assert stops(driver) == ["+ann 10", "-ann 1000"]


def test_a_committed_cost_is_the_one_at_which_the_task_joined(driver):
    ride(driver, "bob", 20, 15, "cab")
    driver.cycle()
    driver.send("location", agent="cab", x=-500, y=0)
    driver.send("resync")
    driver.cycle()
    [diff] = driver.last.diffs
    assert {change.task: change.cost for change in diff.changes} == {"ann": 1010, "bob": 20}
    assert stops(driver) == ["+ann 510", "+bob 520", "-bob 525", "-ann 1510"]


@pytest.mark.parametrize("stored_as", [None, "journal", "snapshot"])
def test_a_task_forgets_the_cost_at_which_it_joined_a_route_that_has_ended(driver, stored_as):
    driver.send("location", task="ann")  # With no stops to add, it is not costed again when a route starts.
    driver.cycle(1)
    driver.send("agent", id="cab")
    driver.cycle(2)
    if stored_as == "snapshot":
        driver.take_snapshot()
    driver.send("agent", id="cab", capacity=4)
    driver.cycle(3)
    if stored_as:
        driver.restart()
    driver.send("resync")
    driver.cycle(4)
    assert [(change.task, change.cost) for change in driver.last.diffs[0].changes] == [("ann", None)]


def test_without_a_location_an_agent_has_its_stops_but_no_times_and_no_estimates(driver):
    driver.send("location", agent="cab")
    ride(driver, "bob", 20, 30, "cab")
    ride(driver, "cy", 20, 30)
    assert driver.cycle() == {"bob": ("cab", "committed")}
    assert stops(driver) == ["+ann None", "-ann None", "+bob None", "-bob None"]


def test_a_route_that_is_already_late_takes_what_makes_it_no_later(driver):
    cab(driver, finish_by=500_000)
    driver.send("task", id="ann", deliver_by=500_000)
    ride(driver, "on the way", 20, 30)
    ride(driver, "back", 30, 20)
    assert driver.cycle() == {"on the way": ("cab", "tentative")}
    assert driver.engine.explain(MARKET, "task", "back").barred == [Bar("cab", "deliver_by", "ann")]


def test_an_explanation_gives_the_times_the_travel_and_who_is_delayed(driver):
    ride(driver, "bob", 500, 400, duration=30)
    driver.cycle()
    driver.send("task", id="bob", duration=30, delay_cost=1)
    driver.cycle()
    expected = Insertion(500_000, 630_000, 200, [Delay("ann", "dropoff", 230)])
    assert driver.engine.explain(MARKET, "task", "bob").insertion == expected
    assert driver.engine.explain(MARKET, "agent", "cab").insertion == expected
    assert driver.engine.explain(MARKET, "task", "ann").insertion == Insertion(10_000, 1_000_000, None, [])
    assert driver.engine.member(MARKET, "task", "bob").partners[0].start == 500_000


def test_a_page_times_each_estimated_pair_on_its_own_route(driver):
    cab(driver, "van", x=5000)
    ride(driver, "sent", 20, 30, "cab")
    driver.send("arc", agent="cab", task="sent", cost=1)
    ride(driver, "cy", 5100, 5200, "van")
    ride(driver, "bob", 500, 600)
    ride(driver, "di", 5050, 5060, duration=7)
    driver.cycle()
    expected = {"ann": 10_000, "sent": None, "bob": 500_000, "cy": 100_000, "di": 50_000}
    agents, tasks = driver.engine.agents(MARKET).items, driver.engine.tasks(MARKET).items
    assert {pair.id: pair.start for agent in agents for pair in agent.partners} == expected
    assert {task.id: task.partners[0].start for task in tasks} == expected


@pytest.mark.parametrize("seed", range(3))
def test_a_long_route_gets_the_cheapest_of_all_insertions(seed):
    """Straight lines rule most insertions out in one pass, which must heed loads and limits."""
    rng, driver = np.random.default_rng(seed), Driver(speed=1)
    driver.send("agent", id="cab", capacity=3, max_tasks=32, speed_factor=1.5)
    driver.send("location", agent="cab", x=0, y=0)
    for number in range(12):
        terms = [{}, {"delay_cost": 0.3}, {"arrive_by": 400_000, "duration": 5}, {"load": 2}][rng.integers(4)]
        axes = ("x", "y", "dropoff_x", "dropoff_y")[: rng.choice((2, 4, 4))]
        driver.send("task", id=number, **terms)
        driver.send("location", task=number, **{axis: 20 * int(rng.integers(5)) for axis in axes})
        driver.cycle()
        Problem(driver, MARKET).check_plan({})
        driver.send("commit", agent="cab", task=number)
    assert len(driver.routes["cab"]) > 12


def test_a_full_cab_is_named_with_its_limit(driver):
    driver.send("picked_up", task="ann")
    ride(driver, "family", 20, 30, load=4, deliver_by=100_000)
    driver.cycle()
    told = driver.engine.explain(MARKET, "task", "family")
    assert told.barred == [Bar("cab", "capacity", "cab")]
    assert "the load would not fit (capacity), which is a limit of 'cab'" in told.reason


def test_a_quiet_market_gives_arrivals_from_now(driver):
    assert driver.engine.next_timer() is None
    [agent] = driver.engine.agents(MARKET, now=60_000).items
    assert agent.route == [Stop("ann", "pickup", 70_000), Stop("ann", "dropoff", 1_060_000)]


def test_a_restore_keeps_the_order_of_stops_whatever_its_speed(driver):
    ride(driver, "bob", 500, 400, "cab", deliver_by=700_000)
    driver.cycle()
    before = [stop.task for stop in driver.routes["cab"]]
    driver.restart(type(driver.settings)(speed=0.1))
    driver.cycle()
    assert driver.last.diffs == []
    assert [stop.task for stop in driver.engine.member(MARKET, "agent", "cab").route] == before


@pytest.mark.parametrize("tasks", [(1, 1), (0, 1), (1, 99), (1, -1)])
def test_a_damaged_route_is_refused(driver, tasks):
    step = _loading.decode(driver.stored[0])
    step.tables["stops"] = {"task": np.array(tasks, "<i4").tobytes()}
    driver.stored = [_format.encode(step)]
    with pytest.raises(CorruptState, match="a route is damaged"):
        driver.restart()


def test_dropping_a_market_empties_its_routes(driver):
    assert driver.engine.drop(MARKET, 0).diffs[0].routes == [Route("cab", [])]


def test_a_drop_off_that_no_estimate_could_hold_is_refused(driver):
    driver.send("location", task="ann", x=0, y=0, dropoff_x=1e90, dropoff_y=0)
    driver.cycle()
    assert "or its drop-off, could make an estimate larger" in driver.reasons[0]


@pytest.mark.parametrize("format", ["json", "msgpack"])
def test_routes_are_shared_among_the_parts_of_a_large_diff(driver, format):
    for number in range(30):
        cab(driver, f"cab{number}")
        ride(driver, f"ride{number}", 1, 2, f"cab{number}")
    driver.cycle()
    [diff] = driver.last.diffs
    for most in range(700, 760):
        records = encode_diff(diff, format, most)
        assert max(map(len, records)) <= most
        assert join_parts(list(map(decode_diff, records))) == diff


@pytest.mark.parametrize("on_network", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_a_market_in_which_the_indexes_prune_is_optimal_over_every_insertion(monkeypatch, seed, on_network):
    """The random streams' markets are so small that most of their pairs are stored."""
    tune(monkeypatch, coarsest=8)
    rng = np.random.default_rng(seed)
    driver = Driver(speed=1, towns={"": random_town(seed, False)} if on_network else {})

    def spot(prefix=""):
        return dict(zip((prefix + "x", prefix + "y"), rng.uniform(-50, 50, 2).tolist(), strict=True))

    for step in range(4):
        for number in range(60) if step == 0 else rng.choice(60, (60, 1, 20)[step - 1]).tolist():
            driver.send("agent", id=number, capacity=2, speed_factor=rng.uniform(0.7, 1.2 + step / 3))
            driver.send("location", agent=number, **spot())
        for task, (agent, state) in list(driver.plan.items()):
            if state == "tentative" and step != 2:
                driver.send("commit", agent=agent, task=task)
        for number in range(30 * (step != 2)):
            limit = {"arrive_by": driver.clock + 40_000} if number % 2 else {}
            driver.send("task", id=f"{step} {number}", delay_cost=rng.uniform(0.5, 2), duration=3, **limit)
            driver.send("location", task=f"{step} {number}", **spot(), **spot("dropoff_"))
        driver.cycle(5000 * (step // 3))
        Problem(driver, MARKET).check_plan({})
    assert driver.market.store.estimate_count < 30 * 60 / 3


def test_the_manuals_example_gives_the_diff_that_it_shows():
    page = (Path(__file__).parents[2] / "docs" / "routes.md").read_text(encoding="utf-8")
    events, shown = re.findall(r"```jsonl?\n(.*?)```", page, re.DOTALL)
    command = [sys.executable, "-m", "matchstream.worker.cli", "replay", "-"]
    printed = subprocess.run(command, input=events, capture_output=True, text=True, check=True).stdout
    last, shown = json.loads(printed.splitlines()[-1]), json.loads(shown)
    assert last["routes"] == shown["routes"]
    assert [shown["changes"][0].items() <= change.items() for change in last["changes"]] == [True]


def test_a_drop_off_far_from_the_network_is_warned_of_and_explained():
    driver = Driver(towns={"": random_town(0, True)})
    driver.send("agent", id="cab", capacity=1)
    driver.send("location", agent="cab", **(here := place(1, 1, True)))
    driver.send("task", id="ann")
    driver.send("location", task="ann", **here, dropoff_lat=11, dropoff_lon=180)
    assert driver.cycle() == {}
    [warning] = driver.last.warnings
    assert "a stop of task 'ann' is over 5 km from the network" in warning
    assert driver.engine.explain(MARKET, "task", "ann").barred == [Bar("cab", "off_network")]


def test_a_deliver_by_that_is_long_past_is_warned_of(driver):
    ride(driver, "bob", 1, 2, deliver_by=1000)
    driver.cycle(3_601_000)
    assert (
        "the deliver_by of task 'bob' was already past when it was read, by 1:00:00"
        in driver.last.warnings[0]
    )
