"""Where a bus can get to and away from, and where that takes reversing."""

from typing import NamedTuple

import numpy as np
import scipy

from geobus.roads.access import Access
from geobus.roads.arrays import Flags, Floats, Ints, least_of_each
from geobus.roads.links import Links
from geobus.roads.turn_graph import TurnGraph, cost_s_of
from geobus.roads.turns import LEAVE_PUBLIC_PENALTY_S, Move

NO_PART = -1
# A part of the map is a network of its own, and no mere fragment, from this size in all its directions.
_LEAST_PART_M = 30_000
_LEAST_SHARE_OF_LARGEST = 0.3


class Reach(NamedTuple):
    """For each segment.

    Attributes:
        state: The state that a position on it belongs to.
        part: The part of the map that it lies in, or NO_PART. Within a part, a bus can drive from any
            segment to any other.
        main: Whether that part is a large one, and no mere fragment.
        through: Whether it is a public street that a bus can drive round to again without reversing.
        reverses: Whether a bus that stops on it must reverse, before or after.
    """

    state: Ints
    part: Ints
    main: Flags
    through: Flags
    reverses: Flags


def find_reach(links: Links, graph: TurnGraph) -> Reach:
    """Analyse the turn graph."""
    link = graph.segment // 2
    length_m = links.length_m[link]
    public = links.access[link] == Access.PUBLIC
    part, part_m = _components(
        _matrix(graph, np.ones(len(graph.target), bool)), length_m * np.where(public, 1, 0.1)
    )
    main = _is_large(part_m, part_m.max())
    forwards = graph.move < Move.DEAD_END
    penalised = cost_s_of(graph.weight) >= LEAVE_PUBLIC_PENALTY_S
    _, loop_m = _components(_matrix(graph, forwards & ~penalised & public[graph.source]), length_m)
    largest_loop_m = np.zeros(len(part))
    np.maximum.at(largest_loop_m, part, loop_m)
    through = _is_large(loop_m, largest_loop_m[part])
    # Only a position off the public streets may use a private loop to turn in.
    reverses = ~np.where(
        public,
        _joined(_matrix(graph, forwards & ~penalised), through),
        _joined(_matrix(graph, forwards), through),
    )
    state = least_of_each(graph.segment, 4.0 * (part == NO_PART) + 2.0 * ~main + reverses)
    return Reach(state, part[state], main[state], through[state], reverses[state])


def _matrix(graph: TurnGraph, arcs: Flags) -> "scipy.sparse.csr_array":
    count = len(graph.segment)
    return scipy.sparse.csr_array(
        (np.ones(arcs.sum()), (graph.source[arcs], graph.target[arcs])), shape=(count, count)
    )


def _components(matrix: "scipy.sparse.csr_array", length_m: Floats) -> tuple[Ints, Floats]:
    """Return each state's strong component and its length, or NO_PART and 0 if there is no way back to it."""
    _, label = scipy.sparse.csgraph.connected_components(matrix, connection="strong")
    has_cycle = (np.bincount(label) > 1) | (np.bincount(label, matrix.diagonal()) > 0)
    size_m = np.bincount(label, length_m) * has_cycle
    return np.where(has_cycle[label], label.astype(np.int64), NO_PART), size_m[label]


def _is_large(size_m: Floats, largest_m: Floats) -> Flags:
    return (size_m > 0) & (size_m >= np.minimum(_LEAST_PART_M, _LEAST_SHARE_OF_LARGEST * largest_m))


def _joined(matrix: "scipy.sparse.csr_array", states: Flags) -> Flags:
    """Say which states can be reached from some of `states`, and can also reach some."""
    if not states.any():
        return states
    steps = (
        scipy.sparse.csgraph.dijkstra(arcs, indices=np.flatnonzero(states), min_only=True)
        for arcs in (matrix, matrix.T)
    )
    return np.asarray(np.isfinite(sum(steps)))
