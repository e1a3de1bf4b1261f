"""The other solvers, each with the formulations that compete to represent it."""

from ..rows import check_equal
from ..scenario import Graph, Objective
from ._dense import DENSE, Matrix, dense_peers, filled, matrix_objective, on_matrices
from ._flows import Shape, cold_simplex, ortools_flow, warm_simplex
from ._matrices import dense, lap_sparse, ortools_assignment, scipy_sparse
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

__all__ = [
    "DENSE",
    "PEERS",
    "Attempt",
    "Formulation",
    "Matrix",
    "Peer",
    "Problem",
    "check_total",
    "dense_peers",
    "filled",
    "matrix_objective",
    "on_matrices",
    "optimum",
    "peers_for",
    "problems_of",
]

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
_ORTOOLS_FLOWS = {
    **{f"flow, {side}": from_scratch(ortools_flow, flip, shape="slack") for flip, side in _SIDES.items()},
    "flow, source and sink": from_scratch(ortools_flow, shape="source and sink"),
}

_FLOW_PEERS = [Peer("pylmcf cold", _COLD_SIMPLEX), Peer("pylmcf warm", _WARM_SIMPLEX, warm=True)]
_SPARSE_PEERS = [
    Peer("OR-Tools", {**_ORTOOLS_FLOWS, "assignment": from_scratch(ortools_assignment)}),
    Peer(
        "lapmod",
        {
            "free mirror": from_scratch(lap_sparse),
            "priced mirror": from_scratch(lap_sparse, mirror_costs=True),
        },
    ),
    Peer(
        "SciPy sparse",
        {"rectangular": from_scratch(scipy_sparse), "square": from_scratch(scipy_sparse, square=True)},
    ),
]
_DENSE_PEERS = [
    Peer(name, {way: from_scratch(dense, prepare=prepare) for way, prepare in ways.items()})
    for name, ways in DENSE.items()
]
PEERS = _FLOW_PEERS + _SPARSE_PEERS + _DENSE_PEERS
MOST_CELLS = 30_000_000
"""Merely reading a larger matrix takes a dense peer about as long as the sparse peers need to solve."""


def peers_for(problem: Problem) -> list[Peer]:
    """Those that can take the problem and have a chance."""
    graph = problem.scenario.graph_at(problem.step).compacted()
    if graph.agent_limit > 1:
        peers = [*_FLOW_PEERS, Peer("OR-Tools", _ORTOOLS_FLOWS)]
    else:
        peers = PEERS if graph.agent_count * graph.task_count <= MOST_CELLS else _FLOW_PEERS + _SPARSE_PEERS
    return [peer for peer in peers if not peer.warm or problem.step > 0]


def optimum(graph: Graph) -> Objective:
    """By pylmcf."""
    attempt = cold_simplex(oriented(graph.compacted(), False), largest_matching(graph), "demand penalty")
    return attempt.read(attempt.solve())


def check_total(graph: Graph, assigned: int, cost: float) -> None:
    """Cross-check a plan of the engine or the worker."""
    check_equal("our plan against pylmcf's", Objective(assigned, cost), optimum(graph))
