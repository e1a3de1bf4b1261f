"""Python runs this as it starts, if this folder is on its path."""

import ctypes
import os
import random
import re
import resource
import signal
import threading
import time
from pathlib import Path


def wait_until_cleared(trap):
    while trap.exists():
        time.sleep(0.01)


def wait_after_one_solve(trap):
    if trap.with_suffix(".sprung").stat().st_size > 1:
        wait_until_cleared(trap)


def loop_for_ever(trap):
    while True:  # Like a kernel, it does not hold the GIL.
        time.sleep(1)


def crash(trap):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


def fail(trap):
    raise AssertionError("planted")


def stumble(trap):
    time.sleep(random.choice([0, 0, 0, 0.05, 0.3]))


def drag(trap):
    time.sleep(0.3)


def gorge(trap):
    """Reserves more than the machine has. It writes to none, so only a limit on reserving can object."""
    gibibytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") >> 30
    return [bytes(1 << 30) for _ in range(gibibytes + 1)]


FAULTS = {"slow": wait_until_cleared, "loop": loop_for_ever, "crash": crash, "fail": fail, "gorge": gorge}
FAULTS["slow later"] = wait_after_one_solve
WARM_UP_MARKETS = ("sent", "located", "streets", "routes")
FAULTS_WITHOUT_TRAP = {"stumble": stumble, "drag": drag}


def plant(folder):
    from matchstream.solver.core import AGENT
    from matchstream.worker.engine._market import Market

    def trapped(solve):
        def spring(market):
            trap = folder / market.name
            try:
                fault = trap.read_text()
                if fault in FAULTS:
                    market.ids.slot(AGENT, "trap")
            except (KeyError, OSError):
                return solve(market)
            with (folder / f"{market.name}.sprung").open("a") as marks:
                marks.write(".")
            (FAULTS | FAULTS_WITHOUT_TRAP)[fault](trap)
            return solve(market)

        return spring

    Market.repair, Market.settle = trapped(Market.repair), trapped(Market.settle)


def break_every_solve():
    """As a bad release might, whose fault the warm-up does not meet."""
    from matchstream.worker.engine._market import Market

    repair = Market.repair
    Market.repair = lambda market: repair(market) if market.name in WARM_UP_MARKETS else fail(None)


def cap_backlogs(size):
    from matchstream.worker.kafka._cycle import holds

    holds._MAX_BACKLOG_BYTES = size


def cap_memory(room):
    """The system refuses the idle worker more than `room`, which the worker takes for its cgroup's limit."""
    from matchstream.worker.kafka._common import memory

    def limit():
        data = 1024 * int(re.search(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())[1])
        resource.setrlimit(resource.RLIMIT_DATA, (data + room, data + room))
        return memory.used_bytes() + room

    memory.cgroup_limit = limit


def kill_beyond(room):
    """As a cgroup does. It counts only resident pages, while `cap_memory` counts untouched ones too."""
    from matchstream.worker.kafka._common import memory

    def watch(most):
        while memory.used_bytes() <= most:
            time.sleep(0.005)
        os.kill(os.getpid(), signal.SIGKILL)

    def limit():
        most = memory.used_bytes() + room
        threading.Thread(target=watch, args=[most], daemon=True).start()
        return most

    memory.cgroup_limit = limit


if "PLANTED_BAD_RELEASE" in os.environ:
    break_every_solve()
if "PLANTED_BACKLOG_BYTES" in os.environ:
    cap_backlogs(int(os.environ["PLANTED_BACKLOG_BYTES"]))
if "PLANTED_IN" in os.environ:
    plant(Path(os.environ["PLANTED_IN"]))
if "PLANTED_ROOM" in os.environ:
    cap_memory(int(os.environ["PLANTED_ROOM"]))
if "PLANTED_RESIDENT_ROOM" in os.environ:
    kill_beyond(int(os.environ["PLANTED_RESIDENT_ROOM"]))
