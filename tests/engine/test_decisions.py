"""On Kafka, decisions act in the order sent, however the events overtake each other."""

import itertools
import random
from collections import Counter

import pytest

from .driver import Driver

WAIT = 5000


def agent(id="a", **fields):
    return "agent", {"id": id, **fields}


def task(id="t", **fields):
    return "task", {"id": id, **fields}


def commit(agent="a", task="t"):
    return "commit", {"agent": agent, "task": task}


def release(task="t"):
    return "release", {"task": task}


def removed(side, id):
    return f"{side}_removed", {"id": id}


def committed(driver):
    return {task: agent for task, (agent, state) in driver.plan.items() if state == "committed"}


def deliver(driver, sent, order, ends_cycle, restarts=lambda: False):
    """Each event was sent to a partition of its own, a millisecond after the last. Returns the refusals."""
    reasons = []
    for index in order:
        kind, fields = sent[index]
        driver.send(kind, ts=1 + index, source=index % 3, partition=index, **fields)
        if ends_cycle():
            driver.cycle(len(sent))
            reasons += driver.reasons
            if restarts():
                before = driver.whole_state()
                driver.restart()
                assert driver.whole_state() == before
            if restarts():
                driver.take_snapshot()
    for clock in (len(sent), len(sent) + WAIT):
        driver.cycle(clock)
        reasons += driver.reasons
    return reasons


STORIES = {
    "a first commit": ([agent(), task(), commit()], {"t": "a"}),
    "a release": ([agent(), task(), commit(), release()], {}),
    "a last task": ([agent(), task(), commit(), agent(max_tasks=0)], {"t": "a"}),
    "a finished task": ([agent(), task(), commit(), removed("task", "t")], {}),
    "an agent that comes back": ([task(), agent(), commit(), removed("agent", "a"), agent()], {}),
    "an agent that is back": ([task(), agent(), removed("agent", "a"), agent(), commit()], {"t": "a"}),
    "a second thought": ([agent(), task(), commit(), release(), commit()], {"t": "a"}),
}


@pytest.mark.parametrize("in_one_cycle", [False, True])
@pytest.mark.parametrize(("sent", "expected"), STORIES.values(), ids=STORIES)
def test_every_order_of_arrival_has_one_effect(sent, expected, in_one_cycle):
    for order in itertools.permutations(range(len(sent))):
        driver = Driver(commit_wait_ms=WAIT)
        assert deliver(driver, sent, order, lambda: not in_one_cycle) == [], order
        assert committed(driver) == expected, order


def picked_up(task="t"):
    return "picked_up", {"task": task}


PICKUPS = {
    "a pickup": ([task(), commit(), picked_up()], True),
    "a repeated commit": ([task(), commit(), picked_up(), commit()], True),
    "a pickup before a release": ([task(), commit(), picked_up(), release(), commit()], False),
    "a pickup after a release": ([task(), commit(), release(), commit(), picked_up()], True),
    "a pickup before a removal": (
        [task(), commit(), picked_up(), removed("task", "t"), task(), commit()],
        False,
    ),
    "a delivery": ([task(), commit(), picked_up(), removed("task", "t")], False),
    "a task that is back": ([commit(), removed("task", "t"), task(), commit(), picked_up()], True),
}


@pytest.mark.parametrize(("sent", "expected"), PICKUPS.values(), ids=PICKUPS)
def test_a_pickup_belongs_to_the_commitment_during_which_it_was_sent(sent, expected):
    for number, order in enumerate(itertools.permutations(range(len(sent)))):
        driver = Driver(commit_wait_ms=WAIT)
        driver.send("agent", id="a")
        assert deliver(driver, sent, order, lambda: True, lambda n=number: n % 50 == 0) == [], order
        assert driver.contents()[1, "t"]["picked_up"] == expected, order


def test_a_pickup_that_was_sent_before_its_commit_is_refused_whichever_is_read_first():
    for order in ((0, 1, 2, 3), (0, 1, 3, 2)):
        reasons = deliver(
            Driver(commit_wait_ms=WAIT), [agent(), task(), picked_up(), commit()], order, lambda: True
        )
        assert reasons == ["task 't' cannot be picked up: it is not committed; commit it first"]


def accepted_events(rng, count):
    """Random events of which a file would refuse none, and the commitments that they leave there."""
    file, sent = Driver(), []
    while len(sent) < count:
        a, t = rng.choice("abc"), rng.choice("stuv")
        choices = [agent(a, max_tasks=rng.randrange(3)), task(t), commit(a, t), release(t)]
        [(kind, fields)] = rng.choices(
            [*choices, removed("agent", a), removed("task", t)], [4, 3, 9, 3, 1, 1]
        )
        file.send(kind, **fields)
        file.cycle(len(sent))
        if not file.reasons:
            sent.append((kind, fields))
    return sent, committed(file)


def test_random_events_that_overtake_each_other_end_as_they_would_in_a_file_through_any_restore():
    seen = Counter()
    for seed in range(150):
        rng, driver = random.Random(seed), Driver(commit_wait_ms=WAIT)
        sent, expected = accepted_events(rng, 40)
        lateness = rng.choice([3, 10, 100])
        order = sorted(range(len(sent)), key=lambda index: index + rng.random() * lateness)

        reasons = deliver(driver, sent, order, lambda r=rng: r.random() < 0.6, lambda r=rng: r.random() < 0.1)

        assert (reasons, committed(driver)) == ([], expected), seed
        driver.verify()
        seen.update(["commitments"] * len(expected))
    assert seen["commitments"] > 100


@pytest.mark.parametrize("stored", ["journal", "snapshot"])
def test_a_commit_that_waits_in_vain_is_refused_once_with_its_origin_even_after_a_restore(stored):
    driver = Driver(commit_wait_ms=WAIT)
    driver.send("task", id="t")
    driver.send("commit", agent="nobody", task="t")
    driver.cycle(100)
    if stored == "snapshot":
        driver.take_snapshot()
    driver.restart()
    driver.cycle(101)
    assert driver.engine.next_timer() == 100 + WAIT

    driver.cycle(99 + WAIT)
    assert driver.reasons == []
    driver.cycle(100 + WAIT)
    [(origin, refusal)] = driver.last.refused
    assert b"nobody" in origin and refusal.code == "conflict" and "agent is absent" in refusal.reason

    driver.restart()
    driver.send("agent", id="nobody")
    assert driver.cycle(200 + WAIT) == {} and driver.reasons == []


@pytest.mark.parametrize("in_one_cycle", [False, True])
def test_a_commit_that_waits_for_room_is_not_passed_by_a_later_one(in_one_cycle):
    sent = [
        agent(),
        task("s"),
        task("t"),
        task("u"),
        commit(task="s"),
        commit(),
        release("s"),
        commit(task="u"),
    ]
    driver = Driver(commit_wait_ms=WAIT)
    [reason] = deliver(driver, sent, range(len(sent)), lambda: not in_one_cycle)
    assert committed(driver) == {"t": "a"} and "task 'u'" in reason


def test_in_a_file_nothing_waits():
    driver = Driver()
    for kind, fields in (task(), commit(), agent()):
        driver.send(kind, **fields)
    assert driver.cycle() == {} and len(driver.reasons) == 1


@pytest.mark.parametrize(
    ("sent", "expected", "refused"),
    [
        ([commit(), release()], {}, 0),
        ([release(), commit()], {"t": "a"}, 0),
        ([commit(), release(), commit(), release(), commit()], {"t": "a"}, 0),
        ([commit(), release(), commit(), removed("task", "t"), task()], {}, 0),
        ([removed("task", "t"), task(), commit()], {"t": "a"}, 0),
        ([agent(max_tasks=0), commit()], {}, 1),
        ([commit(task="late"), agent(max_tasks=0), task("late")], {"late": "a"}, 0),
        ([commit(task="late"), removed("agent", "a"), agent(), task("late")], {}, 0),
        ([task("u"), commit(), commit(task="u")], {"t": "a"}, 1),
    ],
)
def test_the_events_of_one_record_share_a_time_and_act_in_order(sent, expected, refused):
    driver = Driver(commit_wait_ms=0)
    for kind, fields in (agent(), task(), *sent):
        driver.send(kind, ts=7, **fields)
    driver.cycle(7)
    assert (committed(driver), len(driver.reasons)) == (expected, refused)


@pytest.mark.parametrize(("partition", "expected"), [(0, {}), (1, {"t": "a"})])
def test_a_partition_s_own_order_counts_for_more_than_its_producers_clocks(partition, expected):
    driver = Driver(commit_wait_ms=WAIT)
    for kind, fields in (agent(), task(), commit()):
        driver.send(kind, ts=100, **fields)
    driver.send("release", ts=50, partition=partition, task="t")
    driver.cycle(100)
    assert committed(driver) == expected


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
@pytest.mark.parametrize(("earlier", "expected"), [([], {}), ([agent("b"), commit("b")], {"t": "a"})])
def test_within_a_millisecond_the_order_is_taken_in_which_both_decisions_do_something(
    earlier, expected, order
):
    driver = Driver(commit_wait_ms=WAIT)
    for kind, fields in (agent(), task(), *earlier):
        driver.send(kind, ts=1, **fields)
    for index in order:
        kind, fields = (commit(), release())[index]
        driver.send(kind, ts=2, partition=1 + index, **fields)
        driver.cycle(2)
    assert committed(driver) == expected


@pytest.mark.parametrize(("removed_at", "expected"), [(5, {"t": "a"}), (15, {})])
def test_a_late_removal_ends_a_deadline_s_commitment_only_if_it_was_sent_after_it(removed_at, expected):
    driver = Driver(commit_wait_ms=WAIT)
    driver.add({("a", "t"): 1})
    driver.send("task", id="t", decide_by=10)
    driver.cycle(10)
    driver.send("agent", ts=20, id="a")
    driver.send("agent_removed", ts=removed_at, id="a")
    driver.cycle(20)
    assert committed(driver) == expected


def test_a_horizon_that_is_shorter_than_the_wait_ends_it():
    driver = Driver(commit_wait_ms=WAIT, horizon_ms=10)
    driver.send("commit", agent="a", task="t")
    driver.cycle(0)
    driver.cycle(10)
    assert len(driver.reasons) == 1 and driver.engine.sizes().markets == 0
