"""A binary heap in two arrays, for compiled searches.

The entry with the least key is at place 0, and no entry's key is below its parent's. The caller
keeps the size in a local number, which is faster than keeping it in an array. To lower an item's
key, push the item again, and skip the stale entry when it comes out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiled import inlined
from ..core.arrays import Floats, Ints


class Heap(NamedTuple):
    """Entries of a key and an item. Nothing checks for overflow, so make room for every push."""

    keys: Floats
    items: Ints

    @classmethod
    def with_room(cls, entries: int) -> Heap:
        """An empty heap that can hold this many entries."""
        return cls(np.empty(entries), np.empty(entries, dtype=np.int64))


@inlined
def push(heap: Heap, size: int, key: float, item: int) -> int:
    """Add an entry to a heap of `size` entries, and return its new size."""
    place = size
    while place > 0:
        parent = (place - 1) >> 1
        if heap.keys[parent] <= key:
            break
        heap.keys[place] = heap.keys[parent]
        heap.items[place] = heap.items[parent]
        place = parent
    heap.keys[place] = key
    heap.items[place] = item
    return size + 1


@inlined
def drop_least(heap: Heap, size: int) -> int:
    """Remove the entry at place 0 from a heap of `size` entries, and return its new size."""
    size -= 1
    key = heap.keys[size]
    item = heap.items[size]
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        # The lesser child. A missing right child is the moving entry itself, which ends the loop.
        child += heap.keys[child + 1] < heap.keys[child]
        if heap.keys[child] >= key:
            break
        heap.keys[place] = heap.keys[child]
        heap.items[place] = heap.items[child]
        place = child
    heap.keys[place] = key
    heap.items[place] = item
    return size
