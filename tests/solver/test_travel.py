"""Straight lines, as Python measures them."""

import numpy as np
import pytest

from matchstream.solver.core import PLANE, SPHERE
from matchstream.solver.core.roads import EARTH_RADIUS, straight_lines


def test_python_measures_straight_lines_as_the_kernels_do():
    assert straight_lines(PLANE, [(1, 1)], [(4, 5), (1, 1)]).tolist() == [5, 0]
    angles = straight_lines(SPHERE, [(0, 179.5)], [(0, -179.5), (90, 0), (0, -0.5)]) / EARTH_RADIUS
    assert np.degrees(angles) == pytest.approx([1, 90, 180])
