"""Builds a contraction hierarchy (Geisberger et al. 2008) on the turn graph.

States are taken out one by one, and shortcuts keep the distances between those that remain. A search then
only has to climb to states that were taken out later. Contraction ends early if the rest grows too dense,
and searches then cross that core arc by arc.
"""

from typing import NamedTuple

import numpy as np
import scipy

from geobus.compiled import lean_kernel, lean_subroutine
from geobus.roads.arrays import Ints, spread, starts_of
from geobus.roads.heap import FAR, ITEM, KEY, drop_least, push
from geobus.roads.turn_graph import TurnGraph

# The columns of an arc: its other end, its weight, and the state that it bridges if it is a shortcut.
OTHER, WEIGHT, VIA = 0, 1, 2
NO_STATE = -1
# Each state has two lists of arcs: those that leave it, and those that reach it.
FORWARD, BACKWARD = 0, 1
# The columns of a list: where it lies in the pool of arcs, its length, and how long it may grow there.
_START, _COUNT, _ROOM = 0, 1, 2
_SPARE_ROOM = 2
_POOL_PER_ARC, _FULL_SHARE = 12, 0.99
# Each round admits states of a higher priority than the last, up to this one.
_MOST_PRIORITY = 4000
_PRIORITY_STEP = 0.1
_DEPTH_WEIGHT = 4
_MOST_SETTLED = 12


class Hierarchy(NamedTuple):
    """The contracted graph. Its states are numbered by level: the order in which they were taken out.

    Attributes:
        level: The level of each state of the turn graph.
        state: The state at each level.
        core: The lowest level that was not contracted, as an array of no dimensions.
        starts: List 2v holds the arcs that leave level v upwards, and list 2v + 1 those that reach it from
            above. List i is the rows `starts[i]` to `starts[i + 1] - 1`.
        arcs: Rows of (OTHER, WEIGHT, VIA).
    """

    level: Ints
    state: Ints
    core: Ints
    starts: Ints
    arcs: Ints


class Ends(NamedTuple):
    """Where positions join the hierarchy: position h at the entries `starts[h]` to `starts[h + 1] - 1`."""

    starts: Ints
    level: Ints
    weight: Ints


class _Scratch(NamedTuple):
    """Room for one witness search."""

    distance: Ints
    needed: Ints
    reached: Ints
    heap: Ints


def contract(graph: TurnGraph) -> Hierarchy:
    """Build the hierarchy."""
    count = len(graph.segment)
    # Neighbours get nearby numbers, so that the work stays in the processor's cache.
    adjacency = scipy.sparse.csr_array(
        (np.ones(len(graph.target), bool), graph.target, graph.starts), shape=(count, count)
    )
    number = np.argsort(scipy.sparse.csgraph.reverse_cuthill_mckee(adjacency))
    lists, pool = _initial_lists(number[graph.source], number[graph.target], graph.weight, count)
    heap = np.empty((len(pool), 2), np.int64)
    scratch = _Scratch(np.full(count, FAR), np.full(count, -1), np.empty(count, np.int64), heap)
    level, depth, core = np.full(count, -1), np.zeros(count, np.int64), 0
    most = -1.0
    while core < count and most < _MOST_PRIORITY and _still_pays(lists, pool, level, len(graph.target)):
        core = _contract_round(lists, pool, scratch, np.flatnonzero(level < 0), int(most), level, depth, core)
        most += max(1, _PRIORITY_STEP * most)
    level[level < 0] = np.arange(core, count)
    kept = lists[:-1].reshape(count, 2, 3)[np.argsort(level)].reshape(-1, 3)
    arcs = pool[spread(kept[:, _START], kept[:, _COUNT])[1]]
    arcs[:, OTHER] = level[arcs[:, OTHER]]
    arcs[:, VIA] = np.where(arcs[:, VIA] == NO_STATE, NO_STATE, level[arcs[:, VIA]])
    return Hierarchy(
        level[number], np.argsort(level[number]), np.array(core), starts_of(kept[:, _COUNT]), arcs
    )


def _still_pays(lists: Ints, pool: Ints, level: Ints, first_arc_count: int) -> bool:
    """Say whether to go on. In an even grid, which has no main roads to rise to, arcs only multiply."""
    arc_count = lists[:-1:2, _COUNT][level < 0].sum()
    return bool(arc_count <= first_arc_count and lists[-1, _START] < _FULL_SHARE * len(pool))


def _initial_lists(source: Ints, target: Ints, weight: Ints, count: int) -> tuple[Ints, Ints]:
    """Lay out each state's two lists in one pool. A last, empty list marks where the free room begins."""
    source, target, weight = (column[source != target] for column in (source, target, weight))
    owner = np.concatenate((2 * source + FORWARD, 2 * target + BACKWARD))
    counts = np.bincount(owner, minlength=2 * count)
    starts = starts_of(counts + _SPARE_ROOM)
    lists = np.column_stack((starts, np.append(counts, 0), np.append(counts + _SPARE_ROOM, 0)))
    pool = np.empty((starts[-1] + _POOL_PER_ARC * len(source), 3), np.int64)
    rows = np.column_stack(
        (np.concatenate((target, source)), np.tile(weight, 2), np.full(len(owner), NO_STATE))
    )
    pool[spread(starts[:-1], counts)[1]] = rows[np.argsort(owner, kind="stable")]
    return lists, pool


@lean_kernel
def _contract_round(
    lists: Ints, pool: Ints, scratch: _Scratch, states: Ints, most: int, level: Ints, depth: Ints, done: int
) -> int:
    """Contract those of `states` whose priority is at most `most`. Return the number contracted so far."""
    for state in states:
        if _priority(lists, depth, state) > most or not _bridge(lists, pool, scratch, state):
            continue
        level[state] = done
        done += 1
        for side in range(2):
            start = lists[2 * state + side, _START]
            for row in range(start, start + lists[2 * state + side, _COUNT]):
                neighbour = pool[row, OTHER]
                _remove(lists, pool, 2 * neighbour + 1 - side, state)
                depth[neighbour] = max(depth[neighbour], depth[state] + 1)
    return done


@lean_subroutine
def _priority(lists: Ints, depth: Ints, state: int) -> int:
    """Guess the growth from the degrees alone: trial contractions would cost more than they save."""
    leaving, arriving = lists[2 * state, _COUNT], lists[2 * state + 1, _COUNT]
    return int(leaving * arriving - leaving - arriving + _DEPTH_WEIGHT * depth[state])


@lean_subroutine
def _bridge(lists: Ints, pool: Ints, scratch: _Scratch, state: int) -> bool:
    """Add the shortcuts that stand in for a state. Return False if the pool ran out."""
    distance, needed, reached, _ = scratch
    first_out, first_in = lists[2 * state, _START], lists[2 * state + 1, _START]
    last_out = first_out + lists[2 * state, _COUNT]
    fits = True
    for arrival in range(first_in, first_in + lists[2 * state + 1, _COUNT]):
        source = pool[arrival, OTHER]
        for row in range(first_out, last_out):
            needed[pool[row, OTHER]] = pool[arrival, WEIGHT] + pool[row, WEIGHT]
        count = _search_witnesses(lists, pool, scratch, source, state)
        for row in range(first_out, last_out):
            target = pool[row, OTHER]
            if fits and not _has_witness(lists, pool, distance, target, needed[target]):
                fits = _shorten(lists, pool, source, target, needed[target], state)
            needed[target] = -1
        for index in range(count):
            distance[reached[index]] = FAR
    return fits


@lean_subroutine
def _search_witnesses(lists: Ints, pool: Ints, scratch: _Scratch, source: int, avoided: int) -> int:
    """Look nearby for paths that make shortcuts needless, and return how many states were reached."""
    distance, needed, reached, heap = scratch
    bound = missing = 0
    for row in range(lists[2 * avoided, _START], lists[2 * avoided, _START] + lists[2 * avoided, _COUNT]):
        if pool[row, OTHER] != source:
            bound, missing = max(bound, needed[pool[row, OTHER]]), missing + 1
    distance[source], reached[0] = 0, source
    heap[0, KEY], heap[0, ITEM] = 0, source
    size = count = 1
    settled = 0
    while size > 0 and missing > 0 and settled < _MOST_SETTLED:
        key, state = heap[0, KEY], heap[0, ITEM]
        size = drop_least(heap, size)
        if key > distance[state]:
            continue
        settled += 1
        for row in range(lists[2 * state, _START], lists[2 * state, _START] + lists[2 * state, _COUNT]):
            other, weight = pool[row, OTHER], key + pool[row, WEIGHT]
            if weight < distance[other] and weight <= bound and other != avoided:
                if distance[other] == FAR:
                    reached[count] = other
                    count += 1
                missing -= weight <= needed[other] < distance[other]
                distance[other] = weight
                size = push(heap, size, weight, other)
    return count


@lean_subroutine
def _has_witness(lists: Ints, pool: Ints, distance: Ints, target: int, weight: int) -> bool:
    """Say whether the search found a path of at most this weight, or came within one arc of doing so."""
    least = distance[target]
    row = start = lists[2 * target + BACKWARD, _START]
    while least > weight and row < start + lists[2 * target + BACKWARD, _COUNT]:
        least = distance[pool[row, OTHER]] + pool[row, WEIGHT]
        row += 1
    return bool(least <= weight)


@lean_subroutine
def _shorten(lists: Ints, pool: Ints, source: int, target: int, weight: int, via: int) -> bool:
    """Put a shortcut in the lists of both its ends, or in neither if the pool has no room."""
    if lists[-1, _START] + 2 * (lists[2 * source, _ROOM] + lists[2 * target + 1, _ROOM]) > len(pool):
        return False
    for owner, other in ((2 * source, target), (2 * target + 1, source)):
        row = _row_for(lists, pool, owner, other)
        pool[row, OTHER], pool[row, WEIGHT], pool[row, VIA] = other, weight, via
    return True


@lean_subroutine
def _row_for(lists: Ints, pool: Ints, owner: int, other: int) -> int:
    """Return the row of a list's arc to `other`, adding one if there is none. A full list moves."""
    start, count = lists[owner, _START], lists[owner, _COUNT]
    for row in range(start, start + count):
        if pool[row, OTHER] == other:
            return row
    if count == lists[owner, _ROOM]:
        free = lists[-1, _START]
        for index in range(count):
            _copy_arc(pool, start + index, free + index)
        lists[owner, _START], lists[owner, _ROOM] = free, 2 * count
        lists[-1, _START] += 2 * count
    lists[owner, _COUNT] += 1
    return int(lists[owner, _START] + count)


@lean_subroutine
def _remove(lists: Ints, pool: Ints, owner: int, other: int) -> None:
    row = lists[owner, _START]
    while pool[row, OTHER] != other:
        row += 1
    lists[owner, _COUNT] -= 1
    _copy_arc(pool, lists[owner, _START] + lists[owner, _COUNT], row)


@lean_subroutine
def _copy_arc(pool: Ints, source: int, target: int) -> None:
    for column in range(3):
        pool[target, column] = pool[source, column]
