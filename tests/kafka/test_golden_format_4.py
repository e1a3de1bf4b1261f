"""State that was written in format 4 must restore for ever.

The fixture is a snapshot and a journal frame. The markets "snapshot" and "journal" had the same events, on
partition 0 of the tasks topic. Their agents and tasks were added 90 ms before NOW. At 50 ms before it:

    ann's max_tasks fell from 1 to 0
    the task "released" was released
    the task "kept" was committed to cy

A commit of the task "waiting" to the agent "absent" has waited since NOW. The market "held" is rehearsing.
"""

from types import SimpleNamespace

import pytest

from matchstream.schemas import Agent, Commit, Release, Resync
from matchstream.worker.kafka._cycle.dead_letters import kept_whole
from matchstream.worker.kafka._state.held import Attempt, Hold

from .golden import NOW, changes_of_cycle, restored


@pytest.fixture
def state():
    return restored(4)


@pytest.fixture(params=["snapshot", "journal"])
def market(request):
    return request.param


def test_offsets_plan_and_seq_and_nothing_needless(state, market):
    assert (state.offsets, state.journal.frame) == ([11, 21, 31], 2)
    assert changes_of_cycle(state, market, [], 2) == {}
    assert changes_of_cycle(state, market, [Resync()], 2) == {"kept": ("cy", None, "committed")}


def test_decisions_that_were_overtaken_still_find_their_places(state, market):
    late = [Commit("ann", "last"), Commit("bob", "released"), Release("kept")]
    assert changes_of_cycle(state, market, late, 2, ts=NOW - 60) == {"last": ("ann", None, "committed")}


def test_a_commit_still_waits_for_its_agent(state, market):
    assert changes_of_cycle(state, market, [Agent("absent")], 2) == {"waiting": ("absent", None, "committed")}


def test_or_else_it_is_refused_with_its_record(state, market):
    record = SimpleNamespace(offset=19, key=market.encode(), value=b"the record", headers=[("trace", b"7")])
    assert state.engine.cycle(NOW + 4999).refused == []
    assert dict(state.engine.cycle(NOW + 5000).refused)[kept_whole(1, record)].code == "conflict"


def test_a_held_market_keeps_its_state_and_its_gap(state):
    backlog = state.backlogs["held"]
    assert (backlog.state, backlog.taken, backlog.gap) == (Hold.REHEARSING, [10, 20, 30], [10, 20, 31])
    assert [len(pieces) for pieces in backlog.pieces] == [0, 0, 1] and state.journal.attempt == Attempt(
        "worker", 2
    )
