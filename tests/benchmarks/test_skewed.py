"""The skewed markets mean the same to the library, the engine and NumPy, and their checks can fail."""

import math
import time
from dataclasses import replace

import numpy as np
import pytest

for package in ("lap", "lapcpp", "laprust", "pandas", "pylmcf", "ortools", "scipy"):
    pytest.importorskip(package, reason="install the bench extra")

from benchmarks import runners, shapes, skewed, stoppable  # noqa: E402
from benchmarks.instances import Instance  # noqa: E402
from benchmarks.ours import Record  # noqa: E402
from benchmarks.rows import MismatchError, Options  # noqa: E402
from benchmarks.sections import crowds, search, skew  # noqa: E402

TINY = Options(scale=0.001)


@pytest.mark.parametrize("name", [*skew.ROWS, "search/1", "search/2", "search/3"])
def test_a_peer_confirms_the_plan(name):
    row = (skew.ROWS | search.ROWS)[name](TINY)
    assert any("mean" in peer for peer in row["peers"].values())
    assert row["ours"].keys() >= {"cold", "change"} <= row["base"].keys()


@pytest.mark.parametrize("name", crowds.ROWS)
def test_a_crowd_is_timed_beside_its_baseline(name):
    row = crowds.ROWS[name](TINY)
    assert "time" in row["ours"] and "time" in row["base"]


def test_the_cost_of_a_delay():
    # Each drive takes 10 s. The second agent is free at 50, and the second task is ready at 30.
    times = {"available_at": [0, 50], "ready_at": [0, 30], "delay_cost": [2, 2]}
    fields = {name: np.array(values) for name, values in times.items()}
    instance = Instance(np.zeros((2, 2)), np.array([[80, 0], [0, 80]]), fields=fields, now=5)
    assert (instance.matrix() / 1e6).tolist() == [[30, 10], [120, 70]]


def test_a_rule_that_our_side_ignores_is_caught():
    instance = shapes.windows(100, np.random.default_rng(0))
    with pytest.raises(MismatchError, match=str(math.inf)):
        runners.follow(runners.LibraryRunner, [instance])


def test_a_plan_that_is_not_the_best_is_caught():
    instance = replace(shapes.even(50, np.random.default_rng(0)), penalty=600.0)
    ids = np.arange(50)
    with pytest.raises(MismatchError, match="SciPy"):
        skewed.against_dense(instance, Record([0.0], [instance.evaluate(ids, ids)]), ["SciPy dense"])


def test_our_side_is_stopped_and_reported_so():
    record = stoppable.call(lambda: time.sleep(3600), 0.1)
    assert skewed.ratio({"ours": skewed.times(record, 0.1)}, "cold") == "stopped at 100 ms"
