"""The memory budget: where it comes from, and that it keeps a worker within a real cap."""

import math
import re
import sys
from itertools import islice
from pathlib import Path

import pytest

from matchstream.worker.kafka._common import memory
from matchstream.worker.kafka._common.memory import MemoryBudget, cgroup_limit
from tests.support import wait_until

from . import growth
from .planted import PLANTED
from .rig import pair

V1, V2 = "5:cpu,cpuacct:/other\n4:memory:/pods/ours\n", "0::/pods/ours\n"
ROOM = 300 << 20
UNLIMITED = 9223372036854771712
STAT = "cache 12\nhierarchical_memory_limit {}\nhierarchical_memsw_limit 1\ntotal_rss 7"

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        (V2, {"pods/ours/memory.max": 5000, "pods/memory.max": "max"}, 5000),
        (V2, {"pods/ours/memory.max": "max", "pods/memory.max": 7000, "pods/other/memory.max": 1}, 7000),
        ("0::/\n", {"memory.max": 3000}, 3000),
        ("0::/\n", {"memory.max": "max"}, math.inf),
        (V1, {"memory/pods/ours/memory.limit_in_bytes": 4000}, 4000),
        (V1 + "0::/\n", {"memory/memory.limit_in_bytes": 2000}, 2000),
        (V1, {"memory/memory.limit_in_bytes": UNLIMITED, "memory/memory.stat": STAT.format(6000)}, 6000),
        (V1, {"memory/pods/ours/memory.stat": STAT.format(8000)}, 8000),
        (
            V1,
            {"memory/memory.limit_in_bytes": UNLIMITED, "memory/memory.stat": STAT.format(UNLIMITED)},
            math.inf,
        ),
        (None, {}, math.inf),
    ],
)
def test_the_limit_is_the_least_of_the_cgroup_and_its_ancestors(tmp_path, groups, files, limit):
    contents = {f"sys/fs/cgroup/{name}": f"{value}\n" for name, value in files.items()}
    for name, text in (contents | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    assert cgroup_limit(tmp_path) == limit


@on_linux
def test_without_a_limit_the_budget_is_a_share_of_the_machine(monkeypatch):
    monkeypatch.setattr(memory, "cgroup_limit", lambda: math.inf)
    machine = 1024 * int(re.search(r"MemTotal:\s*(\d+)", Path("/proc/meminfo").read_text())[1])

    budget, chosen = MemoryBudget.of_process(None), MemoryBudget.of_process(500)

    assert machine / 2 < budget.size_bytes < budget.limit_bytes == machine
    assert (chosen.size_bytes, chosen.limit_bytes) == (500 << 20, machine)


class Capped:
    """A worker with ROOM to grow in. Estimates leave many pages untouched, which RLIMIT_DATA counts."""

    def __init__(self, rig, grow, *flags):
        cap = "PLANTED_ROOM" if grow in (growth.arcs, growth.tiny_markets) else "PLANTED_RESIDENT_ROOM"
        self.rig, self._flags = rig, ("--http", "0", *flags)
        are_tiny = grow in (growth.tiny_markets, growth.tiny_located_markets) and "--network" not in flags
        room = ROOM // 3 if are_tiny else ROOM  # Or it would take too many of them to fill it.
        self._env = {"PYTHONPATH": str(PLANTED), cap: str(room)}
        rig.checker.max_tasks = growth.TASKS_PER_CAB if grow is growth.routes else 1
        self.start()

    def start(self):
        self.worker = self.rig.start(*self._flags, env=self._env)

    def send(self, records):
        """All at once, as a backlog. Returns how many dead letters that made."""
        before = self.rig.offset(self.rig.names.dead_letters)
        for market, events in records:
            self.rig.queue(events, market)
            if len(self.rig.producer) > 50_000:  # which is half of what it can queue
                self.rig.flush()
        self.rig.flush()
        self.rig.settle()
        return len(self.rig.records(self.rig.names.dead_letters, {0: before}))

    def count(self, things):
        return self.worker.metric(f"matchstream_{things}")

    def assert_within_budget(self):
        status = Path(f"/proc/{self.worker.child.pid}/status").read_text()
        mapped = 1024 * int(re.search(r"RssFile:\s*(\d+)", status)[1])
        assert self.worker.peak_memory() - mapped <= 1.15 * self.count("memory_budget_bytes")
        assert self.worker.logged("retrying") == []


@on_linux
@pytest.mark.parametrize(
    ("grow", "records", "on_network", "things", "least"),
    [
        (growth.tiny_markets, 10_000, False, "markets", 4000),
        (growth.tiny_located_markets, 8000, False, "markets", 2000),
        (growth.tiny_located_markets, 300, True, "markets", 40),
        (growth.located_ends, 240, False, "tasks", 10_000),
        (growth.timed_ends, 240, False, "tasks", 10_000),
        (growth.located_ends, 240, True, "tasks", 5000),
        (growth.routes, 80, False, "tasks", 10_000),
        (growth.routes, 30, True, "tasks", 5000),
        (growth.long_ids, 80, False, "tasks", 3000),
        (growth.single_events, 160_000, False, "tasks", 10_000),
        (growth.arcs, 500, False, "arcs", 1_400_000),
        (growth.arcs_to_new_ids, 30, False, "arcs", 50_000),
    ],
)
def test_growth_is_refused_before_the_peak_passes_the_budget(
    rig, tmp_path, grow, records, on_network, things, least
):
    (network := tmp_path / "grid.csv").write_text(growth.grid())
    capped = Capped(rig, grow, *("--network", network) * on_network)

    assert capped.send(islice(grow(), records)) > 0
    assert capped.send([(next(grow())[0], {"type": "resync"})]) == 0

    capped.assert_within_budget()
    assert capped.count(things) >= least
    for letter in rig.dead_letters():
        assert letter["code"] == "limit" and "memory budget" in letter["reason"]


@on_linux
@pytest.mark.parametrize(("grow", "records"), [(growth.arcs, 400), (growth.located_ends, 120)])
def test_a_small_market_grows_beside_a_full_one_and_removals_make_room_for_a_large_one(rig, grow, records):
    capped, sent = Capped(rig, grow), list(islice(grow(), records))
    capped.send([("small", pair("first"))])
    refused = capped.send(sent)
    taken = sent[: records - refused]
    half = [("other", events) for _, events in taken[: len(taken) // 2]]
    assert refused > 0

    assert capped.send([("small", pair("second")), ("new", pair("new"))]) == 0
    assert len(rig.checker["small"].agents) == 2 and len(rig.checker["new"].agents) == 1

    removed = [(market, list(removals(events))) for market, events in taken[: len(taken) * 9 // 10]]
    assert capped.send(removed) == 0
    assert capped.send(half) == 0
    capped.assert_within_budget()

    sizes = [capped.count(things) for things in ("agents", "tasks", "arcs")]
    assert capped.worker.child.stop() == 0
    capped.start()
    assert [capped.count(things) for things in ("agents", "tasks", "arcs")] == sizes
    capped.assert_within_budget()


@on_linux
def test_markets_that_have_emptied_make_room_for_others_after_the_horizon(rig):
    capped = Capped(rig, growth.tiny_located_markets, "--horizon", "1s")
    sent = list(islice(growth.tiny_located_markets(), 7000))
    assert capped.send(sent) > 0
    full = capped.count("markets")

    capped.send((market, list(removals(events))) for index, (market, events) in enumerate(sent) if index % 10)
    wait_until(lambda: capped.count("markets") < full / 5, "the horizon to pass")

    assert capped.send((f"new-{market}", events) for market, events in sent[: int(full / 2)]) == 0
    capped.assert_within_budget()


def removals(events):
    for event in events:
        if event["type"] in ("arcs", "location"):
            side = "agent" if "agent" in event else "task"
            yield {"type": f"{side}_removed", "id": event[side]}
