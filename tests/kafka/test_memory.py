"""The memory budget: where it comes from, and that it keeps a worker within a real cap."""

import math
import sys

import pytest

from matchstream.schemas import Agent, AgentRemoved, Arcs
from matchstream.worker.engine import Engine, EngineSettings
from matchstream.worker.kafka._common.memory import cgroup_limit

from .planted import PLANTED
from .rig import agent, pair

V1, V2 = "5:cpu,cpuacct:/other\n4:memory:/pods/ours\n", "0::/pods/ours\n"
ROOM = 300 << 20


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        (V2, {"pods/ours/memory.max": 5000, "pods/memory.max": "max"}, 5000),
        (V2, {"pods/ours/memory.max": "max", "pods/memory.max": 7000, "pods/other/memory.max": 1}, 7000),
        ("0::/\n", {"memory.max": 3000}, 3000),
        ("0::/\n", {"memory.max": "max"}, math.inf),
        (V1, {"memory/pods/ours/memory.limit_in_bytes": 4000}, 4000),
        (V1 + "0::/\n", {"memory/memory.limit_in_bytes": 2000}, 2000),
        (V1, {"memory/memory.limit_in_bytes": 9223372036854771712}, math.inf),
        (None, {}, math.inf),
    ],
)
def test_the_limit_is_the_least_of_the_cgroup_and_its_ancestors(tmp_path, groups, files, limit):
    contents = {f"sys/fs/cgroup/{name}": f"{value}\n" for name, value in files.items()}
    for name, text in (contents | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    assert cgroup_limit(tmp_path) == limit


def refusals(engine, market, *events, clock=0, free_bytes=0):
    engine.memory.free_bytes = free_bytes
    for event in events:
        engine.submit(event, market, clock, 0, None)
    return [refusal for _, refusal in engine.cycle(clock).refused]


def test_a_full_market_may_change_and_shrink_and_grow_back_and_leaves_room_for_small_ones():
    engine, row = Engine(EngineSettings()), dict.fromkeys(range(1000), 1)
    assert (
        refusals(engine, "large", Agent(id="a"), Agent(id="b"), Arcs(agent="a", costs=row), free_bytes=1e9)
        == []
    )

    [refusal] = refusals(engine, "large", Arcs(agent="b", costs=row), free_bytes=100_000)
    assert refusal.code == "limit" and "--memory-budget-mib" in refusal.reason
    assert refusals(engine, "small", Agent(id="a"), free_bytes=100_000) == []
    assert len(refusals(engine, "new", Agent(id="a"))) == 1

    assert refusals(engine, "large", Arcs(agent="a", costs=dict.fromkeys(row, 2)), AgentRemoved(id="a")) == []
    assert refusals(engine, "large", Arcs(agent="b", costs=row), clock=1) == []


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_under_a_real_cap_growth_is_refused_and_removals_pass(rig):
    capped = {"PYTHONPATH": str(PLANTED), "PLANTED_ROOM": str(ROOM)}
    worker = rig.start("--http", "0", env=capped)
    rig.send(pair("done"), "large")
    row, sent = dict.fromkeys(range(10_000), 1), 0
    while not worker.logged("event refused"):
        assert sent * len(row) * 36 < ROOM, "it has taken more arcs than the cap can hold"
        for sent in range(sent + 1, sent + 41):  # noqa: B020
            rig.queue({"type": "arcs", "agent": sent, "costs": row}, "large")
        rig.flush()
        rig.settle()

    rig.send({"type": "task_removed", "id": "t-done"}, "large")
    rig.send([*pair("small"), agent("spare")], "small")

    assert rig.settle()["large"].agents == {} and rig.checker["small"].agents == {"t-small": "a-small"}
    letters = rig.dead_letters()
    assert all(letter["code"] == "limit" and "memory budget" in letter["reason"] for letter in letters)
    assert worker.metric("matchstream_arcs") == (sent - len(letters)) * len(row) + 1 > ROOM / 200
    assert worker.logged("retrying") == [] and worker.child.stop() == 0
    assert rig.start(env=capped).logged("retrying") == []
