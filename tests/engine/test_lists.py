"""Events that are written in bulk. The simulation holds `locations` against single events at random."""

import pytest

from .driver import Driver
from .streams import one_by_one


def lists(agents, x=1):
    return {"agents": agents, "x": [x] * len(agents), "y": [0] * len(agents)}


@pytest.fixture
def driver():
    driver = Driver(max_ids=40, max_id_length=8, max_markets=1)
    for side, x in (("agent", 5), ("task", 0)):
        driver.send(side, id=0)
        driver.send("location", **{side: 0}, x=x, y=0)
    driver.cycle()
    return driver


@pytest.mark.parametrize("count", [3, 30])
@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["much too long", "also too long"], "the agent id 'much too long'"),
        (range(100, 140), "(--max-ids)"),
    ],
)
def test_an_entry_past_a_limit_refuses_all_with_one_reason(driver, count, more, words):
    before = driver.contents()
    driver.send("locations", **lists([*range(count), *more]))
    driver.cycle()
    [reason] = driver.reasons
    assert words in reason and driver.contents() == before


def test_an_id_that_comes_twice_takes_room_once_and_its_last_entry_wins(driver):
    driver.send("locations", **lists([*range(39), *range(39)]) | {"x": [1] * 39 + [2] * 39})
    driver.cycle()
    assert (driver.reasons, driver.market.total_cost) == ([], 2)


def test_a_market_that_has_no_room_refuses_each_event_once(driver):
    driver.send("locations", market="other", **lists(list(range(30))))
    driver.send("locations", market="other", **lists([1, 2]))
    driver.cycle()
    assert len(driver.reasons) == 2


def test_each_entry_counts_towards_the_size_of_a_cycle(driver):
    driver.send("locations", **lists(list(range(30))))
    assert driver.engine.pending == 60


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("agent", {}),
        ("agent", {"max_tasks": 2, "skills": ["van"], "speed_factor": 2, "expires_at": 9}),
        ("agent", {"speed_factor": 1e-30}),
        ("task", {"penalty": 3, "requires": ["van"], "duration": 5}),
        ("task", {"penalty": 1e30}),
    ],
)
@pytest.mark.parametrize("are_alike", [True, False])
def test_a_run_of_members_is_as_its_events_are_one_by_one(kind, fields, are_alike):
    together, apart = Driver(), Driver()
    for number in range(30):
        own = fields if are_alike or number != 20 else {}
        for driver in (together, apart):
            driver.send(kind, id=number, ts=number, **own)
        apart.send("sync")
    together.cycle()
    apart.cycle()
    assert together.contents() == apart.contents() and together.reasons == apart.reasons


@pytest.mark.parametrize("odd_cost", [1, None, 1e30])
def test_a_run_of_rows_is_as_its_events_are_one_by_one(odd_cost):
    together, apart = Driver(), Driver()
    for number in range(40):
        costs = {end: number + end for end in range(number % 7)} | ({9: odd_cost} if number == 20 else {})
        row = {"agent" if number % 3 else "task": number % 5, "costs": costs, "replace": number % 4 == 0}
        for driver in (together, apart):
            driver.send("arcs", ts=number % 11, source=number % 2, **row)
        apart.send("sync")
    assert together.engine.pending == apart.engine.pending - 40
    together.cycle()
    apart.cycle()
    assert together.contents() == apart.contents() and together.reasons == apart.reasons


@pytest.mark.parametrize("dropoffs", [[None] * 30, [None, 4.5] * 15])
def test_lists_of_dropoffs_are_as_single_locations_are_also_after_a_restart(dropoffs):
    fields = {
        "tasks": list(range(30)),
        "x": [1] * 30,
        "y": [2] * 30,
        "dropoff_x": dropoffs,
        "dropoff_y": dropoffs,
    }
    events, together, apart = [("locations", 0, 0, "m", fields)], Driver(), Driver()
    together.play(events, 0)
    apart.play(one_by_one(events), 0)
    together.restart()
    assert together.contents() == apart.contents()
    assert together.market.store.has_routes == any(dropoffs)
