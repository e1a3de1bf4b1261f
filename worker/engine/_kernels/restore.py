"""Moves a market's graph into and out of flat arrays."""

from matchstream.solver.core import AGENT, MISSING, OPEN, STAMP, TASK, Graph, arcs_of, link, set_status
from matchstream.solver.jit import Array, kernel

from .layout import ARC, COMMIT, PUT_AGENT, PUT_TASK, REMOVE, REPLACE, ROW, SKIP, Batch, Ledger
from .nodes import name, set_present
from .timers import schedule


@kernel
def read_rows(graph: Graph, agents: Array, tasks: Array, costs: Array, stamps: Array) -> None:
    cell = 0
    for agent in agents:
        arcs, start = arcs_of(graph, agent), graph.vertices[agent].start
        for position in range(len(arcs)):
            tasks[cell], costs[cell] = arcs[position].other, arcs[position].cost
            stamps[cell] = graph.notes[start + position, STAMP]
            cell += 1


@kernel
def write_rows(graph: Graph, agents: Array, tasks: Array, costs: Array, stamps: Array) -> bool:
    """Add arcs that are not in the graph, one per index. False if they do not fit the room reserved."""
    for cell in range(len(agents)):
        agent, task = agents[cell], tasks[cell]
        position = link(graph, agent, task)
        if position == MISSING:
            return False
        half = arcs_of(graph, agent)[position]
        half.cost = arcs_of(graph, task)[half.twin].cost = costs[cell]
        graph.notes[graph.vertices[agent].start + position, STAMP] = stamps[cell]
    return True


@kernel
def write_nodes(graph: Graph, ledger: Ledger, saved: Array) -> None:
    """Every open vertex is left dirty, so the saved potentials are only hints."""
    for index in range(len(saved)):
        source = saved[index]
        vertex = source.slot
        name(graph, ledger, vertex, source.side)
        set_present(graph, ledger, vertex, source.present)
        set_status(graph, vertex, source.status)
        state, node = graph.vertices[vertex], ledger.nodes[vertex]
        state.floor, state.mate, state.published = source.floor, source.published, source.published
        if source.status == OPEN:
            graph.vertices[vertex].potential = max(source.potential, source.floor)
        node.stamp, node.cut_at, node.cut_ranks = source.stamp, source.cut_at, source.cut_ranks
        node.ready_at, node.due_at, node.expired, node.fired = (
            source.ready_at,
            source.due_at,
            source.expired,
            source.fired,
        )
        node.forget_at, node.sweep_at, node.complain_at = (
            source.forget_at,
            source.sweep_at,
            source.complain_at,
        )
        schedule(ledger, vertex)


@kernel
def are_on_side(graph: Graph, ledger: Ledger, vertices: Array, side: int) -> bool:
    for vertex in vertices:
        if not (0 <= vertex < len(ledger.nodes) and ledger.nodes[vertex].in_use):
            return False
        if graph.vertices[vertex].side != side:
            return False
    return True


@kernel
def is_well_formed(graph: Graph, ledger: Ledger, batch: Batch) -> bool:
    """Whether a stored batch can be applied without reading or writing out of bounds."""
    cell = time = 0
    for op in batch.ops:
        if op.cells < 0 or cell + op.cells > min(len(batch.ends), len(batch.values)):
            return False
        if op.kind != SKIP:
            if not (0 <= op.vertex < len(ledger.nodes) and ledger.nodes[op.vertex].in_use):
                return False
            side, ends = graph.vertices[op.vertex].side, batch.ends[cell : cell + op.cells]
            if op.kind in (ROW, REPLACE, ARC, COMMIT) and not are_on_side(graph, ledger, ends, 1 - side):
                return False
            if op.kind not in (ROW, REPLACE, REMOVE) and side != (
                AGENT if op.kind in (ARC, PUT_AGENT) else TASK
            ):
                return False
            if op.kind in (ARC, COMMIT, PUT_TASK) and op.cells != 1:
                return False
            if op.times != 2 * (op.kind in (PUT_AGENT, PUT_TASK)):
                return False
        cell, time = cell + op.cells, time + op.times
    return time == len(batch.times)
