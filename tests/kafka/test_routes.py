"""Routes survive a restore, a hold and a kill, and a pickup finds its commitment whatever the keys."""

from contextlib import contextmanager

import pytest

from tests.support import wait_until

from .load import Load, now_ms
from .planted import TRAP
from .rig import agent, task, unpack
from .stories import commit

CAB = [
    {"type": "market", "speed": 1},
    agent("cab", capacity=4),
    {"type": "location", "agent": "cab", "x": 0, "y": 0},
]


def rider(name, start, end, **fields):
    trip = {"x": start, "y": 0, "dropoff_x": end, "dropoff_y": 0}
    return [task(name, **fields), {"type": "location", "task": name, **trip}]


def picked_up(name, **fields):
    return {"type": "picked_up", "task": name, **fields}


def stops(rig, market="m"):
    """A pickup is the task's id, and a drop-off is that in capitals."""
    route = rig.settle()[market].routes["cab"]
    return "".join(name if kind == "pickup" else name.upper() for name, kind in route)


@pytest.fixture(autouse=True)
def several_tasks(monkeypatch):
    monkeypatch.setattr("tests.kafka.checker.Checker.max_tasks", 8)


def test_a_restore_keeps_the_order_of_stops_and_who_is_on_board(rig):
    worker = rig.start()
    rig.send([*CAB, *rider("a", 10, 100, just_in_time=True)])
    assert stops(rig) == "aA"
    rig.send([picked_up("a"), *rider("b", 40, 60, just_in_time=True)])
    assert stops(rig) == "bBA"
    rig.send(rider("b", 400, 600, just_in_time=True))  # Now another order would be cheaper.
    rig.settle()
    worker.child.kill()
    for topic in rig.names.inputs:
        rig.delete_before(topic)

    rig.start()

    rig.send({"type": "resync"})
    assert stops(rig) == "bBA" and rig.checker["m"].diffs[-1]["full"]
    rig.send([*rider("c", 1, 2, just_in_time=True, load=4), picked_up("b")])
    assert stops(rig) == "BAcC" and rig.dead_letters() == []


@pytest.mark.parametrize(("is_held", "is_killed"), [(False, True), (True, False), (True, True)])
def test_the_cycles_of_one_clock_are_published_together_and_once(rig, traps, is_held, is_killed):
    flags = "--slow-market-ms", 50 if is_held else 600_000
    worker = rig.start(*flags, env=traps.env)
    traps.set("m", "slow later")
    riders = [event for n, name in enumerate("abc") for event in rider(name, 10, 20 + n, decide_by=now_ms())]
    rig.send([TRAP, *CAB, *riders])
    wait_until(lambda: traps.sprung("m") == 2, "the second cycle")
    rig.send(picked_up("b"))
    if is_held:
        rig.send([*CAB, *rider("x", 1, 2, just_in_time=True)], "near")
        wait_until(lambda: rig.follow()["near"].routes, "the neighbour's route")
    assert rig.follow()["m"].seq == 0

    if is_killed:
        worker.child.kill()
    traps.clear("m")
    if is_killed:
        rig.start(*flags)

    route = stops(rig)
    assert sorted(route[:2]) == ["a", "c"] and route[2:] == "ABC"
    assert [diff.get("more", False) for diff in rig.checker["m"].diffs[:2]] == [True, True]
    assert sorted(map(len, rig.checker["m"].decided_at.values())) == [1, 1, 1]
    assert not rig.checker["m"].expired and rig.dead_letters() == []


def test_routes_under_load_stay_optimal_through_holds_and_a_kill(rig, traps):
    flags = "--slow-market-ms", 100
    worker = rig.start(*flags, env=traps.env)

    with Load(rig, seed=6, styles=["routes"]) as load:
        traps.set(next(iter(load.markets)), "stumble")
        wait_until(
            lambda: all(plan.routes and plan.seq > 10 for plan in map(rig.follow().__getitem__, load.markets))
        )
        worker.child.kill()
        rig.start(*flags, env=traps.env)
        load.wait_for_progress()

    load.check()
    totals = load.summary()
    assert totals["of those, with routes"] and totals["diffs that another follows at once"]


@contextmanager
def clock_held(rig):
    """An open transaction in the input holds the clock, so that whatever waits goes on waiting."""
    holder = rig.new_producer(transactional_id=f"{rig.prefix}-holder", transaction_timeout_ms=600_000)
    holder.init_transactions()
    holder.begin_transaction()
    rig.send(agent("unrelated"), "default", producer=holder)
    yield
    holder.abort_transaction()


@pytest.mark.parametrize("is_restored", [False, True])
def test_a_keyless_pickup_waits_for_its_commit_and_without_one_is_a_dead_letter(make_rig, is_restored):
    rig = make_rig(partitions=2)
    worker, home = rig.start(), rig.home("default")
    rig.send([*CAB, *rider("a", 10, 20), *rider("b", 30, 40)], "default")
    rig.settle()

    def send_and_wait(topic, partition, event):
        end = rig.offset(topic, home)
        rig.send(event, None, topic, partition=partition)
        wait_until(lambda: rig.group_offsets().get((topic, home), 0) > end, "the event to be read")

    with clock_held(rig):
        sent_at = now_ms()
        for name in "ab":
            send_and_wait(rig.names.tasks, 1 - home, picked_up(name, ts=sent_at + 1))
        if is_restored:
            worker.child.kill()
            rig.start()
        send_and_wait(rig.names.agents, home, commit("cab", "a") | {"ts": sent_at})
        assert rig.dead_letters() == []

    [letter] = wait_until(rig.dead_letters)
    assert (letter["code"], letter["partition"]) == ("conflict", 1 - home)
    assert unpack(letter["value"]) == picked_up("b", ts=sent_at + 1)
    assert stops(rig, "default") == "A"
