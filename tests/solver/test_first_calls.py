"""What happens while the cache of compiled kernels is empty."""

import os
import re
import subprocess
import sys

import pytest

from tests.support import wait_until

KERNELS = """
import os, subprocess, sys
import numpy as np
from matchstream.solver.jit import _backend, _kernel, compiling_ahead, helper, kernel, record, unchecked

_kernel._steps_left = 1000
tally = np.zeros(1, record(count="i8"))

@kernel
def add_one(tally):
    tally[0].count += 1

@helper
def bump(tally, counts, index):
    add_one(tally)
    counts[index] += 1

@kernel
def count(tally, counts):
    for index in range(len(counts)):
        bump(tally, counts, index)
    return tally[0].count

@kernel
def divide(tally, by):
    add_one(tally)
    return 1.0 / by

def compiled():
    return [found.__name__ for found in (count, divide) if found.entry_points]

def warm_up():
    with compiling_ahead():
        count(tally, np.zeros(1)), divide(tally, 1.0)
    print(compiled(), count(tally, np.zeros(1)), divide(tally, 4.0))

def on_start_of_child(action):
    start = subprocess.Popen
    subprocess.Popen = lambda *command, **how: (child := start(*command, **how), action(child))[0]
"""
REAL_JOBS = """
import sys
import numpy as np
from matchstream.solver import linear_sum_assignment
from matchstream.solver.jit import _kernel
from tests.engine.driver import Driver
from tests.engine.streams import Stream
from tests.solver.matrix import samples

_kernel._steps_left = float(sys.argv[1])
for seed in range(int(sys.argv[2])):
    stream = Stream(seed, ties=True, routes=seed % 2)
    driver = Driver(**stream.settings)
    for cycle in range(8):
        driver.play(stream.next_cycle(), stream.now)
        print(driver.last.diffs, driver.last.refused)
for kind in (samples.few_values, samples.on_a_line, samples.tenths):
    print(linear_sum_assignment(kind(np.random.default_rng(0), (9, 12))))
"""


@pytest.fixture
def uncached(tmp_path):
    return os.environ | {"MATCHSTREAM_KERNEL_CACHE": str(tmp_path / "cache"), "MATCHSTREAM_KERNELS": "fast"}


@pytest.fixture
def run(tmp_path, uncached):
    def run(program):
        (tmp_path / "program.py").write_text(KERNELS + program)
        command = [sys.executable, tmp_path / "program.py"]
        ended = subprocess.run(command, env=uncached, capture_output=True, text=True)
        assert not ended.stderr
        return ended.stdout.splitlines()

    return run


def test_a_small_call_is_not_compiled_and_a_large_one_takes_effect_once(run):
    program = """
print(count(tally, np.zeros(3)), divide(tally, 2.0), compiled())
print(count(tally, counts := np.zeros(5000)), set(counts.tolist()), compiled())
"""
    assert run(program) == ["3 0.5 []", "5004 {1.0} ['count', 'divide']"]


def test_many_small_calls_are_compiled_in_the_end(run):
    program = """
quick = unchecked(count)
print([quick(tally, np.zeros(1)) for _ in range(500)] == list(range(1, 501)), compiled())
print(quick.func in count.entry_points.values())
"""
    assert run(program) == ["True ['count']", "True"]


def test_what_only_python_refuses_is_left_to_the_machine_code(run):
    assert run("print(divide(tally, 0.0), tally['count'])") == ["inf [1]"]


@pytest.mark.parametrize(
    "trouble",
    [
        pytest.param("sys.executable = '/nowhere'", id="it cannot start"),
        pytest.param("on_start_of_child(lambda child: child.kill())", id="it dies"),
    ],
)
def test_compiling_does_not_depend_on_the_child(run, trouble):
    assert run(f"{trouble}\nwarm_up()") == ["['count', 'divide'] 3 0.25"]


def test_the_child_compiles_for_a_parent_that_cannot_write_its_cache(run, tmp_path):
    (tmp_path / "cache").touch()
    program = """
from concurrent.futures import Future
Future.cancel = lambda future: False  # The parent takes nothing back.
warm_up()
print(_backend._machine.cache_info().misses)
"""
    assert run(program) == ["['count', 'divide'] 3 0.25", "0"]


def test_the_child_ends_with_a_parent_that_is_killed(run):
    program = "on_start_of_child(lambda child: (print(child.pid, flush=True), os.kill(os.getpid(), 9)))"
    [child] = run(f"{program}\nwarm_up()")

    def has_ended():
        state = subprocess.run(["ps", "-o", "stat=", "-p", child], capture_output=True, text=True).stdout
        return state.strip()[:1] in ("", "Z")

    wait_until(has_ended)


def test_plain_python_gives_what_machine_code_gives_even_among_ties(request, uncached, tmp_path):
    def results(steps, environment):
        command, root = [sys.executable, "-c", REAL_JOBS, steps, "4"], request.config.rootpath
        printed = subprocess.check_output(command, env=environment, cwd=root, text=True)
        return re.sub(r"solve_us=\d+", "", printed).splitlines()

    assert results("1e12", uncached) == results("0", os.environ)
    assert not (tmp_path / "cache").exists()


def test_a_first_solve_of_a_small_file_compiles_nothing(uncached, tmp_path):
    (tmp_path / "costs.csv").write_text(",s,t\na,1,2\nb,2,9\n")
    command = [sys.executable, "-m", "matchstream.worker.cli", "solve", tmp_path / "costs.csv"]
    ended = subprocess.run(command, env=uncached, capture_output=True, text=True)
    assert ("at a total cost of 4." in ended.stdout, "Compiling" in ended.stderr) == (True, False)
    assert not (tmp_path / "cache").exists()
