"""Puts slots into a batch that was written with ids.

Until then, an operation's `vertex` is its side. Its ids are that of its vertex, and then those of its ends.
"""

from typing import Any

from matchstream.solver.jit import Array, inline, kernel

from .batch import PUT_SETTINGS, PUT_TASK


@inline
def _named_ends(operation: Any) -> int:
    return 0 if operation.kind == PUT_TASK else int(operation.cells)


@kernel
def list_sides(operations: Array, sides: Array) -> None:
    """Fill `sides` with the side of each id."""
    index = 0
    for operation in operations:
        if operation.kind != PUT_SETTINGS:
            sides[index] = operation.vertex
            for cell in range(_named_ends(operation)):
                sides[index + 1 + cell] = 1 - operation.vertex
            index += 1 + _named_ends(operation)


@kernel
def put_slots(operations: Array, slots: Array, ends: Array) -> None:
    index = first_cell = 0
    for operation in operations:
        if operation.kind != PUT_SETTINGS:
            operation.vertex = slots[index]
            for cell in range(operation.cells):
                ends[first_cell + cell] = slots[index + 1 + cell] if cell < _named_ends(operation) else 0
            index, first_cell = index + 1 + _named_ends(operation), first_cell + operation.cells
