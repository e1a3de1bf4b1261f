import os
import pty
import subprocess
from contextlib import suppress

from tests.support import MATCHSTREAM


def run_on_terminal(*arguments, env):
    """Everything that a command writes when both its outputs are a terminal."""
    screen, device = pty.openpty()
    env = {**os.environ, **env, "TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(
        [*MATCHSTREAM, *map(str, arguments)], stdout=device, stderr=device, env=env
    ) as child:
        os.close(device)
        shown = b""
        with suppress(OSError):  # How Linux reports that the other end has closed.
            while chunk := os.read(screen, 65536):
                shown += chunk
    os.close(screen)
    assert child.returncode == 0, shown
    return shown.decode()
