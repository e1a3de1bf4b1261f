import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize

from matchstream.solver import linear_sum_assignment
from matchstream.solver.matrix import _assignment, _solving

from . import samples
from .exact import is_optimal, total


def check(matrix, exactly=True):
    try:
        expected = scipy.optimize.linear_sum_assignment(matrix)
    except ValueError:
        if np.isinf(matrix).any():
            with pytest.raises(ValueError, match="cost matrix is infeasible"):
                linear_sum_assignment(matrix)
            return
        expected = None  # SciPy's sums overflowed.
    rows, columns = found = linear_sum_assignment(matrix)
    assert len(set(columns.tolist())) == len(rows) == min(matrix.shape)
    assert (np.diff(rows) > 0).all()
    assert expected is None or total(matrix, found) <= total(matrix, expected)
    assert not exactly or is_optimal(matrix, found)


def shapes(rng, count, least, most):
    for _ in range(count):
        rows, columns = rng.integers(least, most, 2)
        yield [(rows, rows), (rows, rows + 1), (rows, columns)][rng.integers(3)]


@pytest.fixture
def with_shortlists(monkeypatch):
    """Matrices small enough to judge exactly take the way of large ones."""
    monkeypatch.setattr(_solving, "SMALL", 32)
    monkeypatch.setattr(_solving, "TWO_CORES", 4000)
    monkeypatch.setattr(_solving, "_spare_work", type(_solving._spare_work)())


def test_the_judge_notices_the_least_loss():
    matrix, diagonal = np.array([[1e18, 1e18], [0.1, np.nextafter(0.1, 1)]]), (np.arange(2), np.arange(2))
    assert not is_optimal(matrix, diagonal)
    assert is_optimal(matrix[:, ::-1], diagonal)
    assert not is_optimal(np.array([[1, 2, 9], [9, 2, 1.5]]), diagonal)


@pytest.mark.parametrize("kind", samples.KINDS)
def test_small_matrices_are_solved_exactly(kind):
    rng = np.random.default_rng(1)
    for shape in shapes(rng, 40, 1, 24):
        check(kind(rng, shape))


@pytest.mark.usefixtures("with_shortlists")
@pytest.mark.parametrize("kind", samples.KINDS)
def test_shortlists_are_exact(kind):
    rng = np.random.default_rng(2)
    for shape in shapes(rng, 8, 33, 90):
        check(kind(rng, shape))


@pytest.mark.parametrize("kind", samples.KINDS)
def test_large_matrices_are_no_worse_than_scipys(kind):
    rng = np.random.default_rng(3)
    for shape in ((401, 401), (450, 390), (5, 5000)):
        check(kind(rng, shape), exactly=False)


def test_threads_do_not_disturb_each_other():
    rng = np.random.default_rng(4)
    matrices = [samples.distances(rng, shape) for shape in shapes(rng, 200, 20, 120)]
    with ThreadPoolExecutor(4) as pool:
        for matrix, found in zip(matrices, pool.map(linear_sum_assignment, matrices), strict=True):
            assert np.array_equal(found, scipy.optimize.linear_sum_assignment(matrix))


def test_a_large_matrix_is_solved_where_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    check(samples.uniform(np.random.default_rng(0), (1300, 1300)), exactly=False)


def test_the_kernels_run_as_plain_python_with_every_index_checked():
    script = """
import numpy as np
from tests.solver.matrix import samples, test_optimality as tests
tests._solving.SMALL = 32
rng = np.random.default_rng(5)
for kind in (samples.crowded, samples.on_a_line, samples.barred):
    for shape in ((3, 5), (37, 37), (35, 41)):
        tests.check(kind(rng, shape))
"""
    environment = os.environ | {"MATCHSTREAM_KERNELS": "python"}
    command = [sys.executable, "-W", "ignore::RuntimeWarning", "-c", script]
    subprocess.run(command, env=environment, cwd=Path(__file__).parents[3], check=True)


def test_a_wide_matrix_whose_rows_crowd_is_solved_as_a_square(monkeypatch):
    rng, shapes, solve = np.random.default_rng(0), [], _assignment.solve
    monkeypatch.setattr(_assignment, "solve", lambda m, **how: shapes.append(m.shape) or solve(m, **how))
    matrix = np.linalg.norm(rng.normal(0, 5, (500, 1, 2)) + 3000 - rng.uniform(0, 1000, (600, 2)), axis=2)
    least = matrix[scipy.optimize.linear_sum_assignment(matrix)].sum()
    assert matrix[linear_sum_assignment(matrix)].sum() == pytest.approx(least, 1e-14)
    assert shapes == [(500, 600), (600, 600)]


def test_auctions_go_on_until_a_crowd_is_parted(monkeypatch):
    """Its rows differ by less than one auction's last step, and the dense search would be slow on each."""
    rng, left, finish = np.random.default_rng(0), [], _solving.finish
    auctions, hold = [], _solving._hold_auction
    monkeypatch.setattr(_solving, "_hold_auction", lambda *arguments: auctions.append(1) or hold(*arguments))
    monkeypatch.setattr(
        _solving,
        "finish",
        lambda m, work, *out: left.append(sum(work.column_of < 0)) or finish(m, work, *out),
    )
    rows = rng.permutation(np.vstack([rng.normal(500, 2, (600, 2)), rng.uniform(0, 1000, (600, 2))]))
    matrix = np.rint(1e6 * np.linalg.norm(rows[:, None] - rng.uniform(0, 1000, (1440, 2)), axis=2))
    least = matrix[scipy.optimize.linear_sum_assignment(matrix)].sum()
    assert matrix[linear_sum_assignment(matrix)].sum() == least
    assert len(auctions) > 1 and left[-1] < len(rows) / 4
