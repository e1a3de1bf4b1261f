"""Who belongs to each perturbation region."""

from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

import numpy as np

from matchstream.solver.jit import Array

from ._kernels.cycle.publish import LISTS_PER_REGION, MEMBERS_PER_CHANGE, list_regions

Id = TypeVar("Id")


def region_members(changes: Array, ids_of: Callable[[Array], list[Id]]) -> list[list[Id]]:
    """Four lists for each region in turn: its agents, its tasks, and the causes among each."""
    members = np.empty(MEMBERS_PER_CHANGE * len(changes), np.int32)
    ends = np.empty(LISTS_PER_REGION * len(changes) + 1, np.int32)
    bounds = ends[: list_regions(changes, members, ends) + 1].tolist()
    named = ids_of(members[: bounds[-1]])
    return [named[start:end] for start, end in pairwise(bounds)]
