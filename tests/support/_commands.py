import os
import subprocess
import sys

from matchstream.worker.local import Child

MATCHSTREAM = [sys.executable, "-m", "matchstream.worker.cli"]


def run_matchstream(*arguments, env=None, input=None, timeout=240):
    """Run a command to its end. `env` adds to the environment; output is captured as text."""
    return subprocess.run(
        [*MATCHSTREAM, *map(str, arguments)],
        env=os.environ | (env or {}),
        input=input or "",
        capture_output=True,
        text=True,
        timeout=timeout,
    )


def start_matchstream(*arguments, log, env=None):
    """Start a command in the background, with both its outputs in `log`. The `spawn` fixture wraps this."""
    return Child([*MATCHSTREAM, *map(str, arguments)], log, os.environ | (env or {}))
