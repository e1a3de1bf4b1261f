"""Distances as the crow flies, at one speed."""

import math

import numpy as np
from numpy.typing import NDArray

from ._demand import METRES_PER_SECOND, Place

NEIGHBOURS = 12
LONGEST_DRIVE_SECONDS = 15 * 60


def nearest(
    place: Place, others: NDArray[np.float64], eligible: NDArray[np.bool_]
) -> list[tuple[int, float]]:
    """The closest eligible rows of `others` within reach, each with the drive to it in whole seconds."""
    rows = np.flatnonzero(eligible)
    drives = np.rint(np.hypot(others[rows, 0] - place[0], others[rows, 1] - place[1]) / METRES_PER_SECOND)
    if len(rows) > NEIGHBOURS:
        closest = np.argpartition(drives, NEIGHBOURS)[:NEIGHBOURS]
        rows, drives = rows[closest], drives[closest]
    pairs = zip(rows.tolist(), drives.tolist(), strict=True)
    return [(row, drive) for row, drive in pairs if drive <= LONGEST_DRIVE_SECONDS]


def towards(start: Place, goal: Place, seconds: float) -> Place:
    """How far a cab gets in `seconds`."""
    share = min(1, seconds * METRES_PER_SECOND / max(1, math.dist(start, goal)))
    return start[0] + share * (goal[0] - start[0]), start[1] + share * (goal[1] - start[1])
