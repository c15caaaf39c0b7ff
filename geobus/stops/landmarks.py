"""Finds the junctions by which a stop can be described."""

import cmath
import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from geobus.model.geometry import LatLon, distance_m
from geobus.roads.names import name_key
from geobus.roads.rules import street_name
from geobus.stops.edges import Edges
from geobus.stops.walk_rules import Kind

# A street that carries on from the end of another, turning less than this, is only a change of name.
_CORNER_DEG = 30
# Two streets may meet more than once within this distance, as a divided road does, at just one junction.
_ONE_JUNCTION_M = 100


class Junction(NamedTuple):
    """A node where a named street is met, at a distance along the road from a stop."""

    node: int
    point: LatLon
    street: str
    along_m: float


class Landmarks:
    """The roads of a map, by name."""

    def __init__(self, edges: Edges) -> None:
        self._edges = edges
        self._names = edges.street_map.for_each_way(street_name)
        roads = np.flatnonzero((edges.kind > Kind.PATH) & (edges.kind < Kind.MOTORWAY))
        order = np.argsort(edges.nodes[roads].ravel(), kind="stable")
        self._nodes, self._road = edges.nodes[roads].ravel()[order], roads[order // 2]
        self._starts = np.searchsorted(self._nodes, np.arange(len(edges.node_points) + 1))
        self._ways_named: defaultdict[str, list[int]] = defaultdict(list)
        for way, name in enumerate(self._names):
            self._ways_named[name].append(way)

    def along(self, street: str, starts: list[tuple[float, int]]) -> Iterator[Junction]:
        """Yield a street's junctions with other named streets, nearest first. A start is (metres, node)."""
        for along_m, node in self._spread(starts, lambda name: name_key(name) == name_key(street)):
            if others := self._others_at(street, self._side_roads(node, street)):
                yield Junction(node, self._point(node), others[0], along_m)

    def way_out(self, street: str, starts: list[tuple[float, int]]) -> Junction | None:
        """Return where the nearest street of another name is met, by way of roads with no name."""
        for along_m, node in self._spread(starts, lambda name: name_key(name) in (name_key(street), "")):
            if others := self._others_at(street, self._edges_at(node)):
                return Junction(node, self._point(node), others[0], along_m)
        return None

    def namesakes(self, street: str, junction: Junction) -> list[LatLon]:
        """Return the other places where the same two streets meet, as both ends of a loop do."""
        nodes_of = self._edges.street_map.nodes_of
        first, second = (
            np.concatenate([nodes_of(way) for way in self._ways_named[name]])
            for name in (street, junction.street)
        )
        points = map(self._point, np.intersect1d(first, second).tolist())
        return [point for point in points if distance_m(point, junction.point) > _ONE_JUNCTION_M]

    def _spread(
        self, starts: list[tuple[float, int]], follows: Callable[[str], bool]
    ) -> Iterator[tuple[float, int]]:
        """Yield the nodes along the roads whose names pass a test, nearest first."""
        edges, queue, seen = self._edges, sorted(starts), set()
        while queue:
            along_m, node = heapq.heappop(queue)
            if node in seen:
                continue
            seen.add(node)
            yield along_m, node
            for edge in self._edges_at(node):
                if follows(self._name(edge)):
                    other = int(edges.nodes[edge].sum()) - node
                    heapq.heappush(queue, (along_m + float(edges.length_m[edge]), other))

    def _edges_at(self, node: int) -> list[int]:
        return list(map(int, self._road[self._starts[node] : self._starts[node + 1]]))

    def _others_at(self, street: str, meeting: list[int]) -> list[str]:
        """Return the names of some edges other than a street's own, the busiest first."""
        names = (self._name(edge) for edge in sorted(meeting, key=lambda edge: -self._edges.kind[edge]))
        return [name for name in names if name and name_key(name) != name_key(street)]

    def _side_roads(self, node: int, street: str) -> list[int]:
        """Return the edges at a node, without one that is just a street running on under another name."""
        meeting, edges = self._edges_at(node), self._edges
        own = [edge for edge in meeting if name_key(self._name(edge)) == name_key(street)]
        if len(own) != 1:
            return meeting
        away = {
            edge: complex(*(edges.node_xy[edges.nodes[edge].sum() - node] - edges.node_xy[node]))
            for edge in meeting
        }
        onward = -away[own[0]].conjugate()
        return [
            edge for edge in meeting if abs(cmath.phase(away[edge] * onward)) >= math.radians(_CORNER_DEG)
        ]

    def _name(self, edge: int) -> str:
        return self._names[int(self._edges.way[edge])]

    def _point(self, node: int) -> LatLon:
        return LatLon(*self._edges.node_points[node].tolist())
