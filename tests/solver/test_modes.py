"""The checked and the plain Python modes of the kernels."""

import os
import subprocess
import sys

import pytest

PLANTED = """
import numpy as np
from matchstream.solver import Solver
from matchstream.solver.jit import kernel, unchecked

@kernel
def read(array, index):
    return array[index]

def attempt(call, *arguments):
    try:
        call(*arguments)
    except IndexError:
        return "caught"
    return "passed"

def refuses(*arrays):
    first = unchecked(read)
    try:
        return [first(array, 1) for array in arrays][-1]
    except TypeError as error:
        return str(error).split(" must")[0]

print(*(refuses(np.arange(4), second) for second in (np.arange(4), np.arange(4)[::2], np.ones(4))))
print(*(attempt(read, np.zeros(9)[3:6], index) for index in (2, 3, -1)))

solver = Solver()
solver.add_agents([0, 1])
solver.add_tasks([0])
solver.set_arcs([0, 1], 0, [1, 2])
print(attempt(solver.solve), solver.total_cost)
solver.set_arcs(0, 0, 3)
for pool in solver._store.graph.halves:
    pool["other"] = -1
print(attempt(solver.solve))
"""


@pytest.mark.parametrize(
    "switch",
    [
        pytest.param({"MATCHSTREAM_KERNELS": "checked"}, marks=pytest.mark.slow),
        {"MATCHSTREAM_KERNELS": "python"},
        {"NUMBA_DISABLE_JIT": "1"},
    ],
)
def test_a_planted_bad_index_is_caught(tmp_path, switch):
    (tmp_path / "planted.py").write_text(PLANTED)
    command = [sys.executable, tmp_path / "planted.py"]
    run = subprocess.run(command, env=os.environ | switch, capture_output=True, text=True)
    assert run.stdout.splitlines() == [
        "1 argument 1 of read argument 1 of read",
        "passed caught caught",
        "passed 1.0",
        "caught",
    ], run.stderr


def test_an_unknown_mode_is_named():
    command = [sys.executable, "-c", "import matchstream.solver"]
    run = subprocess.run(
        command, env=os.environ | {"MATCHSTREAM_KERNELS": "x"}, capture_output=True, text=True
    )
    assert "MATCHSTREAM_KERNELS must be one of fast, checked, python, not 'x'" in run.stderr
