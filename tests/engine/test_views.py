import math
import random

import pytest

from matchstream.solver import Alternative
from matchstream.worker.engine import AgentView, Bar, Margin, Pair, Partner, Sizes, TaskBrief, TaskView

from .driver import Driver


@pytest.fixture
def driver():
    driver = Driver()
    driver.add({("a", "t"): 1, ("b", "t"): 3, ("c", "locked"): 4, ("gone", "t"): 0})
    driver.send("commit", agent="c", task="locked")
    driver.send("agent_removed", id="gone")
    driver.send("task", id="late", decide_by=0)
    driver.send("task", id="alone")
    driver.send("arc", agent="awaited", task="t", cost=0)
    driver.cycle()
    return driver


@pytest.mark.parametrize(
    ("side", "name", "state", "partner"),
    [
        ("task", "t", "tentative", "a"),
        ("agent", "b", "unassigned", None),
        ("agent", "c", "committed", "locked"),
        ("task", "locked", "committed", "c"),
        ("task", "late", "expired", None),
        ("agent", "awaited", "not yet considered", None),
        ("agent", "queued", "not yet considered", None),
    ],
)
def test_each_state_is_explained(driver, side, name, state, partner):
    driver.send("agent", id="queued")
    explanation = driver.engine.explain("m", side, name)
    assert (explanation.state, explanation.partner) == (state, partner)


def test_alternatives_are_open_agents_only(driver):
    assert driver.engine.explain("m", "task", "t").alternatives == [Alternative("b", 3, 2)]


def test_the_nearest_are_named_even_if_they_are_out_of_the_problem():
    driver = Driver()
    agents = {"taken": {}, "gone": {"expires_at": 0}, "full": {"max_tasks": 0}, "far": {"max_tasks": 0}}
    for x, (name, fields) in enumerate(agents.items()):
        driver.send("agent", id=name, **fields)
        driver.send("location", agent=name, x=x, y=0)
    for name in ("ride", "other", "nowhere"):
        driver.send("task", id=name)
    driver.send("location", task="ride", x=0, y=0)
    driver.send("commit", agent="taken", task="other")
    driver.cycle()

    told = driver.engine.explain("m", "task", "ride", limit=3)

    assert told.barred == [Bar("taken", "committed"), Bar("gone", "expired"), Bar("full", "max_tasks")]
    assert (told.nearest, told.unlisted) == (["taken", "gone", "full"], 1)
    assert told.reason == (
        "no agent may take it; 'taken': it is committed elsewhere; 'gone': it has expired; "
        "'full': it has no room for another task (max_tasks); 1 more not listed"
    )
    assert driver.engine.explain("m", "task", "nowhere").reason.startswith("it has no location")


@pytest.mark.parametrize("axes", [("x", "y"), ("lat", "lon")])
def test_the_nearest_come_in_order_and_another_kind_of_coordinates_last(axes):
    """On this line across the equator, the order is the same on the plane as on the globe."""
    driver, steps = Driver(), random.Random(1).sample(range(1, 60), 59)
    driver.send("agent", id="other kind")
    driver.send("location", agent="other kind", **dict.fromkeys({"x", "y", "lat", "lon"} - {*axes}, 0))
    driver.send("task", id="ride")
    driver.send("location", task="ride", **dict.fromkeys(axes, 0))
    for step in steps:
        driver.send("agent", id=step)
        driver.send("location", agent=step, **dict(zip(axes, (step * (-1) ** step / 100, 0), strict=True)))
    driver.send("agent_removed", id=3)
    driver.cycle()

    few, everyone = (driver.engine.explain("m", "task", "ride", limit) for limit in (3, 100))

    assert (few.partner, few.nearest, few.unlisted) == ("1", ["2", "4", "5"], 55)
    assert everyone.nearest == ["2", *map(str, range(4, 60)), "other kind"]


def test_a_located_task_is_told_that_no_agent_is_located():
    driver = Driver()
    driver.send("agent", id="cab")
    driver.send("task", id="ride")
    driver.send("location", task="ride", x=0, y=0)
    driver.cycle()
    assert driver.engine.explain("m", "task", "ride").reason == "no agent has a location or an arc to it"


@pytest.mark.parametrize(("market", "name"), [("m", "gone"), ("m", "t"), ("elsewhere", "a")])
def test_what_is_not_there_is_a_key_error(driver, market, name):
    with pytest.raises(KeyError):
        driver.engine.explain(market, "agent", name)


def test_the_plan_comes_in_pages(driver):
    first = driver.engine.plan("m", limit=1)
    second = driver.engine.plan("m", first.next_cursor, limit=1)
    assert first.pairs + second.pairs == [Pair("t", "a", 1, "tentative"), Pair("locked", "c", 4, "committed")]
    assert (first.seq, second.next_cursor) == (1, None)


def test_margins_cover_the_plan(driver):
    assert list(driver.engine.margins("m")) == [
        Margin(Pair("t", "a", 1, "tentative"), -math.inf, 3),
        Margin(Pair("locked", "c", 4, "committed"), -math.inf, math.inf),
    ]


def test_sizes_add_up_over_markets(driver):
    driver.send("agent", market="other", id="a")
    driver.cycle()
    assert driver.engine.sizes() == Sizes(markets=2, agents=4, tasks=4, arcs=4, assigned=2, unassigned=1)


def test_agents_and_tasks_are_listed_with_their_attributes_and_partners(driver):
    driver.send("agent", id="a", available_at=5, expires_at=9.5)
    driver.send("task", id="t", penalty=7, decide_by=8)
    driver.cycle()
    assert driver.engine.agents("m", "tentative").items == [
        AgentView("a", "tentative", [Partner("t", 1, "tentative", False)], None, 5, 9.5, 1, [], [])
    ]
    assert driver.engine.tasks("m", "tentative").items == [
        TaskView("t", "tentative", [Partner("a", 1, "tentative", False)], None, 7, 8, [])
    ]


def test_one_member_is_found_by_its_id(driver):
    driver.send("agent", id="b", skills=["van", "cold"])
    driver.cycle()
    for side, page in (("agent", driver.engine.agents("m")), ("task", driver.engine.tasks("m"))):
        assert [driver.engine.member("m", side, item.id) for item in page.items] == page.items
    for absent in ("gone", "awaited", "t"):
        with pytest.raises(KeyError):
            driver.engine.member("m", "agent", absent)


def test_lists_come_in_pages(driver):
    first = driver.engine.tasks("m", limit=3)
    second = driver.engine.tasks("m", cursor=first.next_cursor, limit=3)
    assert (len(first.items), second.next_cursor) == (3, None)
    assert {task.id: task.state for task in first.items + second.items} == {
        "t": "tentative",
        "locked": "committed",
        "late": "expired",
        "alone": "unassigned",
    }


def test_briefs_show_every_present_task_and_the_idle_agents(driver):
    driver.add({("", "nameless"): 2})
    driver.cycle()
    assert set(driver.engine.task_briefs("m")) == {
        TaskBrief("t", "tentative", "a", 1),
        TaskBrief("locked", "committed", "c", 4),
        TaskBrief("nameless", "tentative", "", 2),
        TaskBrief("late", "expired"),
        TaskBrief("alone", "unassigned"),
    }
    assert driver.engine.idle_agents("m") == ["b"]
