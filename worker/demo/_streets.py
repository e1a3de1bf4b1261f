"""Distances as the crow flies, at one speed."""

import math
import random

import numpy as np
from numpy.typing import NDArray

from ._demand import METRES_PER_SECOND, Place

NEAREST = 9
FARTHER = 3
LONGEST_DRIVE_SECONDS = 12 * 60


def candidates(
    place: Place, others: NDArray[np.float64], eligible: NDArray[np.bool_], rng: random.Random
) -> list[tuple[int, float]]:
    """Some eligible rows of `others` within reach, each with the drive to it in whole seconds.

    Most are the nearest. The rest are drawn at random, or a crowd would all ask for the same few cabs.
    """
    drives = np.rint(np.hypot(others[:, 0] - place[0], others[:, 1] - place[1]) / METRES_PER_SECOND)
    rows = np.flatnonzero(eligible & (drives <= LONGEST_DRIVE_SECONDS))
    if len(rows) > NEAREST + FARTHER:
        rows = rows[np.argpartition(drives[rows], NEAREST)]
        rows = rows[[*range(NEAREST), *rng.sample(range(NEAREST, len(rows)), FARTHER)]]
    return list(zip(rows.tolist(), drives[rows].tolist(), strict=True))


def towards(start: Place, goal: Place, seconds: float) -> Place:
    """How far a cab gets in `seconds`."""
    share = min(1, seconds * METRES_PER_SECOND / max(1, math.dist(start, goal)))
    return start[0] + share * (goal[0] - start[0]), start[1] + share * (goal[1] - start[1])
