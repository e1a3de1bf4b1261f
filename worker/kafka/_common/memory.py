"""The worker's memory budget, and how much of it is left."""

import math
import mmap
from contextlib import suppress
from pathlib import Path, PurePosixPath

from matchstream.worker.errors import UserError

_SHARE = 0.6  # The rest is for snapshots, restores and the cycle under way.
_NO_LIMIT = 2**60  # cgroup v1 has a huge number for that.
_STATM = Path("/proc/self/statm")


class MemoryBudget:
    def __init__(self, size_bytes: float = math.inf) -> None:
        self.size_bytes, self.limit_bytes = size_bytes, cgroup_limit()

    @classmethod
    def of_process(cls, mib: int | None) -> "MemoryBudget":
        """Once the process has loaded all that it needs while idle."""
        if mib is not None and not _STATM.exists():
            raise UserError("--memory-budget-mib works only on Linux. Leave it out.")
        if mib is not None:
            return cls(mib << 20)
        idle = used_bytes()
        return cls(idle + _SHARE * (cgroup_limit() - idle))

    def free_bytes(self) -> float:
        return math.inf if self.size_bytes == math.inf else self.size_bytes - used_bytes()


def used_bytes() -> int:
    """Without mapped files, which the system can take back. 0 where it is unknown."""
    try:
        _, resident, mapped, *_ = _STATM.read_bytes().split()
    except FileNotFoundError:
        return 0
    return (int(resident) - int(mapped)) * mmap.PAGESIZE


def reserved_bytes() -> int:
    """What counts towards RLIMIT_DATA, used or not. Raises OSError where it is unknown."""
    return int(_STATM.read_bytes().split()[5]) * mmap.PAGESIZE


def cgroup_limit(root: Path = Path("/")) -> float:
    """The least limit on this process's cgroup and its ancestors. A container sees its own as the top."""
    limit = math.inf
    for file in _limit_files(root):
        with suppress(OSError, ValueError):  # v2 says "max".
            limit = min(limit, int(file.read_text()))
    return limit if limit < _NO_LIMIT else math.inf


def _limit_files(root: Path) -> list[Path]:
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    files = []
    for _, controllers, path in (line.split(":", 2) for line in lines):
        if not controllers or "memory" in controllers.split(","):
            mount, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            own = PurePosixPath(path.lstrip("/"))
            files += [root / "sys/fs/cgroup" / mount / folder / name for folder in (own, *own.parents)]
    return files
