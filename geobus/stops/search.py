"""Dijkstra's search out to a limit. It costs only what it visits, so a city's size does not slow a walk."""

import heapq
from typing import NamedTuple

import numpy as np

from geobus.compiled import kernel, lean_inline
from geobus.roads.arrays import Floats, Ints, starts_of


class Graph(NamedTuple):
    """Vertex v has links `starts[v]` to `starts[v + 1]`, each with a neighbour, a length and a number."""

    starts: Ints
    neighbours: Ints
    length_m: Floats
    link: Ints

    @classmethod
    def of(cls, links: Ints, length_m: Floats, vertex_count: int) -> "Graph":
        """Take rows of two vertices, which can be walked either way."""
        order = np.argsort(links.ravel(), kind="stable")
        starts = np.searchsorted(links.ravel()[order], np.arange(vertex_count + 1))
        return cls(starts, links[:, ::-1].ravel()[order], length_m[order // 2], order // 2)


class Reached(NamedTuple):
    """The last search's distance to each vertex, and the vertex and link before it, or -1.

    The first `settled[0]` of `touched` are the vertices that the next search must clear.
    """

    walk_m: Floats
    before: Ints
    link: Ints
    touched: Ints
    settled: Ints

    @classmethod
    def empty(cls, graph: Graph) -> "Reached":
        """Make room for searches of a graph."""
        size = len(graph.starts) - 1
        before, link, touched = np.empty((3, size), np.int64)
        return cls(np.full(size, np.inf), before, link, touched, np.zeros(1, np.int64))


@kernel
def search(graph: Graph, reached: Reached, sources: Ints, source_m: Floats, limit_m: float) -> None:
    """Fill `reached` with the shortest walks from any of the sources, each of which has a head start."""
    for index in range(reached.settled[0]):
        reached.walk_m[reached.touched[index]] = np.inf
    reached.settled[0] = 0
    queue = [(source_m[index], sources[index], -1, -1) for index in range(len(sources))]
    heapq.heapify(queue)
    while queue and queue[0][0] <= limit_m:
        walk_m, vertex, before, by = heapq.heappop(queue)
        if reached.walk_m[vertex] < np.inf:
            continue
        reached.walk_m[vertex], reached.before[vertex], reached.link[vertex] = walk_m, before, by
        reached.touched[reached.settled[0]] = vertex
        reached.settled[0] += 1
        for link in range(graph.starts[vertex], graph.starts[vertex + 1]):
            if reached.walk_m[graph.neighbours[link]] == np.inf:
                step = (walk_m + graph.length_m[link], graph.neighbours[link], vertex, graph.link[link])
                heapq.heappush(queue, step)


class Ends(NamedTuple):
    """Places beside edges. [place, way] is a vertex and the walk to it, which is infinite if barred."""

    vertices: Ints
    walk_m: Floats
    edge: Ints
    share: Floats
    gap_m: Floats


class Groups(NamedTuple):
    """The members of group g are `members[starts[g]:starts[g + 1]]`."""

    starts: Ints
    members: Ints

    @classmethod
    def of(cls, group: Ints, group_count: int) -> "Groups":
        """Group the indexes of an array by its values."""
        return cls(starts_of(np.bincount(group, minlength=group_count)), np.argsort(group, kind="stable"))


class Goals(NamedTuple):
    """Places to be found, with their ways grouped by vertex, and themselves by edge."""

    ends: Ends
    ways_at: Groups
    on_edge: Groups


@kernel
def search_each(
    graph: Graph, reached: Reached, edge_m: Floats, origins: Ends, limit_m: Floats, goals: Goals
) -> tuple[Ints, Ints, Floats]:
    """Find the goals within each origin's limit. Return where its rows start, the goals and the walks."""
    ends, ways = goals.ends, origins.vertices.shape[1]
    best_m, met = np.full(len(ends.edge), np.inf), np.empty(len(ends.edge), np.int64)
    starts, found, found_m = np.zeros(len(limit_m) + 1, np.int64), np.empty(0, np.int64), np.empty(0)
    for origin in range(len(limit_m)):
        search(graph, reached, origins.vertices[origin], origins.walk_m[origin], limit_m[origin])
        count, edge = 0, origins.edge[origin]
        for vertex in reached.touched[: reached.settled[0]]:
            for at in range(goals.ways_at.starts[vertex], goals.ways_at.starts[vertex + 1]):
                goal, way = divmod(goals.ways_at.members[at], ways)
                walk_m = reached.walk_m[vertex] + ends.walk_m[goal, way]
                count = _meet(goal, walk_m, limit_m[origin], best_m, met, count)
        # A walk along one side of one edge passes no vertex.
        for at in range(goals.on_edge.starts[max(edge, 0)], goals.on_edge.starts[edge + 1]):
            goal = goals.on_edge.members[at]
            along_m = abs(origins.share[origin] - ends.share[goal]) * edge_m[edge]
            for way in range(ways):
                if origins.walk_m[origin, way] + ends.walk_m[goal, way] < np.inf:
                    walk_m = origins.gap_m[origin] + along_m + ends.gap_m[goal]
                    count = _meet(goal, walk_m, limit_m[origin], best_m, met, count)
        first = starts[origin]
        if first + count > len(found):
            found = np.concatenate((found, np.empty(first + count, np.int64)))
            found_m = np.concatenate((found_m, np.empty(first + count)))
        for at in range(count):
            found[first + at], found_m[first + at] = met[at], best_m[met[at]]
            best_m[met[at]] = np.inf
        starts[origin + 1] = first + count
    return starts, found[: starts[-1]], found_m[: starts[-1]]


@lean_inline
def _meet(goal: int, walk_m: float, limit_m: float, best_m: Floats, met: Ints, count: int) -> int:
    """Note a walk to a goal, and return how many goals have been met."""
    if walk_m > limit_m or walk_m >= best_m[goal]:
        return count
    is_new = best_m[goal] == np.inf
    best_m[goal] = walk_m
    if is_new:
        met[count] = goal
    return count + int(is_new)
