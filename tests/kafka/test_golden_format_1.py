"""State that was written in format 1 must restore for ever.

The fixture is a snapshot, then two journal frames.
The markets "snapshot" and "journal" had the same events, and are stored as their names say.
"""

import pytest

from matchstream.schemas import Agent, Arc, Release, Resync, Task

from .golden import NOW, changes_of_cycle, restored

PLAN = {
    "t1": ("a2", 3.5, "tentative"),
    "t2": ("a1", 1, "tentative"),
    "tied": ("tie-2", 2, "tentative"),
    "sure": ("locked", 7, "committed"),
    "pending": ("ready", -8, "tentative"),
    "left": ("brief", 0.25, "tentative"),
}


@pytest.fixture
def state():
    return restored(1)


@pytest.fixture(params=["snapshot", "journal"])
def market(request):
    return request.param


def changes(state, market, *events, **times):
    return changes_of_cycle(state, market, events, 3, **times)


def test_offsets_plan_and_seq_and_nothing_needless(state, market):
    assert (state.offsets, state.journal.frame) == ([11, 21, 31], 3)
    assert changes(state, market) == {}
    assert {task: pair for task, pair in changes(state, market, Resync()).items() if pair[0]} == PLAN


def test_tombstones_still_kill_older_events(state, market):
    stale = Agent(id="gone"), Arc(agent="gone", task="t1", cost=-100), Arc(agent="dear", task="t1", cost=-100)

    assert changes(state, market, *stale, ts=NOW - 1000) == {}


@pytest.mark.parametrize(
    ("event", "task", "change"),
    [
        (Agent(id="late"), "urgent", ("late", 4, "tentative")),
        (Agent(id="awaited"), "tied", ("awaited", 0, "tentative")),
        (Arc(agent="dear", task="optional", cost=4.9), "optional", ("dear", 4.9, "tentative")),
        (Release(task="sure"), "sure", ("locked", 7, "tentative")),
    ],
    ids=["an arc barred by available_at", "an arc without an end", "a penalty", "a commitment"],
)
def test_what_was_out_of_the_plan_can_come_back(state, market, event, task, change):
    assert changes(state, market, event) == {task: change}


def test_a_penalty_is_still_cheaper_than_a_dear_agent(state, market):
    assert changes(state, market, Arc(agent="dear", task="optional", cost=5.1)) == {}


def test_an_expired_task_stays_closed(state, market):
    assert changes(state, market, Arc(agent="tie-1", task="missed", cost=0)) == {}


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        (59_999, {}),
        (60_000, {"pending": ("ready", -8, "committed")}),
        (120_000, {"pending": ("ready", -8, "committed"), "left": (None, None, "unassigned")}),
    ],
)
def test_timers_still_fire(state, market, after, expected):
    assert changes(state, market, clock=NOW + after) == expected


def test_a_market_whose_ids_were_all_forgotten_keeps_its_seq(state):
    events = Agent(id="forgotten"), Task(id="t"), Arc(agent="forgotten", task="t", cost=1)

    assert changes(state, "emptied", *events, ts=NOW - 10**8) == {"t": ("forgotten", 1, "tentative")}
