"""A 4-ary min-heap of ENTRY records. The caller keeps the size, and skips entries that have gone stale."""

from ._compiler import inline
from ._memory import Array, record

ENTRY = record(key="i8", item="i8")


@inline
def push(heap: Array, size: int, key: int, item: int) -> int:
    """Returns the new size."""
    hole = size
    while hole > 0:
        above = (hole - 1) >> 2
        if heap[above].key <= key:
            break
        heap[hole].key, heap[hole].item = heap[above].key, heap[above].item
        hole = above
    heap[hole].key, heap[hole].item = key, item
    return size + 1


@inline
def drop_first(heap: Array, size: int) -> int:
    """Returns the new size."""
    size -= 1
    key, item = heap[size].key, heap[size].item
    hole = 0
    while 4 * hole + 1 < size:
        least = 4 * hole + 1
        if least + 3 < size:
            # This is arithmetic, since branches here could not be predicted.
            left = least + (heap[least + 1].key < heap[least].key)
            right = least + 2 + (heap[least + 3].key < heap[least + 2].key)
            least = left ^ ((left ^ right) & -int(heap[right].key < heap[left].key))
        else:
            for child in range(least + 1, size):
                least = child if heap[child].key < heap[least].key else least
        least_key = heap[least].key
        if least_key >= key:
            break
        heap[hole].key, heap[hole].item = least_key, heap[least].item
        hole = least
    heap[hole].key, heap[hole].item = key, item
    return size
