"""Converts between the user's costs and the kernels' ticks, which are whole numbers and always minimised."""

import math

import numpy as np

from matchstream.solver.jit import Array, as_kernel_array, unchecked

from ._kernels.costs.ticks import REFUSED, convert, multiply
from ._kernels.layout.graph import MAX_TICKS, NO_ARC, UNBOUNDED

_EXACT_IN_A_FLOAT = 2**53

_convert, _multiply = unchecked(convert), unchecked(multiply)


class Scale:
    def __init__(self, resolution: float, maximize: bool) -> None:
        if not 1e-15 <= resolution <= 1e15:
            raise ValueError(f"resolution must be from 1e-15 to 1e15, not {resolution!r}")
        self.resolution = float(resolution)
        self.sign = -1 if maximize else 1
        per_unit = round(1 / resolution)
        self.per_unit = per_unit if per_unit and 1 / per_unit == resolution else 0

    def to_ticks(self, values: Array, sign: int, ticks: Array | None = None) -> tuple[Array, int, int]:
        """The ticks, and the indices (or -1) of the first refused value and the first rounded to zero."""
        ticks = np.empty(len(values), np.int64) if ticks is None else ticks
        if self.per_unit and values.dtype.kind == "i":
            return ticks, _multiply(as_kernel_array(values, np.int64), sign * self.per_unit, ticks), -1
        return ticks, *_convert(
            as_kernel_array(values, np.float64), sign, self.resolution, self.per_unit, ticks
        )

    def switch_ticks(self, switch_cost: float) -> int:
        ticks = int(self.to_ticks(np.array([switch_cost], np.float64), 1)[0][0])
        if switch_cost < 0 or ticks in (REFUSED, NO_ARC):
            raise ValueError(f"the switch cost must be from 0 to {self.limit:g}, not {switch_cost!r}")
        return ticks

    @property
    def limit(self) -> float:
        return MAX_TICKS * self.resolution

    def amount(self, ticks: int) -> float:
        return ticks / self.per_unit if self.per_unit else ticks * self.resolution

    def cost(self, ticks: int) -> float:
        return self.amount(self.sign * ticks)

    def costs(self, ticks: Array) -> list[float | None]:
        """None stands for NO_ARC."""
        costs: list[float | None] = self.cost(ticks).tolist()  # type: ignore[arg-type, attr-defined]
        # NumPy rounds a number of ticks that a float cannot hold before it divides.
        for index in (abs(ticks) > _EXACT_IN_A_FLOAT).nonzero()[0].tolist():
            costs[index] = None if ticks[index] == NO_ARC else self.cost(int(ticks[index]))
        return costs

    def amount_or_infinity(self, ticks: int) -> float:
        return self.amount(ticks) if abs(ticks) < UNBOUNDED else math.copysign(math.inf, ticks)

    def interval(self, cost: int, margin: int, matched: bool) -> tuple[float, float]:
        """A matched arc may get dearer by its margin, and any other cheaper. The other way is always safe."""
        direction = 1 if matched else -1
        unbounded = self.sign * direction * math.inf
        limit = self.cost(cost + direction * margin) if margin < UNBOUNDED else unbounded
        return min(limit, -unbounded), max(limit, -unbounded)

    def why_refused(self, field: str, value: float, remedy: str) -> str:
        if math.isnan(value):
            return f"{field} is NaN; {remedy}"
        return f"{field} {value:g} is larger in size than the limit of {self.limit:g} (1e17 ticks); {remedy}"
