"""The process of a rehearsal. It runs one market at a time as a worker would, and publishes nothing."""

import os
import resource
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Connection as Pipe
from pathlib import Path

from matchstream.schemas import Agent, Arc, Location, Task, encode_diff
from matchstream.solver import Network
from matchstream.worker.cluster import Connection
from matchstream.worker.engine import Engine, warm_up

from .._common.memory import MemoryBudget, reserved_bytes, used_bytes
from .._common.retries import Retries
from .._context import Context
from .._rehearsals.messages import Answer, Case, Setup
from .._state.held import Backlogs
from .._state.journal import new_engine
from .dead_letters import Origin
from .held_market import HeldMarket
from .transactions import Outbox


def main(pipe: Pipe) -> None:
    _keep_apart()
    try:
        context = _context_of(pipe.recv())
        warm_up(networks=bool(context.settings.engine.networks))
        pipe.send(Answer.READY)
        _solve_trivial_market(context)
        pipe.send(Answer.SOUND)
        while _try(context, pipe.recv(), pipe):
            pipe.send(Answer.PASSED)
        pipe.send(Answer.TOO_LARGE)
    except Exception as error:
        pipe.send(traceback.format_exception_only(error)[-1].strip()[:200])


def _keep_apart() -> None:
    """It ends with its worker and not before, leaves no core file, and goes first if memory runs out."""

    def end_with_worker() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=end_with_worker, daemon=True).start()
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _context_of(setup: Setup) -> Context:
    networks = {name: Network.read(file) for name, file in setup.networks.items()}
    settings = replace(setup.settings, engine=replace(setup.settings.engine, networks=networks))
    unused = Connection()
    return Context(unused, setup.names, settings, setup.layout, Retries(unused))


def _solve_trivial_market(context: Context) -> None:
    engine = new_engine(context.settings.engine)
    sent = Agent(id="a"), Task(id="t"), Arc(agent="a", task="t", cost=1)
    located = Agent(id="b"), Task(id="u"), Location(agent="b", x=0, y=0), Location(task="u", x=0, y=0)
    for event in (*sent, *located):
        engine.submit(event, "trivial", 0, 0, 0)
    for diff in engine.cycle(0).diffs:
        encode_diff(diff, context.settings.output_format)
    _restored(context, engine.snapshot()).cycle(0)


def _restored(context: Context, entries: Iterator[bytes]) -> Engine[Origin]:
    engine = new_engine(context.settings.engine)
    for entry in entries:
        engine.load(entry)
    engine.finish_restore(solve=False)
    return engine


def _try(context: Context, case: Case, pipe: Pipe) -> bool:
    """False if a copy of the market takes half of the spare memory, which the worker would not need."""
    try:
        with _memory_limit((case.spare_bytes - used_bytes()) / 2):
            engine = _restored(context, iter(pipe.recv, None))
    except (MemoryError, OSError):
        return False
    (backlogs := Backlogs()).load(case.backlog)
    [backlog] = backlogs.values()
    market = HeldMarket(context, case.partition, engine, backlog)
    with _memory_limit(case.spare_bytes - used_bytes()):
        engine.draw_on(budget := MemoryBudget(used_bytes() + case.free_bytes))
        budget.size_bytes += budget.reserve_bytes  # The worker has already taken that from what is free.
        for solved in market.run_to_end(case.offsets, case.clock):
            outbox = Outbox(context.layout.max_record_bytes)
            solved.intake.add_letters(outbox, solved.cycle.refused)
            outbox.add_diffs(context, case.partition, solved.cycle.diffs, solved.offsets)
            pipe.send(Answer.CYCLE)
    return True


@contextmanager
def _memory_limit(more_bytes: float) -> Iterator[None]:
    """An allocation then fails, before the system ends the whole container."""
    before = resource.getrlimit(resource.RLIMIT_DATA)
    with suppress(OSError, OverflowError, ValueError):  # There is no limit to keep, or a lower one is set.
        resource.setrlimit(resource.RLIMIT_DATA, (reserved_bytes() + max(0, int(more_bytes)), before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)


if __name__ == "__main__":
    main(Pipe(int(sys.argv[1])))
