"""The worker's memory budget, and how much of it is left."""

import functools
import math
import mmap
import os
import re
from contextlib import suppress
from pathlib import Path, PurePosixPath

from matchstream.worker.engine import Ledger
from matchstream.worker.errors import UserError

_SHARE = 0.6  # The rest is for restores, and for the budget's margin of error.
_NO_LIMIT = 2**60  # cgroup v1 has a huge number for that.
_LIMIT = re.compile(r"^(?:hierarchical_memory_limit )?(\d+)$", re.MULTILINE)  # v2 may say "max".
_V1_FILES = "memory.limit_in_bytes", "memory.stat"  # Only the second tells of ancestors that are hidden.
_STATM = Path("/proc/self/statm")


class MemoryBudget(Ledger):
    def __init__(self, size_bytes: float = math.inf, limit_bytes: float = math.inf) -> None:
        super().__init__(size_bytes, used_bytes)
        self.limit_bytes = limit_bytes
        """Beyond which the system ends the process: its cgroup's limit, or else the machine's memory."""

    @classmethod
    def of_process(cls, mib: int | None) -> "MemoryBudget":
        """Call it once the process has loaded all that it needs while idle."""
        if not _STATM.exists():
            if mib is not None:
                raise UserError("--memory-budget-mib works only on Linux. Leave it out.")
            return cls()
        idle, limit = used_bytes(), min(cgroup_limit(), os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE)
        return cls(idle + _SHARE * (limit - idle) if mib is None else mib << 20, limit)


def used_bytes() -> int:
    """It leaves out mapped files, which the system can take back, and is 0 where it is unknown."""
    if (statm := _open_statm()) is None:
        return 0
    _, resident, mapped, *_ = os.pread(statm, 256, 0).split()
    return (int(resident) - int(mapped)) * mmap.PAGESIZE


@functools.cache
def _open_statm() -> int | None:
    """It stays open, because every cycle reads it."""
    return os.open(_STATM, os.O_RDONLY) if _STATM.exists() else None


def reserved_bytes() -> int:
    """What counts towards RLIMIT_DATA, used or not. Raises OSError where it is unknown."""
    return int(_STATM.read_bytes().split()[5]) * mmap.PAGESIZE


def cgroup_limit(root: Path = Path("/")) -> float:
    """The least limit on this process's cgroup and its ancestors. A container sees its own as the top."""
    limit = math.inf
    for file in _limit_files(root):
        with suppress(OSError):
            if found := _LIMIT.search(file.read_text()):
                limit = min(limit, int(found[1]))
    return limit if limit < _NO_LIMIT else math.inf


def _limit_files(root: Path) -> list[Path]:
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    files = []
    for _, controllers, path in (line.split(":", 2) for line in lines):
        if not controllers or "memory" in controllers.split(","):
            mount, names = ("memory", _V1_FILES) if controllers else ("", ("memory.max",))
            own = PurePosixPath(path.lstrip("/"))
            folders = [root / "sys/fs/cgroup" / mount / folder for folder in (own, *own.parents)]
            files += [folder / name for folder in folders for name in names]
    return files
