"""The records for located vertices.

Each has a *guard*: a level down to which its potential may fall unchecked. For any two of them whose estimate
is not stored, that estimate plus both guards is not negative, unless one of them is `unpriced`. So while
every potential is at or above its guard, no arc that was left out has a negative slack.
"""

from dataclasses import dataclass

from matchstream.solver.jit import Array, Bundle, record

from .routes import Routes
from .sources import Indexes

LOCATION = record(
    x="f8",  # on the sphere, in metres from the Earth's centre
    y="f8",
    z="f8",
    extra="f8",
    least_own_cost="i8",  # see `costs/bounds.py`
    guard="i8",
    place="i8",  # the source's own number for it, such as a row
    geometry="u1",
    unpriced="?",  # listed in Space.unpriced
    stale="?",  # its stored estimates, its potential and its place in the index may be out of date
    only_moved="?",  # new coordinates are all that makes it unpriced
    only_dearer="?",  # slower trips are all that makes it so
)
SPACE_STATE = record(
    unpriced="i8",
    rounds="i8",  # of pricing in this repair
    stage="i8",  # at which that round goes on after a pause
    due="i8",  # how many vertices that stage has listed in Graph.reached, to be priced in batches
    width="i8",  # how many estimates are being ranked for each vertex
    by_geometry=("i8", 3),
    # No estimate changes with time after the first, nor, without a delay cost, after the second.
    last_start="i8",
    last_limit="i8",
    has_delay_costs="?",
    top_speed_factor="f8",  # of any agent, ever
    stops_in_routes="i8",
)
QUERY = record(
    vertex="i8",  # that asks
    side="i8",  # and its side
    left="i8",  # above 0 while the source may have more hits
    dice="i8",
)
# A quote says what pricing a vertex will change. Its entries are the guards to raise, and then the new arcs.
QUOTE = record(
    vertex="i8",
    potential="i8",
    guard="i8",
    bound="i8",  # a net cost that only the ranked neighbours are below
    raised="i4",
    new="i4",
    are_near_ties="?",
)


@dataclass(frozen=True)
class Space(Bundle):
    state: Array  # one SPACE_STATE
    locations: Array  # by stop, which is a vertex or a drop-off; see `routes.py`
    skills: Array  # by vertex, in words of bits: what an agent has, or what a task requires
    skill_masks: Array  # by vertex; see `costs/terms.py`
    times: Array  # by vertex, and in use once the tally `has_terms`
    unpriced: Array
    indexes: Indexes
    routes: Routes
    # Pricing works in these.
    query: Array  # one QUERY
    quote: Array  # one QUOTE, whose entries are in Graph.closer
    hits: Array
    marks: Array  # by vertex; zero between uses
    cheapest: Array
    chosen: Array
