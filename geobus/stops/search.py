"""Dijkstra's search out to a limit. It costs only what it visits, so a city's size does not slow a walk."""

import heapq
from typing import NamedTuple

import numpy as np

from geobus.compiled import kernel, lean_inline, subroutine
from geobus.roads.arrays import Flags, Floats, Ints, starts_of

# How often a search looks whether its goals are reached.
_STEPS_PER_LOOK = 16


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
    """The last search's distance to each vertex, the vertex and link before it or -1, and if that is final.

    The first `touched_count[0]` of `touched` are the vertices that the next search must clear.
    """

    walk_m: Floats
    before: Ints
    link: Ints
    is_settled: Flags
    touched: Ints
    touched_count: Ints

    @classmethod
    def empty(cls, graph: Graph) -> "Reached":
        """Make room for searches of a graph."""
        size = len(graph.starts) - 1
        before, link, touched = np.empty((3, size), np.int64)
        return cls(np.full(size, np.inf), before, link, np.zeros(size, bool), touched, np.zeros(1, np.int64))


@kernel
def search(graph: Graph, reached: Reached, sources: Ints, source_m: Floats, limit_m: float) -> None:
    """Fill `reached` with the shortest walks from any of the sources, each of which has a head start."""
    search_for(graph, reached, sources, source_m, limit_m, np.empty((0, 1), np.int64), np.empty((0, 1)))


@subroutine
def search_for(
    graph: Graph,
    reached: Reached,
    sources: Ints,
    source_m: Floats,
    limit_m: float,
    goals: Ints,
    goal_m: Floats,
) -> None:
    """Search until each goal, if there are any, is reached. [goal, way] is a vertex and the walk on."""
    for vertex in reached.touched[: reached.touched_count[0]]:
        reached.walk_m[vertex], reached.is_settled[vertex] = np.inf, False
    reached.touched_count[0] = 0
    queue = [(0.0, 0)][:0]
    for index in range(len(sources)):
        if source_m[index] <= limit_m and _improve(reached, sources[index], source_m[index], -1, -1):
            heapq.heappush(queue, (source_m[index], sources[index]))
    until_m, step = limit_m, 0
    while queue and queue[0][0] <= until_m:
        walk_m, vertex = heapq.heappop(queue)
        if reached.is_settled[vertex]:
            continue
        reached.is_settled[vertex] = True
        if len(goals) and until_m == limit_m and step % _STEPS_PER_LOOK == 0:
            until_m = min(limit_m, _farthest_m(reached.walk_m, goals, goal_m))
        step += 1
        for link in range(graph.starts[vertex], graph.starts[vertex + 1]):
            other, other_m = graph.neighbours[link], walk_m + graph.length_m[link]
            if other_m <= limit_m and _improve(reached, other, other_m, vertex, graph.link[link]):
                heapq.heappush(queue, (other_m, other))


@lean_inline
def _improve(reached: Reached, vertex: int, walk_m: float, before: int, link: int) -> bool:
    """Note a way to a vertex, and say whether it is shorter. Of equal ways, the lowest numbers win."""
    known_m = reached.walk_m[vertex]
    if walk_m > known_m or walk_m == np.inf or reached.is_settled[vertex]:
        return False
    if known_m == np.inf:
        reached.touched[reached.touched_count[0]] = vertex
        reached.touched_count[0] += 1
    if walk_m < known_m or (before, link) < (reached.before[vertex], reached.link[vertex]):
        reached.walk_m[vertex], reached.before[vertex], reached.link[vertex] = walk_m, before, link
    return bool(walk_m < known_m)


@lean_inline
def _farthest_m(walk_m: Floats, goals: Ints, goal_m: Floats) -> float:
    """Return the longest of the best walks so far to those goals that have a way which is not barred."""
    farthest_m = 0.0
    for goal in range(len(goals)):
        best_m, is_open = np.inf, False
        for way in range(goals.shape[1]):
            best_m = min(best_m, walk_m[goals[goal, way]] + goal_m[goal, way])
            is_open |= goal_m[goal, way] < np.inf
        if is_open:
            farthest_m = max(farthest_m, best_m)
        if farthest_m == np.inf:
            break
    return farthest_m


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
        for vertex in reached.touched[: reached.touched_count[0]]:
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
