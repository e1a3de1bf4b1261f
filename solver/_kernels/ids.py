"""Maps the library's integer ids to slots, with linear probing. Numba's own dictionary must allocate."""

from dataclasses import dataclass

from matchstream.solver.core import NOBODY
from matchstream.solver.jit import Array, Bundle, inline, kernel

UNKNOWN, VARIOUS = -(2**63), 1 - 2**63
_FIBONACCI = -0x61C8864680B583EB


@dataclass(frozen=True)
class IdTable(Bundle):
    keys: Array  # by slot: an agent's id, or the complement of a task's
    cells: Array  # slots or NOBODY; a power of two long, and at most half full
    free: Array  # a stack of slots
    offsets: Array  # by side, what every id so far has differed from its slot by; or UNKNOWN, or VARIOUS


@inline
def _home(table: IdTable, key: int) -> int:
    """The product's highest bits, which spread consecutive keys evenly."""
    return ((((key * _FIBONACCI) >> 33) & 0x7FFFFFFF) * len(table.cells)) >> 31


@inline
def _cell_of(table: IdTable, key: int) -> int:
    """Where the key is, or would be put."""
    cell = _home(table, key)
    while table.cells[cell] != NOBODY and table.keys[table.cells[cell]] != key:
        cell = (cell + 1) & (len(table.cells) - 1)
    return cell


@inline
def key_of(identity: int, side: int) -> int:
    return identity ^ -side


@inline
def slot_of(table: IdTable, key: int) -> int:
    return int(table.cells[_cell_of(table, key)])


@inline
def insert(table: IdTable, key: int, slot: int) -> None:
    table.keys[slot] = key
    table.cells[_cell_of(table, key)] = slot


@inline
def note_offset(table: IdTable, side: int, identity: int, slot: int) -> None:
    """Ids that count up take slots that count up, and then need no look-up. Huge ones could overflow."""
    is_same = identity < 2**62 and (table.offsets[side] == UNKNOWN or table.offsets[side] == slot - identity)
    table.offsets[side] = slot - identity if is_same else VARIOUS


@inline
def delete(table: IdTable, key: int) -> None:
    """Shifts later entries back, so that endless churn leaves no tombstones."""
    cells, mask = table.cells, len(table.cells) - 1
    hole = _cell_of(table, key)
    cell = (hole + 1) & mask
    while cells[cell] != NOBODY:
        if (cell - _home(table, table.keys[cells[cell]])) & mask >= (cell - hole) & mask:
            cells[hole], hole = cells[cell], cell
        cell = (cell + 1) & mask
    cells[hole] = NOBODY


@kernel
def rehash(table: IdTable, old_cells: Array) -> None:
    for slot in old_cells:
        if slot != NOBODY:
            insert(table, table.keys[slot], slot)
