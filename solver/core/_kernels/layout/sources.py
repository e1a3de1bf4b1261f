"""The list of sources, and the records that they share."""

from dataclasses import dataclass

from matchstream.solver.jit import Bundle, record

from .lines import Lines
from .matrix import Matrix
from .roads import OnRoads

# These are the values of the tally's `source`, in the order of the fields below.
LINES, MATRIX, ROADS = range(3)


@dataclass(frozen=True)
class Indexes(Bundle):
    """All are empty, but for those of the graph's source."""

    lines: Lines
    matrix: Matrix
    roads: OnRoads


NOWHERE, PLANE, SPHERE = range(3)
SKILLS_PER_WORD = 32
MOST_HITS = 16
FEW_ENDS = 8
"""A graph with space for no more has no trees, which would take most of its memory."""

# It holds the times of one vertex, or the most favourable among several. Times are in epoch microseconds.
TIMES = record(
    start_time="i8",  # as in DETAIL, so an agent's is its `available_at`
    limit="i8",  # an agent's `finish_by`, or a task's `arrive_by`
    overrun="f8",  # the seconds by which an agent's route already passes that limit
    speed_factor="f8",
    first_ready_at="i8",  # the two differ only among several
    last_ready_at="i8",
    duration="f8",
    delay_cost="f8",
)
