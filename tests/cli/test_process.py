"""`replay` as a process among others: pipes, signals, terminals and locales."""

import contextlib
import json
import os
import pty
import signal
import subprocess
from pathlib import Path

import pytest

from tests.support import MATCHSTREAM

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def cycle(name):
    arc = {"type": "arc", "agent": name, "task": name, "cost": 1}
    return (
        json.dumps([{"type": "agent", "id": name}, {"type": "task", "id": name}, arc, {"type": "flush"}])
        + "\n"
    )


@pytest.fixture
def live():
    """A replay of standard input that has answered one cycle and waits for more."""
    with subprocess.Popen([*MATCHSTREAM, "replay", "-"], env=os.environ | ASCII_LOCALE, **PIPES) as process:
        try:
            process.stdin.write(cycle("Zoë").encode())
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["changes"][0]["agent"] == "Zoë"
            yield process
        finally:
            process.kill()


def complaints(process):
    return [line for line in process.stderr if not line.startswith(b"Compiling")]


def test_ctrl_c_ends_it_quietly(live):
    live.send_signal(signal.SIGINT)
    assert (live.wait(), complaints(live)) == (130, [])


def test_a_closed_pipe_ends_it_quietly(live):
    live.stdout.close()
    live.stdin.write(cycle("next").encode())
    live.stdin.close()
    assert (live.wait(), complaints(live)) == (141, [])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_one_line():
    with Path("/dev/full").open("w") as full:
        ended = subprocess.run(
            [*MATCHSTREAM, "replay", "-"], input=cycle("a"), stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert ended.returncode == 1
    assert ended.stderr.splitlines()[-1].endswith("No space left on device")
    assert "Traceback" not in ended.stderr


def test_a_terminal_shows_progress_while_the_diffs_stay_in_their_pipe(tmp_path):
    path = tmp_path / "day.jsonl"
    path.write_text(cycle("a"))
    screen, terminal = pty.openpty()
    command, env = [*MATCHSTREAM, "replay", path], os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError), os.fdopen(screen, "rb", buffering=0) as reader:
            while chunk := reader.read(4096):
                shown += chunk
        assert json.loads(process.stdout.read())["assigned"] == 1
    assert process.returncode == 0
    assert b"day.jsonl" in shown
    assert f"/{path.stat().st_size} bytes".encode() in shown
