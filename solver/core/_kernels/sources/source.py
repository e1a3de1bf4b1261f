"""The side of a source that Python sees, since kernels cannot allocate."""

from dataclasses import fields
from typing import ClassVar, Generic, TypeVar

from matchstream.solver.jit import Bundle

from ..layout import Graph
from .layout import Indexes

Index = TypeVar("Index", bound=Bundle)


class Source(Generic[Index]):
    number: ClassVar[int]
    """Its place among the fields of `Indexes`."""
    gives_arcs: ClassVar[bool] = False
    """Whether its costs are the caller's own arcs, which no rule affects, rather than estimates."""

    index: Index
    faults = 0
    """Bits for what has been wrong with some location, for the owner to warn of."""

    def grow(self, capacity: int) -> None:
        """Make room in `index`, or in a new one, for that many vertices."""

    def prepare(self, graph: Graph) -> None:
        """Allocate what the present locations need, before costs are read. It may replace `index`."""

    def is_too_far(self, graph: Graph, vertex: int) -> bool:
        """Whether it was, when last prepared, so far from a network that it has no estimates."""
        return False

    def named(self, index: Index) -> dict[str, Bundle]:
        """The fields of `Indexes` that it fills."""
        return {fields(Indexes)[self.number].name: index}

    def empty_index(self) -> Index:
        """One that holds no vertex, with which `verify` does without the present one."""
        raise NotImplementedError
