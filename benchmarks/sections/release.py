"""The working tree against the release, which is taken from the repository's history."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from ..rows import Figures, Options, Row, SkippedError, check_equal
from ..timing import timed_process

ROOT = Path(__file__).parents[2]
RELEASE = "4cc835d"
REPEATS = 9
"""A shared machine's speed drifts by far more than the 5% that is to be shown."""


@contextmanager
def _release() -> Iterator[Path]:
    """A folder from which the release can be imported."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["git", "archive", "--prefix=matchstream/", RELEASE, "schemas", "solver", "worker"]
        try:
            archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            raise SkippedError(f"needs git, and a clone whose history holds {RELEASE}") from None
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        # Without it, an installed matchstream would be found first.
        Path(folder, "matchstream", "__init__.py").touch()
        yield Path(folder)


def _measure(source: Path, *arguments: object, **variables: str) -> dict[str, float]:
    command = [sys.executable, "-m", "benchmarks.versions", *map(str, arguments)]
    environment = os.environ | variables | {"PYTHONPATH": os.pathsep.join(map(str, (source, ROOT)))}
    answer = json.loads(timed_process(command, environment)[1])
    check_equal(
        f"whether {answer['source']} is in {source}", Path(answer["source"]).is_relative_to(source), True
    )
    return dict(answer["seconds"])


def _compile(source: Path, what: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as empty:
        return _measure(source, what, MATCHSTREAM_KERNEL_CACHE=empty)


def _first_compile(options: Options) -> Figures:
    """Two compile at a time, which halves the wait and slows both alike."""
    figures: Figures = {"current": {}, "release": {}}
    with _release() as release, ThreadPoolExecutor(2) as pool:
        jobs = [
            (version, pool.submit(_compile, source, what))
            for what in ("worker", "library")
            for version, source in (("current", ROOT), ("release", release))
        ]
        for version, job in jobs:
            figures[version] |= job.result()
    return figures


def _solves(options: Options) -> Figures:
    """The two take turns, and each row keeps the least of its means."""
    runs: dict[str, list[dict[str, float]]] = {"current": [], "release": []}
    with _release() as release:
        for _ in range(REPEATS):
            for version, source in (("current", ROOT), ("release", release)):
                runs[version].append(_measure(source, "solves", options.scale, options.seed))
    return {
        version: {label: min(run[label] for run in repeats) for label in repeats[0]}
        for version, repeats in runs.items()
    }


ROWS: dict[str, Row] = {"release/solves": _solves, "release/first-compile": _first_compile}
