"""When a cycle closes and how far the clock may go, without a broker."""

import math
from types import SimpleNamespace

import pytest

from matchstream.worker.kafka._cycle.pacing import Pacing, Poll
from matchstream.worker.kafka._reading.batches import Fetched
from matchstream.worker.kafka._reading.inputs import Source

CYCLE, QUIET = 1.0, 0.05


@pytest.fixture
def pacing():
    """Idle since time 0."""
    pacing = Pacing(CYCLE)
    pacing.closed(0)
    pacing.polled(Poll(0))
    return pacing


def records(at, **more):
    return Poll(at, brought_records=True, has_input=True, **more)


def nothing(at, **more):
    return Poll(at, has_input=True, **more)


def closes(pacing, poll, committing=False, timer_is_due=False):
    pacing.polled(poll)
    return pacing.should_close(committing, timer_is_due)


def test_an_idle_partition_neither_closes_nor_polls(pacing):
    assert not closes(pacing, Poll(100))
    assert not pacing.flowing and pacing.wake_at(100, False, math.inf) == math.inf
    assert pacing.wake_at(100, False, math.inf, watching=True) == pytest.approx(100.02)


def test_a_cycle_closes_once_its_input_has_paused(pacing):
    assert not closes(pacing, records(10))
    assert not closes(pacing, nothing(10.01))
    assert pacing.wake_at(10.01, False, math.inf) == 10 + QUIET
    assert closes(pacing, nothing(10 + QUIET))


def test_a_silence_that_a_long_poll_has_shown_needs_no_second_look(pacing):
    assert closes(pacing, records(10, silence=2 * QUIET))


def test_steady_input_closes_a_cycle_at_its_deadline_which_counts_from_the_poll_before(pacing):
    assert [closes(pacing, records(10 + step / 32)) for step in range(33)] == [False] * 32 + [True]
    pacing.closed(11)
    assert not closes(pacing, records(11.5))
    assert closes(pacing, records(12))


def test_what_cannot_be_taken_back_waits_the_whole_cycle_for_other_topics(pacing):
    assert not closes(pacing, records(10, awaits_other_topics=True))
    assert not closes(pacing, nothing(10.9, awaits_other_topics=True))
    assert closes(pacing, nothing(11, awaits_other_topics=True))


def test_a_backlog_or_a_commit_keeps_a_cycle_open_until_it_is_full(pacing):
    pacing.polled(records(10))
    assert not closes(pacing, records(20, behind=True), timer_is_due=True)
    assert not closes(pacing, nothing(21), committing=True, timer_is_due=True)
    assert pacing.wake_at(21, True, 21.5) == math.inf
    assert closes(pacing, records(22, behind=True, is_full=True), committing=True)


def test_timers_that_fall_close_together_share_a_cycle(pacing):
    assert pacing.wake_at(0, False, 0.02) == 0.1
    assert not closes(pacing, Poll(0.05), timer_is_due=True)
    assert closes(pacing, Poll(0.1), timer_is_due=True)


def test_a_timer_that_the_clock_has_not_reached_is_not_polled_for_without_a_pause(pacing):
    assert not closes(pacing, Poll(10))
    assert pacing.wake_at(10, False, 5) == 10.1


def batch(start, first_ts):
    return SimpleNamespace(start=start, first_ts=first_ts)


def test_the_clock_reaches_a_fetch_only_once_all_that_the_topic_then_held_is_taken():
    source = Source(0, "arcs", 0)
    source.add(Fetched([], 0, 0, 0), asked_at=1000)
    assert source.clock() == 1000
    source.add(Fetched([batch(0, 1500)], 5, 9, 9), asked_at=2000)
    source.batches.clear()
    assert source.clock() == 1000

    source.add(Fetched([batch(5, 1600)], 9, 12, 12), asked_at=3000)
    assert source.clock() == 1000
    source.batches.clear()
    assert source.clock() == 2000


def test_an_open_transaction_holds_the_clock():
    source = Source(0, "arcs", 0)
    source.add(Fetched([], 0, 0, 0), asked_at=1000)
    assert source.clock() == 1000
    source.add(Fetched([], 0, 0, 3), asked_at=9_000_000)
    assert source.clock() == 1000


def test_within_a_long_backlog_the_clock_stays_two_minutes_behind_the_records():
    source = Source(0, "arcs", 0)
    source.add(Fetched([batch(0, 500_000)], 5, 99, 99), asked_at=9_000_000)
    assert source.clock() == 380_000
