"""State that was written in format 2 must restore for ever.

The fixture is a snapshot and a journal frame. The markets "snapshot" and "journal" had the same events, with
a reach of 10, a speed of 2 and a switch cost of 1. Along one line, at these places, they hold:

    0  van (two tasks, skill "cold", extra 1)    4  post (extra 0.5, forbidden to the bike, due in a minute)
    6  bike, and milk (requires "cold")          50 truck, and at 58 sent (their arc costs 9)
    100  far                                     102  a location for the absent agent early
"""

import pytest

from matchstream.schemas import Agent, Arc, Location, Release, Resync, Task

from .golden import NOW, changes_of_cycle, restored

PLAN = {
    "milk": ("van", 4, "tentative"),
    "post": ("van", 3.5, "tentative"),
    "sent": ("truck", 9, "tentative"),
    "sure": ("locked", 7, "committed"),
}


@pytest.fixture
def state():
    return restored(2)


@pytest.fixture(params=["snapshot", "journal"])
def market(request):
    return request.param


def changes(state, market, *events, **times):
    return changes_of_cycle(state, market, events, 2, **times)


def test_offsets_topic_ids_plan_and_seq_and_nothing_needless(state, market):
    assert (state.offsets, state.journal.frame) == ([11, 21, 31], 2)
    assert state.journal.topic_ids == [bytes([number]) * 16 for number in (1, 2, 3)]
    assert changes(state, market) == {}
    assert changes(state, market, Resync()) == PLAN


def test_settings_even_of_an_empty_market(state, market):
    own, empty = state.engine.settings(market), state.engine.settings(f"{market}-empty")

    assert (own.reach, own.speed, own.switch_cost, empty.reach, empty.speed) == (10, 2, 1, 5, 1)


def test_degrees_across_the_date_line(state, market):
    assert changes(state, f"{market}-globe", Resync()) == {
        "east": ("west", pytest.approx(111.195, abs=1e-3), "tentative")
    }


CASES = {
    "a location without its end": ([Agent(id="early")], {"far": ("early", 1, "tentative")}),
    "an estimate behind a sent arc": (
        [Arc(agent="truck", task="sent", cost=None), Resync()],
        PLAN | {"sent": ("truck", 4, "tentative")},
    ),
    "a requirement": ([Agent(id="bike", skills=["cold"])], {"milk": ("bike", 0, "tentative")}),
    "a forbidden pair": ([Arc(agent="bike", task="post", cost=-100)], {}),
    "a commitment": ([Release(task="sure")], {"sure": ("locked", 7, "tentative")}),
    "room for a second task": (
        [Task(id="more"), Arc(agent="locked", task="more", cost=1)],
        {"more": ("locked", 1, "tentative")},
    ),
    "no room for a third": ([Task(id="more"), Arc(agent="van", task="more", cost=50)], {}),
}


@pytest.mark.parametrize(("events", "expected"), CASES.values(), ids=CASES)
def test_what_does_not_show_in_the_plan_is_still_there(state, market, events, expected):
    assert changes(state, market, *events) == expected


def test_older_events_still_lose(state, market):
    stale = Location(agent="van", x=1000, y=0), Agent(id="gone"), Arc(agent="gone", task="far", cost=1)

    assert changes(state, market, *stale, ts=NOW - 1000) == {}


def test_a_deadline_still_fires(state, market):
    assert changes(state, market, clock=NOW + 60_000) == {"post": ("van", 3.5, "committed")}
