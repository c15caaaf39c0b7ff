"""Finds the vertices of many walks at once. Each search ends as soon as its goals are reached."""

from typing import NamedTuple

import numpy as np

from geobus.compiled import kernel, lean_subroutine
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.stops.search import Graph, Reached, search_for

_GROWTH = 1.5


class Sources(NamedTuple):
    """For each origin: the vertices that it leads to, the walks to them, its limit, and if that grows."""

    vertices: Ints
    walk_m: Floats
    limit_m: Floats
    goes_on: Flags


class Sought(NamedTuple):
    """For each goal: the vertices that lead to it, the walks on, a walk by no vertex, and the distance."""

    vertices: Ints
    walk_m: Floats
    direct_m: Floats
    straight_m: Floats


class Traced(NamedTuple):
    """For each goal: the walk, how many vertices it passes, and the columns of its first and its last."""

    length_m: Floats
    vertex_count: Ints
    source: Ints
    way: Ints

    @classmethod
    def empty(cls, goals: int) -> "Traced":
        """Make room for some goals."""
        return cls(np.full(goals, np.inf), *np.zeros((3, goals), np.int64))


@kernel
def trace_each(
    graph: Graph,
    reached: Reached,
    part: Ints,
    sources: Sources,
    sought: Sought,
    origins: Ints,
    traced: Traced,
) -> Ints:
    """Fill `traced` for the goals of some origins. Return each vertex passed, with the link before it."""
    each = len(sought.direct_m) // len(sources.limit_m)
    passed, size = np.empty((64, 2), np.int64), 0
    for origin in origins:
        first, end = origin * each, (origin + 1) * each
        starts, start_m = sources.vertices[origin], sources.walk_m[origin]
        goals, goal_m = sought.vertices[first:end], sought.walk_m[first:end]
        is_joined, limit_m = _bar_unjoined(part, starts, start_m, goals, goal_m), sources.limit_m[origin]
        while True:
            search_for(graph, reached, starts, start_m, limit_m, goals, goal_m)
            if _measure(reached, sought, first, end, limit_m, traced):
                break
            if not (is_joined and sources.goes_on[origin]):
                break
            limit_m = _GROWTH * max(limit_m, sought.straight_m[first], 1.0)
        for goal in range(first, end):
            size += traced.vertex_count[goal]
            while size > len(passed):
                passed = np.concatenate((passed, passed))
            vertex = sought.vertices[goal, traced.way[goal]]
            for row in range(size - 1, size - 1 - traced.vertex_count[goal], -1):
                passed[row, 0], passed[row, 1] = vertex, reached.link[vertex]
                vertex = reached.before[vertex]
            if traced.vertex_count[goal]:
                traced.source[goal] = _source_at(passed[size - traced.vertex_count[goal], 0], starts, start_m)
    return passed[:size]


@lean_subroutine
def _bar_unjoined(part: Ints, starts: Ints, start_m: Floats, goals: Ints, goal_m: Floats) -> bool:
    """Bar the ways to goals that no walk leads to, and say whether any way is left."""
    is_any_left = False
    for goal in range(len(goals)):
        for way in range(goals.shape[1]):
            is_joined = False
            for source in range(len(starts)):
                is_joined |= start_m[source] < np.inf and part[starts[source]] == part[goals[goal, way]]
            if not is_joined:
                goal_m[goal, way] = np.inf
            is_any_left |= goal_m[goal, way] < np.inf
    return is_any_left


@lean_subroutine
def _measure(reached: Reached, sought: Sought, first: int, end: int, limit_m: float, traced: Traced) -> bool:
    """Note the shortest walk to each goal within the limit, and say whether there is any."""
    is_any_found = False
    for goal in range(first, end):
        best_m, vertex = sought.direct_m[goal], -1
        for way in range(sought.vertices.shape[1]):
            walk_m = reached.walk_m[sought.vertices[goal, way]] + sought.walk_m[goal, way]
            if walk_m < best_m:
                best_m, vertex, traced.way[goal] = walk_m, sought.vertices[goal, way], way
        if best_m <= limit_m and best_m < np.inf:
            traced.length_m[goal], is_any_found = best_m, True
            while vertex >= 0:
                vertex = reached.before[vertex]
                traced.vertex_count[goal] += 1
    return is_any_found


@lean_subroutine
def _source_at(vertex: int, starts: Ints, start_m: Floats) -> int:
    best, best_m = 0, np.inf
    for source in range(len(starts)):
        if starts[source] == vertex and start_m[source] < best_m:
            best, best_m = source, start_m[source]
    return best
