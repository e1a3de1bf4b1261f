"""The solver's shortcuts, and the thresholds that decide when each is taken.

None of this can make a plan wrong. It changes the time, and at most which of several optimal plans is found.
`make bench ARGS=shortcuts` measures each shortcut switched off, on the market that is named for it in
`benchmarks/sections/shortcuts.py`. Tune its thresholds there, and then check `cold`, `change` and `skew`.
"""

from dataclasses import astuple, dataclass, fields
from functools import cached_property

import numpy as np

from matchstream.solver.jit import Array

# docs/method.md explains them, in this order.
(
    FRESH_START,
    SHORT_SEARCHES,
    COLUMNS_FIRST,
    AUCTION,
    SHORTAGE,
    LEVELS,
    EASY_FIRST,
    TWINS,
    NARROW_RANKINGS,
    GIVING_UP,
    SAMPLES,
    NEAR_TIES,
    HIDING_MOVERS,
    ROW_CHECK,
    DRIFT,
    SECOND_INDEX,
    BATCHES,
    ONLY_SLOWER,
) = SHORTCUTS = range(18)


@dataclass(frozen=True)
class Tuning:
    """Kernels read it as `graph.tuning[0]`, so another needs no compiling. A *scan* is of one vertex."""

    switched_off: int = 0
    """Bit n switches off the shortcut with that number."""

    # These decide how a repair goes. The rows are the places of the smaller side.
    balanced_within: int = 32
    """A market is balanced if its sides differ by no more places. Its last searches are then very long."""
    fresh_start_percent: int = 70
    """Old potentials mislead once more of the rows are roots, if many columns are roots too."""
    fresh_start_columns: int = 64
    """That takes more columns than this."""
    fresh_start_vertices_per_column: int = 8
    """It also takes more than one for every so many vertices."""
    short_search_dirty: int = 32
    """Short searches come first only with more dirty vertices than this."""
    short_search_percent: int = 40
    """They are left out if more of the rows are roots, since an auction is then likelier."""
    short_search_scans: int = 32
    large_repair_rows_per_dirty: int = 10
    """A repair is large if more than one vertex is dirty for so many rows, and more than `auction_roots`."""
    column_scans_per_row: int = 8
    """In a large repair without balance, the columns search first for this long."""

    # These decide whether a large repair holds an auction, and how.
    auction_roots: int = 100
    """Fewer are left to searches."""
    auction_scans_per_row: int = 15
    """An auction takes about as long. It is held if the remaining searches look longer."""
    auction_early_percent: int = 90
    """In a balanced market it is held early, if more of the rows are roots at the start."""
    auction_overdue_scans_per_row: int = 3
    """It is also held there after searches of this length, if many roots are left."""
    auction_overdue_rows_per_root: int = 20
    """That takes one root for every so many rows."""
    auction_early_step: int = 40
    """An early auction's first step is so many times as long as the latest paths, which are short."""
    auction_late_step: int = 4
    auction_rounds: int = 6
    auction_step_ratio: int = 5
    """Each round's step is so many times smaller than the last."""
    auction_fine_rounds: int = 3
    """The last rounds prepare for the exact repair. They keep pairs tight, and leave it the last bids."""
    auction_rows_per_last_bidder: int = 200
    auction_stalled_percent: int = 90
    """A round ends if more of its bidders still wait after one bid for each row."""
    auction_steps_per_bid: int = 64
    """A bidder with a single arc would otherwise bid its whole penalty."""
    shortage_bidders: int = 16
    """If a round leaves more waiting, the auction looks for rows that cannot all be served."""

    # These decide when a located market is solved from coarse to fine.
    coarsest: int = 200
    """A level with no more tasks is solved at once, as is a market with no more than twice as many."""
    afresh_percent: int = 60
    """A market is solved afresh if more of its tasks, or of its vertices, are new."""
    newly_located_percent: int = 25
    """So is one in which more of the located vertices have just been located, and more rows have no mate."""
    easy_spare: float = 1.1
    """A market looks easy if everywhere its larger side has nearly so many ends for each of the other's."""
    easy_scans_per_vertex: int = 4
    """A market that looked easy and takes more is not, as when a skill is rare."""
    patience_scans_per_vertex: int = 100
    """A repair gives up after this, which is about as long as solving a hard market from coarse to fine."""
    patience_samples: int = 8
    """It gives up sooner if the first of so many parts of those scans serves less than its share of roots."""
    least_twins: int = 32
    """So many agents that are alike count as one."""

    # These decide which estimates pricing stores.
    width: int = 12
    """One pricing ranks and stores so many. No other width may be greater."""
    coarse_width: int = 8
    """A coarse level ranks fewer, because it is soon replaced."""
    new_column_width: int = 4
    """So does a level's newcomer on the larger side, for which the other side finds most of what it needs."""
    route_width: int = 4
    """With routes, each place further down the ranking costs many more insertions to be tried."""
    samples: int = 8
    """So many random neighbours are added among exact ties, and half as many behind another poor ranking."""
    near_tie_ratio: int = 512
    """Ranked neighbours nearly tie if their costs span so many times as much as their net costs."""
    near_tie_spans: int = 32
    """One more is then drawn from up to so many spans of those net costs further down the ranking."""
    near_tie_allowance: int = 8
    """Each end then keeps so many more estimates than usual."""
    many_estimates: int = 24
    """A vertex with more drops the dear ones."""
    few_arcs: int = 14
    """It keeps those whose other end has no more arcs than this."""
    rounds_that_drop: int = 20
    """Dropping and storing arcs could alternate for ever, so later rounds only store."""

    # These decide when two threads share the queries. The first two count in queries on straight lines.
    least_batch: int = 2048
    """Fewer are priced one by one, since starting a thread takes as long as some hundreds."""
    largest_batch: int = 4096
    """Each thread's queries cannot prune by the guards that the rest of their batch will raise."""
    least_batch_hubs: int = 50_000
    """With space for fewer hubs, a network's queries are so short that this loss outweighs the gain."""
    batch_hits_per_vertex: int = 64
    """A thread ends its batch early if it meets more on average, since those guards are then overdue."""
    batch_excess_per_vertex: int = 8
    """It also does if it reads so many nodes beyond the usual, since the tree may be due to be rebuilt."""

    # These share a query on a network between its two indexes.
    hub_steps_per_turn: int = 16
    hub_head_start: int = 256
    """The hubs get this first turn, unless the tree of straight lines ended the side's last query."""

    # These make the two kinds of search for a margin take turns.
    margin_first_scans: int = 48
    margin_growth: int = 8
    """Each turn is so many times as long as the last."""

    @cached_property
    def record(self) -> Array:
        """All graphs with this tuning share it, and none writes to it."""
        return np.array([astuple(self)], [(field.name, field.type) for field in fields(self)])
