"""One producer's `commit` and `release` have one effect, whatever the keys and topics."""

import random
from datetime import datetime

import pytest

from tests.support import wait_until

from .load import now_ms
from .planted import TRAP
from .rig import agent, task, unpack
from .stories import STORIES, Stories, commit


def place_by(kind, rig, market):
    rng, names = random.Random(kind), rig.names

    def place(event):
        own_topic = names.agents if event["type"].startswith("agent") else names.tasks
        anywhere = rng.randrange(rig.partitions)
        return {
            "no key, one topic": (None, names.tasks, anywhere),
            "no key, any topic": (None, rng.choice(names.inputs), anywhere),
            "by vehicle": (event.get("id") or event["task"], own_topic, anywhere),
            "by market": (market, own_topic, rig.home(market)),
        }[kind]

    return place


def tell(rig, market, kind, rounds):
    rig.checker.may_unlock = lambda *_: True
    stories = Stories(rig, market, place_by(kind, rig, market))
    for _ in range(rounds * len(STORIES)):
        stories.tell_one()
    return stories


@pytest.mark.parametrize("kind", ["no key, one topic", "no key, any topic", "by vehicle", "by market"])
def test_every_story_ends_as_it_was_told(shared, kind):
    stories = tell(shared, kind, kind, rounds=15)

    assert stories.outcome(shared.settle()[kind]) == stories.expected
    assert shared.dead_letters() == []


@pytest.mark.parametrize("kind", ["no key, any topic", "by market"])
def test_and_so_it_does_in_a_held_market_whose_worker_is_killed(make_rig, traps, kind):
    rig = make_rig(partitions=2)
    worker = rig.start(env=traps.env)
    traps.set("slow", "slow")
    rig.send(TRAP, "slow")
    wait_until(lambda: traps.sprung("slow"))
    stories = tell(rig, "slow", kind, rounds=4)
    other = 1 - rig.home("slow")
    rig.settle([other])
    worker.child.kill()
    traps.clear("slow")

    rig.start()

    assert stories.outcome(rig.settle()["slow"]) == stories.expected and rig.dead_letters() == []


def test_a_commit_in_an_old_backlog_waits_from_when_it_is_read(rig):
    """What it has overtaken is forwarded only now, and lands behind the whole backlog."""
    long_ago = int(now_ms()) - 600_000
    for event in (commit("nobody"), agent("later"), agent("last")):
        rig.send(event, timestamp=long_ago)

    worker = rig.start("--batch-limit", 1)

    [record] = wait_until(lambda: rig.records(rig.names.dead_letters))
    restoring = datetime.fromisoformat(worker.wait_for("restoring")["timestamp"])
    assert record.timestamp()[1] >= 1000 * restoring.timestamp() + 5000


def test_a_commit_that_waits_in_vain_outlives_its_worker_and_becomes_one_whole_dead_letter(make_rig):
    rig = make_rig(partitions=2)
    worker, away = rig.start(), 1 - rig.home("m")
    holder = rig.new_producer(transactional_id=f"{rig.prefix}-holder", transaction_timeout_ms=600_000)
    holder.init_transactions()
    holder.begin_transaction()
    rig.send(agent("unrelated"), producer=holder)  # It holds the clock, so that the commit goes on waiting.
    events = [task("t"), commit("nobody")]
    rig.send(events, topic=rig.names.tasks, partition=away, headers=[("trace", b"7")])
    home = (rig.names.tasks, rig.home("m"))
    wait_until(lambda: rig.group_offsets().get(home) == rig.offset(*home) > 0, "the commit to be read")
    worker.child.kill()
    assert rig.dead_letters() == []
    holder.abort_transaction()

    rig.start()

    [record] = wait_until(lambda: rig.records(rig.names.dead_letters))
    letter = unpack(record.value())
    assert (letter["code"], letter["partition"], letter["offset"]) == ("conflict", away, 0)
    assert unpack(letter["value"]) == events and record.headers() == [("trace", b"7")]
