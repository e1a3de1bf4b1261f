"""The records of routes. They are empty until a graph has a capacity or a drop-off.

A *stop* is a row of `Space.locations`. Each vertex is one, and a task's drop-off is another, as many rows
further on as there are slots. A *route* is a linked list of stops, with its agent at the head. Times here are
seconds from `now`.
"""

from dataclasses import dataclass

from matchstream.solver.jit import Array, Bundle, record

DROPOFF = 2
"""This is a drop-off's kind of stop. The kind of any other is its vertex's side."""

TOGETHER = -1.0
"""The leg to a stop that is of the same kind as the one before it, and at the same coordinates."""

STOP = record(
    # The schedule gives these.
    leg="f8",  # the travel from the stop before
    arrival="f8",
    start="f8",
    departure="f8",
    aboard="f8",  # the load after it
    # Its task gives these.
    ready="f8",
    limit="f8",  # on the arrival
    duration="f8",
    delay_cost="f8",  # 0 unless it is its task's last stop
    load="f8",  # which a drop-off takes away
    next="i4",
    published_next="i4",
    is_in_route="?",
)
ROUTING = record(
    # An agent has these.
    capacity="f8",
    travel="f8",  # of its whole route, or inf if that cannot be driven
    latest_end="f8",  # its `finish_by`, or its route's end if that is later
    # A task has these.
    deliver_by="i8",  # in epoch microseconds
    dropoff_duration="f8",
    load="f8",
    direct="f8",  # the trip from its pickup to its drop-off, at the usual speed
    joined_cost="i8",  # at which it joined its agent's route
    is_outdated="?",  # an agent's schedule, or a task's direct trip
    was_edited="?",  # tasks or stops have joined or left an agent's route in this cycle
    has_changed="?",  # that route differed from the one that was published before
)
INSERTION = record(
    # These describe the pair that is being tried.
    speed_factor="f8",
    pace="f8",  # no leg takes fewer seconds for each unit of its straight line
    capacity="f8",
    latest_end="f8",
    earliest="f8",  # at which the task's last stop could start
    least_dropoff="f8",  # the least travel that the drop-off adds after a stop of the route
    leeway="f8",  # by which any limit may be passed
    bound="f8",  # dearer insertions are of no interest
    # These are the outcome.
    cost="f8",  # the least that was found
    chosen_cost="f8",  # which is no more than the tolerance above that
    least_skipped="f8",  # no insertion that was too dear costs less
    before_pickup="i8",  # NOBODY if none was found
    before_dropoff="i8",
)


@dataclass(frozen=True)
class Routes(Bundle):
    stops: Array  # by stop
    routing: Array  # by vertex
    insertion: Array  # one INSERTION
    listed: Array  # the vertices that a step of the cycle hands to the next
