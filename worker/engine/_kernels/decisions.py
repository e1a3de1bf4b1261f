"""*Decisions*, which are `commit`, `release` and `picked_up`, where events can overtake each other.

A file's decisions act in the order read. On Kafka they must act in the order sent:

- Each has a *turn* among its task's decisions. That is its time, unless it follows one from the same
  *lane*, which is a partition of a topic. It then comes after that one, whatever the producers' clocks say.
- A commit is *moot* once a later release, or a later removal of one of its ends, has been read.
- A commit that cannot succeed yet *waits*, and is tried again after each batch. So does one that an earlier
  removal has undone, since the event that adds the end again may be on its way.
- A commit that was sent before its agent's `max_tasks` was lowered is held to the limit of its own time.
- A pickup is moot and waits as a commit does. It belongs to no commitment that began after it, and it waits
  again if the one that it was applied to turns out to have ended before it.
"""

from matchstream.solver.core import AGENT, NOBODY, Graph, ops
from matchstream.solver.jit import Array, helper, inline, kernel

from . import nodes
from .admission import commit_refusal
from .batch import ACCEPTED, ALWAYS, RANK_BITS, TASK_UNCOMMITTED
from .layout import NO_OPERATION, NodeTable
from .life import is_present
from .order import is_removed, kills_stored, other_ranks

_ONE_LOWERING = 5_000_000
"""Steps down in `max_tasks` that are this close together count as one, since a commit may trail them all."""


@helper
def _take_turn(table: NodeTable, task: int, stamp: int, partition: int) -> int:
    node, turn = table.nodes[task], stamp >> RANK_BITS
    lane = (partition << RANK_BITS) + stamp - (turn << RANK_BITS)
    if lane == node.last_lane:
        turn = max(turn, node.last_turn + 1)
    if turn >= node.last_turn:
        node.last_turn, node.last_lane = turn, lane
    return int(turn)


@helper
def release(graph: Graph, table: NodeTable, task: int, stamp: int, partition: int) -> None:
    """Of two decisions with the same turn, the order is taken in which both do something."""
    node, turn = table.nodes[task], _take_turn(table, task, stamp, partition)
    ends_one = ops.is_locked(graph, task) and turn >= node.locked_turn
    node.released_before = max(node.released_before, turn if ends_one else turn + 1)
    if ends_one:
        _keep_later_pickup(graph, table, task, turn)
        nodes.release(graph, table, task)
    else:
        _undo_earlier_pickup(graph, table, task, turn)


@helper
def _undo_earlier_pickup(graph: Graph, table: NodeTable, task: int, ended_at: int) -> None:
    """The task's commitment began after another had ended, to which its pickup may belong."""
    node, agent = table.nodes[task], graph.vertices[task].mate
    if graph.details[task].picked_up and node.pickup_turn <= ended_at:
        ops.unlock(graph, task)
        nodes.commit(graph, table, agent, task)
        node.pickup_turn = ended_at + 1


@inline
def _keep_later_pickup(graph: Graph, table: NodeTable, task: int, ended_at: int) -> None:
    turn = table.nodes[task].pickup_turn
    if graph.details[task].picked_up and turn > ended_at:
        _wait(table, task, task, turn << RANK_BITS, turn, NO_OPERATION)


@inline
def _try_pickup(graph: Graph, table: NodeTable, task: int, turn: int) -> int:
    node, is_done = table.nodes[task], graph.details[task].picked_up
    if not ops.is_locked(graph, task) or (turn < node.pickup_turn and not is_done):
        return TASK_UNCOMMITTED
    node.pickup_turn = max(node.pickup_turn, turn)
    ops.pick_up(graph, task)
    return ACCEPTED


@helper
def _try_decision(
    graph: Graph, table: NodeTable, agent: int, task: int, stamp: int, turn: int, follows_ties: bool
) -> int:
    """Returns ACCEPTED if the commit or the pickup has been made or is moot, or else why it has to wait."""
    node, owner, time = table.nodes[task], table.nodes[agent], stamp >> RANK_BITS
    if turn < node.released_before or is_removed(table, agent, stamp) or is_removed(table, task, stamp):
        return ACCEPTED
    if not follows_ties and (owner.removed_at == time or node.removed_at == time):
        return ACCEPTED
    if agent == task:
        return _try_pickup(graph, table, task, turn)
    max_tasks = int(graph.details[agent].max_tasks)
    if time <= owner.lowered_at >> RANK_BITS and not (follows_ties and stamp == owner.lowered_at):
        max_tasks = max(max_tasks, owner.former_max_tasks)
    refusal = commit_refusal(graph, table, agent, task, max_tasks)
    if refusal == ACCEPTED:
        if not graph.details[task].picked_up:
            node.pickup_turn = min(node.pickup_turn, turn) if ops.is_locked(graph, task) else turn
        if not ops.is_locked(graph, task) or turn > node.locked_turn:
            node.locked_stamp, node.locked_turn = stamp, turn
        nodes.commit(graph, table, agent, task)
        ops.touch(graph, task)
    return refusal


@helper
def _wait(table: NodeTable, agent: int, task: int, stamp: int, turn: int, operation: int) -> None:
    state, owner, time = table.state[0], table.nodes[agent], stamp >> RANK_BITS
    commit = table.waiting[state.waiting]
    commit.agent, commit.task, commit.stamp, commit.turn = agent, task, stamp, turn
    commit.operation, commit.refuse_at = operation, state.refuse_at
    commit.follows_ties = (
        owner.lowered_at == stamp or owner.removed_at == time or table.nodes[task].removed_at == time
    )
    state.waiting, owner.has_waiting_commit = state.waiting + 1, True


@helper
def commit(graph: Graph, table: NodeTable, agent: int, task: int, stamp: int, partition: int) -> None:
    """It does not pass one that waits for the same agent, or the end of a cycle would decide between them."""
    turn, must_queue = _take_turn(table, task, stamp, partition), table.nodes[agent].has_waiting_commit
    if must_queue or _try_decision(graph, table, agent, task, stamp, turn, True) != ACCEPTED:
        _wait(table, agent, task, stamp, turn, table.state[0].next_operation)


@inline
def pick_up(graph: Graph, table: NodeTable, task: int, stamp: int, partition: int) -> None:
    commit(graph, table, task, task, stamp, partition)


@kernel
def retry_commits(graph: Graph, table: NodeTable, order: Array) -> None:
    """Fill in the `refusal` of the waiting commits at these positions."""
    for position in order:
        each = table.waiting[position]
        each.refusal = _try_decision(
            graph, table, each.agent, each.task, each.stamp, each.turn, each.follows_ties
        )


@inline
def commitments_of(graph: Graph, vertex: int) -> int:
    is_agent = graph.vertices[vertex].side == AGENT
    return int(graph.details[vertex].locked) if is_agent else int(ops.is_locked(graph, vertex))


@helper
def before_removal(graph: Graph, table: NodeTable, vertex: int, stamp: int) -> None:
    """A removal ends the commitments that were made before it, even if the end is back, and no others."""
    is_agent, takes_effect = graph.vertices[vertex].side == AGENT, stamp >= table.nodes[vertex].stamp
    task = int(graph.details[vertex].first_locked) if is_agent else vertex
    for _ in range(commitments_of(graph, vertex)):
        node, following = table.nodes[task], int(graph.details[task].next) if is_agent else NOBODY
        is_ended = kills_stored(stamp, other_ranks(stamp), node.locked_stamp)
        if is_ended or takes_effect:
            _keep_later_pickup(graph, table, task, stamp >> RANK_BITS)
        else:
            _undo_earlier_pickup(graph, table, task, (stamp >> RANK_BITS) - 1)
        if is_ended:
            ops.touch(graph, task)
            nodes.release(graph, table, task)
        elif takes_effect and node.locked_turn != ALWAYS:
            _wait(table, graph.vertices[task].mate, task, node.locked_stamp, node.locked_turn, NO_OPERATION)
        task = following


@helper
def before_put_agent(graph: Graph, table: NodeTable, agent: int, stamp: int, max_tasks: int) -> None:
    """Remember a higher `max_tasks` that this event replaces, or that it brings too late."""
    node, current = table.nodes[agent], int(graph.details[agent].max_tasks)
    former, latter = (max_tasks, current) if stamp < node.stamp else (current, max_tasks)
    if former > latter and is_present(node.life) and not is_removed(table, agent, stamp):
        lowered_at = max(stamp, node.stamp)
        is_same_lowering = (lowered_at - node.lowered_at) >> RANK_BITS < _ONE_LOWERING
        node.former_max_tasks = max(former, node.former_max_tasks) if is_same_lowering else former
        node.lowered_at = lowered_at
