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


def is_alive(pid):
    """A zombie counts as dead: in a container there may be nobody to collect it."""
    state = subprocess.run(
        ["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True
    ).stdout.strip()
    return bool(state) and not state.startswith("Z")
