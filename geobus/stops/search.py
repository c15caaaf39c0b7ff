"""Dijkstra's search out to a limit. It costs only what it visits, so a city's size does not slow a walk."""

import heapq
from typing import NamedTuple

import numpy as np

from geobus.compiled import kernel
from geobus.roads.arrays import Floats, Ints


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
