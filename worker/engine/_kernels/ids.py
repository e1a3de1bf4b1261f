"""A hash table from text ids to slots, and back. It takes a quarter of the memory of Python's objects.

Ids come and go as *text*: their bytes, each followed by a zero. The table keeps each as a *key*: a header
word, and then the bytes, eight to a word. The header holds the slot, the length in bytes and the side.
"""

from dataclasses import dataclass

from matchstream.solver.core import NOBODY
from matchstream.solver.jit import Array, Bundle, helper, inline, kernel, record, window

EMPTY = 0
_MULTIPLIER = -0x61C8864680B583EB
_POSITIVE = 2**63 - 1
_LENGTH_AND_SIDE = 2**32 - 1

TABLE_STATE = record(
    seed="i8",  # It is random, so that no choice of ids collides on purpose.
    count="i8",
    slots="i8",  # So many have ever been used.
    first_free="i8",
    words="i8",  # So many of `keys` are in use, or once were.
    dead_words="i8",
)


@dataclass(frozen=True)
class IdTable(Bundle):
    state: Array  # It holds one TABLE_STATE.
    # Each is where a key starts, or EMPTY. They are a power of two, at most half full, and probed linearly.
    cells: Array
    keys: Array  # They start at the second word.
    starts: Array  # Each slot has where its key starts. A free slot has -1 minus the next free one.


@inline
def _length(header: int) -> int:
    return (header & _LENGTH_AND_SIDE) >> 1


@inline
def _words(header: int) -> int:
    return 1 + (_length(header) + 7) // 8


@inline
def key_bytes(table: IdTable, slot: int) -> int:
    return 8 * _words(table.keys[table.starts[slot]])


@inline
def _home(table: IdTable, keys: Array, start: int) -> int:
    mixed = table.state[0].seed ^ (keys[start] & _LENGTH_AND_SIDE)
    for word in window(keys, start + 1, _words(keys[start]) - 1):
        mixed = (mixed * _MULTIPLIER) & _POSITIVE
        mixed ^= (mixed >> 31) ^ word ^ (word >> 32)
    return int((((mixed * _MULTIPLIER) & _POSITIVE) >> 32) * len(table.cells) >> 31)


@inline
def _cell_of(table: IdTable, keys: Array, start: int) -> int:
    """Returns where the key is, or would be put."""
    cell = _home(table, keys, start)
    while table.cells[cell] != EMPTY:
        stored = table.cells[cell]
        differs, word = (table.keys[stored] ^ keys[start]) & _LENGTH_AND_SIDE, 1
        while differs == 0 and word < _words(keys[start]):
            differs, word = table.keys[stored + word] ^ keys[start + word], word + 1
        if differs == 0:
            break
        cell = (cell + 1) & (len(table.cells) - 1)
    return cell


@inline
def _store(table: IdTable, keys: Array, start: int, cell: int, slot: int) -> None:
    state = table.state[0]
    table.cells[cell] = table.starts[slot] = state.words
    for word in range(_words(keys[start])):
        table.keys[state.words + word] = keys[start + word]
    table.keys[state.words] = (slot << 32) | (keys[start] & _LENGTH_AND_SIDE)
    state.words += _words(keys[start])


@helper
def _add(table: IdTable, keys: Array, start: int, cell: int) -> bool:
    """Returns False if the table must grow first."""
    state = table.state[0]
    slot = state.slots if state.first_free == NOBODY else state.first_free
    is_full = 2 * state.count >= len(table.cells) or slot >= len(table.starts)
    if is_full or state.words + _words(keys[start]) > len(table.keys):
        return False
    if state.first_free != NOBODY:
        state.first_free = -1 - table.starts[slot]
    state.slots, state.count = max(state.slots, slot + 1), state.count + 1
    _store(table, keys, start, cell, slot)
    return True


@inline
def _read_key(text: Array, position: int, side: int, keys: Array, start: int) -> int:
    """Write the id at that position as a key. Returns its length."""
    length = word = 0
    while text[position + length] != 0:
        word |= text[position + length] * (1 << (8 * (length & 7)))
        length += 1
        if length & 7 == 0:
            keys[start + (length >> 3)], word = word, 0
    keys[start], keys[start + 1 + (length >> 3)] = 2 * length + side, word
    return length


@kernel
def look_up(
    table: IdTable, text: Array, slots: Array, added: Array, scratch: Array, may_add: bool
) -> tuple[int, int, int, int]:
    """Replace each side in `slots` by the slot of that id of the text, or by NOBODY. It may stop early.

    Returns how many ids and bytes it read, how many it added, and the longest of those in bytes. `added` gets
    their slots, doubled and plus their sides. `scratch` needs a word for every 8 bytes, and three more.
    """
    position, count, longest = 0, 0, 0
    for index in range(len(slots)):
        length = _read_key(text, position, slots[index], scratch, 0)
        cell = _cell_of(table, scratch, 0)
        if table.cells[cell] == EMPTY and may_add:
            if not _add(table, scratch, 0, cell):
                return index, position, count, longest
            added[count] = 2 * (table.keys[table.cells[cell]] >> 32) + slots[index]
            count, longest = count + 1, max(longest, length)
        slots[index] = NOBODY if table.cells[cell] == EMPTY else table.keys[table.cells[cell]] >> 32
        position += 1 + length
    return len(slots), position, count, longest


@kernel
def write_text(table: IdTable, slots: Array, text: Array) -> int:
    """Write the slots' ids, or nothing for NOBODY. Returns the length, even if `text` is too short."""
    position = 0
    for index in range(len(slots)):
        start = EMPTY if slots[index] == NOBODY else table.starts[slots[index]]
        length = _length(table.keys[start])
        if position + length < len(text):
            for byte in range(length):
                text[position + byte] = (table.keys[start + 1 + (byte >> 3)] >> (8 * (byte & 7))) & 0xFF
            text[position + length] = 0
        position += length + 1
    return position


@kernel
def release(table: IdTable, slots: Array) -> None:
    """Later entries shift back into each hole, so that endless churn leaves no tombstones."""
    state, cells, mask = table.state[0], table.cells, len(table.cells) - 1
    for slot in slots:
        start = table.starts[slot]
        hole = _cell_of(table, table.keys, start)
        cell = (hole + 1) & mask
        while cells[cell] != EMPTY:
            if (cell - _home(table, table.keys, cells[cell])) & mask >= (cell - hole) & mask:
                cells[hole], hole = cells[cell], cell
            cell = (cell + 1) & mask
        cells[hole], table.starts[slot], state.first_free = EMPTY, -1 - state.first_free, slot
        state.count, state.dead_words = state.count - 1, state.dead_words + _words(table.keys[start])


@kernel
def rebuild(table: IdTable, old_keys: Array) -> None:
    """Fill new cells and keys from the old keys, which `starts` still points into."""
    table.state[0].words, table.state[0].dead_words = 1, 0
    for slot in range(table.state[0].slots):
        start = table.starts[slot]
        if start > 0:
            _store(table, old_keys, start, _cell_of(table, old_keys, start), slot)
