"""The other solvers, each with the formulations that compete to represent it."""

from ..rows import check_equal
from ..scenario import Graph, Objective
from ._flows import Shape, cold_simplex, ortools_flow, warm_simplex
from ._matrices import lap_dense, lap_sparse, ortools_assignment, scipy_dense, scipy_sparse
from ._problem import (
    Attempt,
    Formulation,
    Peer,
    Problem,
    from_scratch,
    largest_matching,
    oriented,
    problems_of,
)

__all__ = ["PEERS", "Attempt", "Formulation", "Peer", "Problem", "check_total", "problems_of"]

_SIDES = {False: "smaller side first", True: "larger side first"}
_SHAPES: list[Shape] = ["demand penalty", "supply penalty", "source and sink"]

_COLD_SIMPLEX = {
    f"{shape}, {side}": from_scratch(cold_simplex, flip, shape=shape)
    for shape in _SHAPES
    for flip, side in _SIDES.items()
}
_WARM_SIMPLEX = {
    **{f"source and sink, {side}": warm_simplex("source and sink", flip) for flip, side in _SIDES.items()},
    **{
        f"source and sink, {side}, altering list": warm_simplex("source and sink", flip, "altering_list")
        for flip, side in _SIDES.items()
    },
    "demand penalty, smaller side first": warm_simplex("demand penalty"),
    "supply penalty, larger side first": warm_simplex("supply penalty", flip=True),
}
_ORTOOLS = {
    **{f"flow, {side}": from_scratch(ortools_flow, flip, shape="slack") for flip, side in _SIDES.items()},
    "flow, source and sink": from_scratch(ortools_flow, shape="source and sink"),
    "assignment": from_scratch(ortools_assignment),
}

PEERS = [
    Peer("pylmcf cold", _COLD_SIMPLEX),
    Peer("pylmcf warm", _WARM_SIMPLEX, warm=True),
    Peer("OR-Tools", _ORTOOLS),
    Peer(
        "lap",
        {
            "lapmod, free mirror": from_scratch(lap_sparse),
            "lapmod, priced mirror": from_scratch(lap_sparse, mirror_costs=True),
            "lapjv": from_scratch(lap_dense),
        },
    ),
    Peer(
        "SciPy sparse",
        {"rectangular": from_scratch(scipy_sparse), "square": from_scratch(scipy_sparse, square=True)},
    ),
    Peer("SciPy dense", {"rectangular": from_scratch(scipy_dense)}),
]


def check_total(graph: Graph, assigned: int, cost: int) -> None:
    """Cross-check a plan of the engine or the worker with pylmcf."""
    attempt = cold_simplex(oriented(graph.compacted(), False), largest_matching(graph), "source and sink")
    check_equal("our plan against pylmcf's", Objective(assigned, cost), attempt.read(attempt.solve()))
