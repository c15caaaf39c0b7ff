"""Finds single paths, by climbing the hierarchy from both ends until the searches meet."""

from typing import NamedTuple

import numpy as np

from geobus.compiled import lean_kernel, lean_subroutine
from geobus.roads.arrays import Ints
from geobus.roads.contraction import BACKWARD, FORWARD, NO_STATE, OTHER, VIA, WEIGHT, Ends, Hierarchy
from geobus.roads.heap import FAR, ITEM, KEY, drop_least, push

_QUEUED, _REACHED = 0, 1


class Climb(NamedTuple):
    """The working memory of one upward search. `counts` holds the lengths of `heap` and `reached`."""

    distance: Ints
    parent: Ints
    reached: Ints
    heap: Ints
    counts: Ints

    @classmethod
    def on(cls, hierarchy: Hierarchy) -> "Climb":
        """Allocate for a hierarchy. Most of it is never touched, and so takes no memory."""
        count = len(hierarchy.level)
        heap = np.empty((len(hierarchy.arcs) + count + 1, 2), np.int64)
        return cls(
            np.full(count, FAR),
            np.empty(count, np.int64),
            np.empty(count, np.int64),
            heap,
            np.zeros(2, np.int64),
        )


@lean_kernel
def find_path(
    hierarchy: Hierarchy, sources: Ends, targets: Ends, leg: int, forward: Climb, backward: Climb, path: Ints
) -> tuple[int, int]:
    """Write the levels of a leg's best path into `path`. Return their count and the path's weight."""
    _begin(forward, sources, leg)
    _begin(backward, targets, leg)
    best, summit = FAR, NO_STATE
    while min(_next_key(forward), _next_key(backward)) < best:
        side = BACKWARD if _next_key(backward) < _next_key(forward) else FORWARD
        level = _settle(hierarchy.starts, hierarchy.arcs, side, backward if side == BACKWARD else forward)
        if forward.distance[level] + backward.distance[level] < best:
            best, summit = forward.distance[level] + backward.distance[level], level
    _clear(forward)
    _clear(backward)
    return (_unpack(hierarchy, forward, backward, summit, path) if best < FAR else 0), best


@lean_subroutine
def _begin(climb: Climb, ends: Ends, position: int) -> None:
    count = 0
    for end in range(ends.starts[position], ends.starts[position + 1]):
        level = ends.level[end]
        climb.distance[level], climb.parent[level], climb.reached[count] = ends.weight[end], NO_STATE, level
        count = push(climb.heap, count, ends.weight[end], level)
    climb.counts[_QUEUED] = climb.counts[_REACHED] = count


@lean_subroutine
def _next_key(climb: Climb) -> int:
    return climb.heap[0, KEY] if climb.counts[_QUEUED] > 0 else FAR


@lean_subroutine
def _settle(starts: Ints, arcs: Ints, side: int, climb: Climb) -> int:
    """Take the nearest level off the heap, follow its arcs, and return it."""
    distance, parent, reached, heap, counts = climb
    key, level = heap[0, KEY], heap[0, ITEM]
    size = drop_least(heap, counts[_QUEUED])
    if key == distance[level]:
        for row in range(starts[2 * level + side], starts[2 * level + side + 1]):
            other, weight = arcs[row, OTHER], key + arcs[row, WEIGHT]
            if weight < distance[other]:
                if distance[other] == FAR:
                    reached[counts[_REACHED]] = other
                    counts[_REACHED] += 1
                distance[other], parent[other] = weight, level
                size = push(heap, size, weight, other)
    counts[_QUEUED] = size
    return int(level)


@lean_subroutine
def _clear(climb: Climb) -> None:
    for index in range(climb.counts[_REACHED]):
        climb.distance[climb.reached[index]] = FAR


@lean_subroutine
def _unpack(hierarchy: Hierarchy, forward: Climb, backward: Climb, summit: int, path: Ints) -> int:
    """Walk from the source over the summit to the target, replacing each shortcut by its two halves."""
    ahead, waiting = forward.reached, 0
    level = summit
    while forward.parent[level] != NO_STATE:
        ahead[waiting], level = level, forward.parent[level]
        waiting += 1
    path[0], count = level, 1
    while waiting > 0 or backward.parent[summit] != NO_STATE:
        if waiting == 0:
            summit = ahead[0] = backward.parent[summit]
            waiting = 1
        via = _via(hierarchy.starts, hierarchy.arcs, path[count - 1], ahead[waiting - 1])
        if via == NO_STATE:
            path[count] = ahead[waiting - 1]
            count, waiting = count + 1, waiting - 1
        else:
            ahead[waiting] = via
            waiting += 1
    return count


@lean_subroutine
def _via(starts: Ints, arcs: Ints, source: int, target: int) -> int:
    row = starts[2 * source] if source < target else starts[2 * target + 1]
    while arcs[row, OTHER] != max(source, target):
        row += 1
    return int(arcs[row, VIA])
