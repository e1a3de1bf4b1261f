"""The side of a source that Python sees, since kernels cannot allocate."""

from dataclasses import fields
from typing import ClassVar, Generic, TypeVar

from matchstream.solver.jit import Array, Bundle

from .._kernels.layout.graph import Graph
from .._kernels.layout.sources import Indexes
from .._kernels.layout.tuning import Tuning

Index = TypeVar("Index", bound=Bundle)


class Source(Generic[Index]):
    number: ClassVar[int]
    """Its place among the fields of `Indexes`."""
    gives_arcs: ClassVar[bool] = False
    """Whether its costs are the caller's own arcs, which no rule affects, rather than estimates."""
    has_coordinates: ClassVar[bool] = True
    """Whether its costs follow from the ends' locations, so that ends at one place can be alike."""
    samples_below_bound: ClassVar[bool] = False
    """Whether its index can draw a random neighbour from among those below a bound."""
    has_cheap_queries: ClassVar[bool] = False
    """Whether a query that ranks fewer costs so much less that it pays, though it is repeated sooner."""
    query_weight: ClassVar[int] = 1
    """About how many queries on straight lines take as long as one of its own."""

    index: Index
    faults = 0
    """Bits for what has been wrong with some location, for the owner to warn of."""

    def grow(self, capacity: int) -> None:
        """Make space in `index`, or in a new one, for that many vertices."""

    def prepare(self, graph: Graph) -> None:
        """Allocate what the present locations need, before costs are read. It may replace `index`."""

    def allow_routes(self, capacity: int) -> None:
        """From the next `prepare` on, also measure trips between the stops of that many tasks."""

    def spare_costs(self) -> Array | None:
        """An array of costs that may be written to once another source has taken this one's place."""
        return None

    def is_too_far(self, graph: Graph, vertex: int) -> bool:
        """Whether it was, when last prepared, so far from a network that it has no estimates."""
        return False

    def named(self, index: Index) -> dict[str, Bundle]:
        """The fields of `Indexes` that it fills."""
        return {fields(Indexes)[self.number].name: index}

    def least_batch(self, tuning: Tuning) -> int:
        """How many queries at once are worth a second thread."""
        return tuning.least_batch

    def second_reader(self) -> Index:
        """The present index for another thread's queries, with its own copy of all that they write to."""
        raise NotImplementedError

    def empty_index(self) -> Index:
        """One that holds no vertex, with which `verify` does without the present one."""
        raise NotImplementedError
