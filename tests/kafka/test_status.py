"""What a worker shows of itself, asked in its own process."""

import asyncio
import gc
import threading
import weakref
from contextlib import asynccontextmanager

import pytest

from matchstream.worker.cluster import Connection
from matchstream.worker.kafka import Worker, WorkerSettings
from matchstream.worker.kafka._group import worker as worker_module
from matchstream.worker.status import NotHere
from tests.support import eventually

from .rig import pair


@asynccontextmanager
async def running(rig):
    worker = Worker(Connection(rig.bootstrap_servers), rig.names, WorkerSettings(group=rig.prefix))
    with pytest.raises(NotHere):
        worker.partition_of("m")
    # A failed producer leaves its error in futures that nobody awaits, and they would complain at exit.
    asyncio.get_running_loop().set_exception_handler(lambda *_: None)
    before = asyncio.all_tasks()
    work = asyncio.create_task(worker.run())
    try:
        await eventually(lambda: [each.phase for each in worker.status().partitions] == ["running"])
        yield worker
    finally:
        work.cancel()
        await asyncio.wait([work])
        gc.unfreeze()
    assert asyncio.all_tasks() == before


async def test_an_engine_that_is_stuck_is_reported_until_it_moves_again(rig, monkeypatch):
    monkeypatch.setattr(worker_module, "_WEDGED_SECONDS", 0.2)
    release = threading.Event()
    async with running(rig) as worker:
        stuck = asyncio.create_task(worker.inspect(0, lambda _: release.wait(120)))
        assert "partition 0" in await eventually(lambda: worker.status().wedged)
        stuck.cancel()
        release.set()

        rig.send(pair("after"))

        await eventually(lambda: worker.status().partitions[0].sizes.assigned == 1)
        await eventually(lambda: worker.status().wedged is None and worker.status().connected)


async def test_a_cycle_that_kafka_refuses_is_never_shown_and_its_engine_is_freed(rig):
    async with running(rig) as worker:
        first_engine = await worker.inspect(0, weakref.ref)
        rig.new_producer(transactional_id=f"{rig.names.state}-0").init_transactions()
        rig.send(pair("first"))

        async def shown():
            try:
                return await worker.inspect(0, lambda engine: engine.plan("m").seq)
            except (NotHere, KeyError):
                return 0

        assert await eventually(shown) == rig.follow()["m"].seq == 1
        await eventually(lambda: first_engine() is None, "the discarded engine to be freed", timeout=20)
