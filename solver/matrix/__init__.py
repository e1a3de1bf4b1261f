"""The assignment problem for one dense matrix, solved once."""

from ._assignment import linear_sum_assignment

__all__ = ["linear_sum_assignment"]
