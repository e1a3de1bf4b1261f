"""The examples in docs/library.md."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest

PAGE = Path(__file__).parents[2] / "docs" / "library.md"
FIRST, LOCATED, MATRIX = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)
TOURS = (PAGE.parent / "examples" / "tours.py").read_text()


def test_the_first_example_holds():
    names = {}
    exec(FIRST, names)
    assert names["solver"].total_cost == 10


def test_the_located_example_holds():
    names = {}
    exec(LOCATED, names)
    assert names["solver"].unassigned == 0


def test_the_matrix_example_holds():
    names = {}
    exec(MATRIX, names)
    assert names["columns"].tolist() == [1, 0]


@pytest.mark.parametrize("seed", range(10))
def test_branch_and_bound_finds_the_shortest_tour(seed):
    names, costs = {}, np.random.default_rng(seed).integers(1, 100, (7, 7))
    costs += costs.T // 2  # nearly symmetric costs make many short loops, and so a deep search
    exec(TOURS, names)
    tours = ((0, *rest) for rest in itertools.permutations(range(1, 7)))
    assert names["shortest_tour"](costs)[0] == min(costs[tour, np.roll(tour, -1)].sum() for tour in tours)
