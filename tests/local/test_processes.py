import os
import signal
import subprocess
import sys

import pytest

from matchstream.worker.local import Child
from tests.support import is_alive, wait_for_output, wait_until

PARENT = """
import pathlib, sys, time
from matchstream.worker.local import Child
print(Child(["sleep", "200"], pathlib.Path(sys.argv[1])).pid, flush=True)
time.sleep(200)
"""


@pytest.mark.parametrize("frozen", [False, True])
def test_a_child_dies_when_its_parent_is_killed(tmp_path, frozen):
    with subprocess.Popen([sys.executable, "-c", PARENT, tmp_path / "log"], stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        assert is_alive(pid)
        if frozen:
            os.kill(pid, signal.SIGSTOP)
        parent.kill()
    wait_until(lambda: not is_alive(pid), "the child to die")


def test_a_child_that_ignores_the_request_to_stop_is_killed(tmp_path):
    child = Child(["sh", "-c", "trap '' TERM; echo deaf; sleep 200"], tmp_path / "log")
    wait_for_output(child, "deaf")
    assert child.stop(timeout=0.1) == -signal.SIGKILL


def test_a_child_that_has_ended_keeps_its_status_and_output(tmp_path):
    child = Child(["sh", "-c", "echo one; echo two >&2; exit 3"], tmp_path / "log")
    assert (child.wait(), child.stop(), child.kill()) == (3, 3, 3)
    assert (child.output(), child.last_output(1)) == ("one\ntwo\n", "two")
