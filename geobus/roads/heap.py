"""A binary heap for compiled searches: rows of (key, item), whose count the caller keeps."""

from geobus.compiled import lean_inline
from geobus.roads.arrays import Ints

KEY, ITEM = 0, 1
# A weight above that of any path. Two of them still add up without overflow.
FAR = 1 << 61


@lean_inline
def push(heap: Ints, size: int, key: int, item: int) -> int:
    """Add an item, and return the new size."""
    hole = size
    while hole > 0 and heap[(hole - 1) >> 1, KEY] > key:
        parent = (hole - 1) >> 1
        heap[hole, KEY], heap[hole, ITEM] = heap[parent, KEY], heap[parent, ITEM]
        hole = parent
    heap[hole, KEY], heap[hole, ITEM] = key, item
    return size + 1


@lean_inline
def drop_least(heap: Ints, size: int) -> int:
    """Remove row 0, which has the least key, and return the new size."""
    size -= 1
    key, item = heap[size, KEY], heap[size, ITEM]
    hole, child = 0, 1
    while child < size:
        child += heap[child + 1, KEY] < heap[child, KEY]
        if heap[child, KEY] >= key:
            break
        heap[hole, KEY], heap[hole, ITEM] = heap[child, KEY], heap[child, ITEM]
        hole, child = child, 2 * child + 1
    heap[hole, KEY], heap[hole, ITEM] = key, item
    return size
