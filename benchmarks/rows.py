"""A row is one named measurement."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .scenario import Objective

Figures = dict[str, Any]
"""What a row measured, as JSON."""


@dataclass(frozen=True)
class Options:
    scale: float = 1.0
    seed: int = 1
    taxi: Path | None = None
    orlib: Path | None = None
    streets: Path | None = None
    grubhub: Path | None = None
    graphml: Path | None = None
    peers: bool = True

    def scaled(self, count: float, least: int = 1) -> int:
        return max(least, round(count * self.scale))

    def rng(self, stream: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])


Row = Callable[[Options], Figures]


class SkippedError(Exception):
    """The row needs something that was not given."""


class MismatchError(Exception):
    """Two answers to one problem differ, so its timings mean nothing."""


def check_equal(what: str, found: object, expected: object) -> None:
    if found != expected:
        raise MismatchError(f"{what}: found {found}, expected {expected}")


def check_objective(what: str, found: Objective, expected: Objective, tolerance: float) -> None:
    if found.served != expected.served or not abs(found.cost - expected.cost) <= tolerance:
        raise MismatchError(f"{what}: found {found}, expected {expected}")
