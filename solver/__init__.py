"""An exact, incremental solver for the assignment problem on a sparse graph that grows and shrinks."""

from ._correction import Change, Correction, Region
from ._solver import CertificateError, Solver
from ._warm_up import warm_up
from .core import Alternative, Explanation
from .matrix import linear_sum_assignment
from .network import Network

__all__ = [
    "Alternative",
    "CertificateError",
    "Change",
    "Correction",
    "Explanation",
    "Network",
    "Region",
    "Solver",
    "linear_sum_assignment",
    "warm_up",
]
