import math

import pytest
from msgspec.structs import asdict

from matchstream.worker.engine import Bar, Partner

from .driver import Driver


def street(task=(), near=(), far=(), **settings):
    """The task is 20 seconds from `near` and 50 from `far`."""
    driver = Driver(**settings)
    for side, name, x, fields in (
        ("task", "t", 0, task),
        ("agent", "near", 20, near),
        ("agent", "far", 50, far),
    ):
        driver.send(side, id=name, **dict(fields))
        driver.send("location", **{side: name}, x=x, y=0)
    return driver


def served(driver, clock=None):
    driver.cycle(clock)
    driver.verify()
    return next(((pair.agent, pair.cost) for pair in driver.engine.plan("m").pairs), None)


def run_timers(driver, until):
    """The changes of each cycle that a worker would run without any event, by its time."""
    cycles = {}
    while (timer := driver.engine.next_timer()) is not None and timer <= until:
        cycles[timer] = driver.cycle(timer)
    return cycles


@pytest.mark.parametrize(
    ("task", "near", "far", "pair"),
    [
        ({}, {"available_at": 7_200_000}, {}, ("near", 20)),
        ({"delay_cost": 1}, {"available_at": 7_200_000}, {}, ("far", 100)),
        ({"delay_cost": 2, "ready_at": 15_000}, {}, {}, ("near", 30)),
        ({"delay_cost": 9, "ready_at": 90_000}, {"available_at": 70_000}, {}, ("near", 20)),
        ({}, {}, {"speed_factor": 5}, ("far", 10)),
        ({"duration": 40}, {"finish_by": 60_000}, {}, ("near", 20)),
        ({"duration": 40}, {"finish_by": 59_999}, {}, ("far", 50)),
        ({"ready_at": 61_000}, {"finish_by": 60_000}, {}, ("far", 50)),
        ({"arrive_by": 20_000}, {}, {}, ("near", 20)),
        ({"arrive_by": 20_000}, {"available_at": 1}, {}, None),
    ],
)
def test_an_estimate_knows_of_time(task, near, far, pair):
    assert served(street(task, near, far), 4999) == pair


def test_a_sent_arc_knows_nothing_of_time():
    driver = street({"arrive_by": 1, "delay_cost": 5, "just_in_time": True})
    driver.send("arc", agent="far", task="t", cost=7)
    assert (served(driver), driver.plan) == (("far", 7), {"t": ("far", "tentative")})


def test_time_alone_changes_the_plan_and_is_everyones_cause():
    driver = street({"delay_cost": 1}, {"available_at": 72_000}, time_step=10)
    assert served(driver) == ("far", 100)
    assert run_timers(driver, 20_000) == {10_000: {}, 20_000: {"t": ("near", "tentative")}}
    cause = driver.last.diffs[0].regions[0].cause
    assert (sorted(cause.agents), cause.tasks) == (["far", "near"], ["t"])
    assert max(run_timers(driver, 10**6)) <= 90_000
    assert driver.engine.markets()[0].total_cost == 40


@pytest.mark.parametrize(
    ("task", "near"),
    [({}, {"available_at": 60_000}), ({"requires": ["van"]}, {"speed_factor": 2}), ({"delay_cost": 3}, {})],
)
def test_a_market_takes_no_step_that_cannot_matter(task, near):
    driver = street(task, near)
    driver.cycle()
    assert run_timers(driver, 10**6) == {}


def test_steps_that_could_not_matter_are_no_cause():
    driver = street({"delay_cost": 1})
    driver.cycle()
    driver.send("agent", id="near", finish_by=70_000)
    assert driver.cycle(60_000) == {"t": ("far", "tentative")}
    assert driver.last.diffs[0].regions[0].cause.agents == ["near"]


def test_a_market_event_sets_the_step_even_if_that_turns_the_time_back():
    driver = street({"arrive_by": 25_000}, time_step=1)
    assert served(driver, 9000) is None
    driver.send("market", time_step=60)
    assert (served(driver), driver.engine.settings("m").time_step) == (("near", 20), 60)
    assert driver.engine.next_timer() == 60_000


@pytest.mark.parametrize(
    ("ready_at", "near", "moment"),
    [(100_000, {}, 80_000), (99_999, {}, 75_000), (100_000, {"available_at": 91_000}, 95_000)],
)
@pytest.mark.parametrize("restart", [None, "journal", "snapshot"])
def test_a_task_is_committed_just_in_time(ready_at, near, moment, restart):
    driver = street({"just_in_time": True, "ready_at": ready_at}, near)
    assert driver.cycle() == {"t": ("near", "tentative")}
    if restart == "snapshot":
        driver.take_snapshot()
    if restart:
        driver.restart()
        assert (driver.cycle(), driver.last.journal) == ({}, [])
    assert run_timers(driver, 10**6) == {moment: {"t": ("near", "committed")}}


def test_it_fires_again_after_a_release_and_a_restore_knows_that():
    driver = street({"just_in_time": True})
    assert driver.cycle() == {"t": ("near", "committed")}
    driver.send("release", task="t")
    assert driver.cycle() == {}
    driver.restart()
    assert [pair.state for pair in driver.engine.plan("m").pairs] == ["committed"]
    driver.send("release", task="t")
    driver.send("forbid", agent="near", task="t")
    assert driver.cycle() == {"t": ("far", "committed")}


@pytest.mark.parametrize(("clock", "speed", "state"), [(0, 0.01, "tentative"), (80_000, 100, "committed")])
def test_a_restore_with_another_speed_commits_what_was_committed_and_no_more(clock, speed, state):
    driver = street({"just_in_time": True, "ready_at": 100_000})
    driver.cycle(clock)
    driver.restart(Driver(speed=speed).settings)
    assert [pair.state for pair in driver.engine.plan("m").pairs] == [state]


def test_input_that_waited_through_an_outage_comes_before_the_commitment():
    driver = street({"just_in_time": True, "ready_at": 100_000})
    driver.cycle()
    driver.restart()
    driver.send("location", 10_000, agent="far", x=1, y=0)
    assert driver.cycle(10_000, read_up_to=900_000) == {"t": ("far", "tentative")}
    assert driver.cycle(900_000) == {"t": ("far", "committed")}


@pytest.mark.parametrize("snapshot", [False, True])
def test_an_available_at_stored_without_timings_counts_once_a_delay_costs(snapshot):
    driver = street(near={"available_at": 7_200_000})
    driver.cycle()
    if snapshot:
        driver.take_snapshot()
    driver.restart()
    driver.send("task", id="t", delay_cost=1)
    assert served(driver) == ("far", 100)


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("task", {"delay_cost": 1e6}, "at most 5.79e+05"),
        ("agent", {"speed_factor": 1e-6}, "at least 1.73e-06"),
    ],
)
def test_what_would_overflow_is_refused(kind, fields, words):
    driver = street()
    driver.cycle()
    before = driver.whole_state()
    driver.send(kind, id="new", **fields)
    driver.cycle()
    assert [words in reason for reason in driver.reasons] == [True]
    assert (driver.whole_state(), driver.last.journal) == (before, [])


def test_an_estimate_stops_at_the_greatest_cost_with_a_warning():
    ages = {"available_at": 1e14, "speed_factor": 2e-6}
    driver = street({"delay_cost": 5e5, "duration": 1e308}, ages, {"finish_by": 1e14})
    assert served(driver) == ("near", 5e10)
    assert any("reached the greatest cost" in warning for warning in driver.last.warnings)


@pytest.mark.parametrize(
    ("kind", "field"),
    [("task", "decide_by"), ("task", "arrive_by"), ("agent", "expires_at"), ("agent", "finish_by")],
)
def test_a_deadline_that_is_long_past_on_arrival_causes_a_warning(kind, field):
    driver, warnings = Driver(horizon_ms=1e9), []
    for clock, deadline in ((600_000, 1000), (7_200_000, 1000), (7_202_000, 2000), (7_203_000, 3000)):
        driver.send(kind, id="x", **{field: deadline})
        driver.cycle(clock)
        warnings += driver.last.warnings
    (warning,) = warnings
    assert f"the {field} of {kind} 'x' was already past when it was read, by 2:00:00" in warning


def test_views_give_the_fields_the_travel_and_the_start():
    task = {"ready_at": 9000, "arrive_by": 90_000.5, "duration": 3, "delay_cost": 0.5, "just_in_time": True}
    near = {"available_at": 11_000, "finish_by": 99_000, "speed_factor": 2}
    driver = street(task, near)
    driver.cycle()
    (listed,), agent = driver.engine.tasks("m").items, driver.engine.agents("m").items[0]
    assert asdict(listed).items() >= task.items() and asdict(agent).items() >= near.items()
    assert listed.partners == [Partner("near", 16, "tentative", True, 10, 21_000)]
    driver.cycle(15_000)
    for side, name in (("task", "t"), ("agent", "near")):
        told = driver.engine.explain("m", side, name)
        assert (told.state, told.travel, told.start) == ("committed", 10, 25_000)


@pytest.mark.parametrize(
    ("task", "agents", "reach", "rule", "words"),
    [
        ({}, {}, 19, "reach", "it is out of reach"),
        ({"requires": ["van"]}, {}, math.inf, "skills", "lacks a skill"),
        ({"arrive_by": 19_000}, {}, math.inf, "arrive_by", "arrive too late"),
        ({"duration": 99}, {"finish_by": 60_000}, math.inf, "finish_by", "shift would end"),
        ({"decide_by": 5}, {"available_at": 6}, math.inf, "decide_by", "not free until after"),
    ],
)
def test_an_explanation_names_the_rule_that_barred_the_nearest(task, agents, reach, rule, words):
    driver = street(task, agents, agents, reach=reach)
    driver.cycle()
    told = driver.engine.explain("m", "task", "t")
    assert told.barred == [Bar("near", rule), Bar("far", rule)]
    assert told.reason.startswith("no agent may take it; 'near', 'far': ") and words in told.reason
    assert driver.engine.explain("m", "agent", "far").barred == [Bar("t", rule)]


def test_a_bar_is_named_for_a_served_task_and_without_locations():
    located, sent = street(), Driver()
    sent.add({("near", "t"): 1, ("far", "t"): 2})
    for driver in (located, sent):
        driver.send("forbid", agent="near", task="t")
        driver.cycle()
        told = driver.engine.explain("m", "task", "t")
        assert (told.partner, told.reason, told.barred) == ("far", None, [Bar("near", "forbid")])
