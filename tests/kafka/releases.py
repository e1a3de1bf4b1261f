"""Earlier releases, taken from this repository's history."""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import NO_HISTORY

FIRST, SECOND, THIRD = "4cc835d", "69e2522", "b7c98cc"
"""They write formats 1, 2 and 3."""


def unpack_release(commit, folder):
    """Returns the variables with which Python imports the release in place of this checkout."""
    command = ["git", "-C", Path(__file__).parents[2], "archive", commit, "schemas", "solver", "worker"]
    if not shutil.which("git") or (archive := subprocess.run(command, capture_output=True)).returncode:
        pytest.skip(f"{NO_HISTORY}: running {commit} needs git and a clone with that commit.")
    package = folder / commit / "matchstream"
    package.mkdir(parents=True)
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=package, check=True)
    (package / "__init__.py").touch()
    variables = {"PYTHONPATH": str(package.parent)}
    # Kernels are cached by their source, so a machine compiles the release's only once.
    warm_up = "from matchstream.worker.engine import warm_up; warm_up()"
    with Path(__file__).open() as lock:  # Or tests that run in parallel would each do so.
        fcntl.flock(lock, fcntl.LOCK_EX)
        subprocess.run([sys.executable, "-c", warm_up], env=os.environ | variables, check=True)
    return variables
