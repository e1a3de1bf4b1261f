"""What the figures were measured on."""

import os
import platform
import subprocess
from functools import cache
from importlib.metadata import version
from pathlib import Path

from matchstream.worker.local import KAFKA_VERSION

PACKAGES = ["numba", "numpy", "aiokafka", "pylmcf", "scipy", "lap", "laprust", "lapcpp", "ortools", "pandas"]


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor())


@cache
def machine() -> str:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    versions = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    return (
        f"{_processor()}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()} {platform.machine()}. "
        f"Python {platform.python_version()}, {versions}, Apache Kafka {KAFKA_VERSION}."
    )


@cache
def commit() -> str:
    """The last one that changed the product."""

    def git(*arguments: str) -> str:
        command = ["git", *arguments, "--", "schemas", "solver", "worker"]
        return subprocess.check_output(command, cwd=Path(__file__).parents[1], text=True).strip()

    try:
        return git("log", "-1", "--format=%h") + "-modified" * bool(git("status", "--porcelain"))
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
