"""The side of a source that Python sees, since kernels cannot allocate."""

from typing import ClassVar, Generic, TypeVar

from matchstream.solver.jit import Bundle

from ..layout import Graph

Index = TypeVar("Index", bound=Bundle)


class Source(Generic[Index]):
    number: ClassVar[int]
    """Its place among the fields of `Indexes`."""
    gives_arcs: ClassVar[bool] = False
    """Whether its costs are the caller's own arcs, which no rule affects, rather than estimates."""

    index: Index

    def grow(self, capacity: int) -> None:
        """Make room in `index`, or in a new one, for that many vertices."""

    def prepare(self, graph: Graph) -> None:
        """Allocate what the present locations need, before costs are read. It may replace `index`."""

    def empty_index(self) -> Index:
        """One that holds no vertex, with which `verify` does without the present one."""
        raise NotImplementedError
