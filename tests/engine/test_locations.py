import math
import struct

import pytest

from matchstream.worker.engine import MapPoints, MarketMap, MarketSettings, Partner, Position

from .driver import Driver


def located(**settings):
    """The task is 5 from `near` and 13 from `far`."""
    driver = Driver(**settings)
    for side, name, x, y in (("task", "t", 0, 0), ("agent", "near", 3, 4), ("agent", "far", 5, 12)):
        driver.send(side, id=name)
        driver.send("location", **{side: name}, x=x, y=y)
    return driver


def served(driver, clock=None):
    """The task's agent, its cost, and whether that is an estimate."""
    driver.cycle(clock)
    driver.verify()
    (task,) = driver.engine.tasks("m").items
    return next(((partner.id, partner.cost, partner.estimated) for partner in task.partners), None)


def test_an_estimate_is_the_travel_time_and_both_extras():
    driver = located(speed=2, maximize=True)
    driver.send("location", agent="near", x=3, y=4, extra=1)
    driver.send("location", task="t", x=0, y=0, extra=0.25)
    assert served(driver) == ("near", -3.75, True)
    assert driver.last.diffs[0].changes[0].estimated


def test_degrees_are_metres_on_the_great_circle():
    driver = Driver()
    for side, lon in (("agent", 179.5), ("task", -179.5)):
        driver.send(side, id="one")
        driver.send("location", **{side: "one"}, lat=0, lon=lon)
    assert served(driver)[1] == pytest.approx(6_371_008.8 * math.pi / 180)


@pytest.mark.parametrize(
    "undo", [("arc", {"agent": "far", "cost": None}), ("arcs", {"costs": {}, "replace": True})]
)
def test_a_sent_arc_replaces_the_estimate_until_it_is_removed(undo):
    driver = located()
    driver.send("forbid", agent="near", task="t")
    driver.send("arc", agent="far", task="t", cost=99)
    assert served(driver) == ("far", 99, False)
    driver.send(undo[0], task="t", **undo[1])
    assert served(driver) == ("far", 13, True)


@pytest.mark.parametrize(
    ("forbid", "removal", "agent"),
    [((1, 0), (2, 0), "near"), ((3, 0), (2, 0), "far"), ((2, 2), (2, 0), "near")],
    ids=["earlier", "later", "at once on another topic"],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_removal_kills_earlier_forbids_and_locations_whenever_they_arrive(forbid, removal, agent, order):
    barred, moved = located(), located()
    for driver, event in (
        (barred, ("forbid", forbid, {"agent": "near", "task": "t"})),
        (moved, ("location", forbid, {"agent": "near", "x": 0, "y": 1})),
    ):
        for kind, stamp, fields in [event, ("agent_removed", removal, {"id": "near"})][::order]:
            driver.send(kind, *stamp, **fields)
        driver.send("agent", 9, id="near")
    barred.send("location", 9, agent="near", x=3, y=4)
    assert served(barred)[0] == agent
    assert served(moved)[0] != agent


def test_a_declined_offer_is_a_forbid_and_a_release():
    driver = located()
    driver.send("commit", agent="near", task="t")
    driver.send("forbid", agent="near", task="t")
    assert served(driver) == ("near", None, False)
    driver.send("release", task="t")
    assert served(driver) == ("far", 13, True)


def test_skills_and_times_bar_estimates():
    driver = located()
    driver.send("task", id="t", requires=["van"], decide_by=50)
    driver.send("agent", id="far", skills=["cold", "van"])
    assert served(driver)[0] == "far"
    driver.send("agent", id="far", skills=["van"], available_at=51)
    assert served(driver) is None


def test_the_latest_market_event_replaces_all_settings_and_touches_everyone():
    driver = located(reach=4, speed=5)
    assert served(driver) is None
    driver.send("market", 2, reach=6, switch_cost=1)
    driver.send("market", 1, reach=0, speed=1)
    assert served(driver) == ("near", 1, True)
    assert driver.engine.settings("m") == MarketSettings(6, 5, 1)
    assert driver.last.diffs[0].regions[0].cause.agents == ["near"]
    driver.send("market", 3)
    assert (served(driver), driver.engine.settings("m")) == (None, MarketSettings(4, 5, 0))


@pytest.mark.parametrize("snapshot", [False, True])
def test_an_empty_market_keeps_its_settings_and_takes_the_rest_from_a_new_worker(snapshot):
    driver = Driver()
    driver.send("market", reach=7)
    driver.cycle()
    if snapshot:
        driver.take_snapshot()
    driver.restart(Driver(speed=3).settings)
    assert (driver.engine.sizes().markets, driver.engine.settings("m")) == (0, MarketSettings(7, 3, 0))


def test_a_restart_with_a_shorter_reach_publishes_the_new_plan_at_once():
    driver = located()
    driver.cycle()
    driver.restart(Driver(reach=4).settings)
    assert driver.cycle() == {"t": (None, "unassigned")}


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("location", {"agent": "new", "x": 1e12, "y": 0}, "set a reach"),
        ("location", {"agent": "near", "x": 0, "y": 0, "extra": 9e10}, "extra 9e+10"),
        ("market", {"speed": 1e-12}, "higher speed"),
        ("market", {"switch_cost": 1e12}, "switch_cost"),
    ],
)
def test_bad_locations_and_settings_are_refused_and_change_nothing(kind, fields, words):
    driver = located()
    driver.cycle()
    before = driver.whole_state()
    driver.send(kind, **fields)
    driver.cycle()
    ((_, refusal),) = driver.last.refused
    assert (refusal.code, words in refusal.reason) == ("invalid", True)
    assert (driver.whole_state(), driver.last.journal) == (before, [])


def test_the_limit_on_skills_counts_only_those_in_use():
    driver = located()
    driver.send("agent", id="near", skills=[f"old{number}" for number in range(1023)])
    driver.send("agent", id="far", skills=["van", "cold"])
    driver.cycle()
    assert ["1024 distinct skills" in reason for reason in driver.reasons] == [True]
    driver.send("agent", id="near")
    driver.cycle()
    driver.send("agent", id="far", skills=["van", "cold"])
    driver.send("task", id="t", requires=["cold"])
    assert (served(driver)[0], driver.reasons) == ("far", [])
    before = driver.whole_state()
    driver.restart()
    assert driver.whole_state() == before


def test_a_skill_that_looks_like_a_list_warns_once():
    driver, warnings = located(), []
    for skill in ("van", "van,cold", "van;ramp"):
        driver.send("agent", id="near", skills=[skill])
        driver.cycle()
        warnings += driver.last.warnings
    assert ["'van,cold' is read as one skill" in warning for warning in warnings] == [True]


def test_mixed_coordinates_warn_once():
    driver, warnings = located(), []
    for _ in range(2):
        driver.send("location", agent="near", lat=0, lon=1)
        assert served(driver)[0] == "far"
        warnings += driver.last.warnings
    [mixed] = warnings
    assert "one kind of coordinates" in mixed


def on_the_equator():
    driver = Driver()
    for side, lon in (("agent", 1.25), ("task", 2)):
        driver.send(side, id="one")
        driver.send("location", **{side: "one"}, lat=0, lon=lon)
    return driver


@pytest.mark.parametrize("snapshot", [False, True], ids=["journal", "snapshot"])
def test_zero_degrees_that_were_stored_still_load(snapshot):
    driver = on_the_equator()
    driver.cycle()
    if snapshot:
        driver.take_snapshot()
    driver.stored = [entry.replace(struct.pack("d", 1.25), bytes(8)) for entry in driver.stored]
    driver.restart()
    assert served(driver)[1] == pytest.approx(2 * 6_371_008.8 * math.pi / 180)


@pytest.mark.parametrize(("clock", "agent"), [(999, "late"), (1000, "near")])
def test_a_location_waits_one_horizon_for_its_end(clock, agent):
    driver = located(horizon_ms=1000)
    driver.send("location", agent="late", x=0, y=1)
    driver.cycle()
    driver.cycle(500)
    assert "a location is waiting for agent 'late'" in driver.last.warnings[0]
    driver.cycle(clock)
    driver.send("agent", id="late")
    assert served(driver)[0] == agent


def test_a_long_run_of_locations_gives_what_single_ones_give():
    together, apart = located(), located()
    for step in range(100):
        end = ({"agent": "near"}, {"task": "t"}, {"agent": "far"})[step % 3]
        for driver in (together, apart):
            driver.send(
                "location",
                step % 7,
                step % 2,
                **end,
                x=1e30 if step == 50 else step,
                y=-step,
                extra=step % 4 or None,
            )
        apart.send("release", task="t")
    assert served(together) == served(apart)
    assert (together.contents(), together.reasons) == (apart.contents(), apart.reasons)


def test_views_show_locations_and_estimates():
    driver = located()
    driver.send("agent", id="near", skills=["van", "cold", "van"])
    driver.cycle()
    near = driver.engine.agents("m", "tentative").items[0]
    assert (near.location, near.skills) == (Position(None, None, 3, 4, 0), ["cold", "van"])
    assert near.partners == [Partner("t", 5, "tentative", True, 5, 5000)]
    agents = MapPoints(["near", "far"], [3, 5], [4, 12], ["tentative", "unassigned"])
    assert driver.engine.map("m") == MarketMap(
        1, "plane", agents, MapPoints(["t"], [0], [0], ["tentative"]), [0]
    )
    explanation = driver.engine.explain("m", "task", "t")
    assert explanation.estimated
    assert [(other.partner, other.added, other.estimated) for other in explanation.alternatives] == [
        ("far", 8, True)
    ]
    assert [(margin.low, margin.high) for margin in driver.engine.margins("m")] == [(-math.inf, 13)]


def test_a_located_task_is_released_from_an_agent_without_a_location_or_an_arc():
    driver = Driver()
    driver.send("agent", id="a")
    driver.send("task", id="t")
    driver.send("commit", agent="a", task="t")
    assert served(driver) == ("a", None, False)

    driver.send("location", task="t", x=0, y=0)
    driver.send("release", task="t")
    assert served(driver) is None
