"""Measures and traces walks between spots."""

from typing import NamedTuple

import numpy as np

from geobus.model.geometry import LatLon, distances_m
from geobus.roads.arrays import Floats, Ints
from geobus.stops.edges import EITHER, LEFT, RIGHT
from geobus.stops.search import Reached, search
from geobus.stops.spots import NO_EDGE, Spots
from geobus.stops.walk_network import WalkNetwork

OFF_ROAD = (NO_EDGE, EITHER)

# A bus stops this near to a corner at most, so students may go so far along a road that they may not walk.
_CORNER_M = 15
_GROWTH = 1.5


class Path(NamedTuple):
    """A way on foot. Between two points lies a leg: an edge and a side, or `OFF_ROAD` for a step."""

    length_m: float
    points: list[LatLon]
    legs: list[tuple[int, int]]

    def backwards(self) -> "Path":
        """Return the same way from its other end."""
        return Path(self.length_m, self.points[::-1], self.legs[::-1])


class Exits(NamedTuple):
    """The ways off each spot: [spot, way] is a vertex and the walk to it, which is infinite if barred.

    The four ways are to the first and second node on the left of the edge, then the same on its right.
    """

    spots: Spots
    vertices: Ints
    walk_m: Floats

    @classmethod
    def of(cls, spots: Spots, network: WalkNetwork) -> "Exits":
        """Find the ways off some spots."""
        edges, side = network.edges, spots.side[:, None]
        on_side = (side == EITHER) | (side == np.array([LEFT, RIGHT])) | ~network.dividing[spots.edge, None]
        along_m = np.column_stack([spots.share, 1 - spots.share]) * edges.length_m[spots.edge, None]
        at_corner = (along_m <= _CORNER_M) & (spots.gap_m == 0)[:, None]
        is_open = edges.open_sides[spots.edge, :, None] | (
            edges.waiting_sides[spots.edge, :, None] & at_corner[:, None]
        )
        cuts = edges.cuts[spots.edge]
        uncut = np.column_stack([spots.share < cuts[:, 0], spots.share > cuts[:, 1]])
        usable = is_open & uncut[:, None] & (on_side & (spots.edge != NO_EDGE)[:, None])[:, :, None]
        walk_m = np.where(usable, (spots.gap_m[:, None] + along_m)[:, None, :], np.inf)
        return cls(spots, network.vertices[spots.edge].reshape(-1, 4), walk_m.reshape(-1, 4))


class Walker:
    """Searches from one spot at a time, and then answers for any number of destinations."""

    def __init__(self, network: WalkNetwork) -> None:
        self.network = network
        self._reached = Reached.empty(network.graph)

    def start(self, origins: Exits, origin: int, limit_m: float, inlets: Ints | None = None) -> None:
        """Search from a spot. `inlets` are more vertices, from which it is reached in a straight line."""
        self._origins, self._origin, self._limit_m = origins, origin, float(limit_m)
        self._sources, self._source_m = origins.vertices[origin], origins.walk_m[origin]
        if inlets is not None:
            points = self.network.edges.node_points[self.network.vertex_node[inlets]]
            self._sources = np.concatenate([self._sources, inlets])
            self._source_m = np.concatenate(
                [self._source_m, distances_m(points, origins.spots.points[origin])]
            )
        search(self.network.graph, self._reached, self._sources, self._source_m, self._limit_m)

    def search_on(self, ends: Exits, rows: Ints) -> Floats:
        """Raise the limit until one of some spots is reached, if any can be. Return the walks to them."""
        part, end_parts = (
            self.network.part,
            self.network.part[ends.vertices[rows][ends.walk_m[rows] < np.inf]],
        )
        joined = not set(part[self._sources[self._source_m < np.inf]].tolist()).isdisjoint(end_parts.tolist())
        while np.isinf(walk_m := self.lengths_m(ends, rows)).all() and joined:
            straight_m = distances_m(self._origins.spots.points[self._origin], ends.spots.points[rows[0]])
            self._limit_m = _GROWTH * max(self._limit_m, float(straight_m), 1)
            search(self.network.graph, self._reached, self._sources, self._source_m, self._limit_m)
        return walk_m

    def to_vertices_m(self, vertices: Ints) -> Floats:
        """Return the walks to some vertices, which are infinite beyond the limit."""
        return self._reached.walk_m[vertices]

    def lengths_m(self, ends: Exits, rows: Ints) -> Floats:
        """Return the walks to some spots, which are infinite beyond the limit."""
        walk_m = (self._reached.walk_m[ends.vertices[rows]] + ends.walk_m[rows]).min(axis=1)
        for at in np.flatnonzero(ends.spots.edge[rows] == self._origins.spots.edge[self._origin]):
            walk_m[at] = min(walk_m[at], self._along_edge_m(ends, rows[at]))
        return np.where(walk_m <= self._limit_m, walk_m, np.inf)

    def path(self, ends: Exits, row: int) -> Path:
        """Return the way to a spot that was reached."""
        origins, origin, network = self._origins, self._origin, self.network
        by_exit_m = self._reached.walk_m[ends.vertices[row]] + ends.walk_m[row]
        last, direct_m = int(by_exit_m.argmin()), self._along_edge_m(ends, row)
        (start, start_foot), (end, end_foot) = (
            self._ends_of(origins.spots, origin),
            self._ends_of(ends.spots, row),
        )
        first_edge, last_edge = int(origins.spots.edge[origin]), int(ends.spots.edge[row])
        if direct_m <= by_exit_m[last]:
            side = int((origins.walk_m[origin] + ends.walk_m[row]).argmin()) // 2
            return Path(direct_m, [start, start_foot, end_foot, end], [OFF_ROAD, (last_edge, side), OFF_ROAD])
        vertices = self._trace(ends.vertices[row, last])
        middle = map(LatLon._make, network.edges.node_points[network.vertex_node[vertices]].tolist())
        links = [(edge, side) for edge, side in network.link_legs[self._reached.link[vertices[1:]]].tolist()]
        first = int(np.where(self._sources == vertices[0], self._source_m, np.inf).argmin())
        by_edge = first < origins.vertices.shape[1]
        return Path(
            float(by_exit_m[last]),
            [start, start_foot if by_edge else start, *middle, end_foot, end],
            [
                OFF_ROAD,
                (first_edge, first // 2) if by_edge else OFF_ROAD,
                *links,
                (last_edge, last // 2),
                OFF_ROAD,
            ],
        )

    def _along_edge_m(self, ends: Exits, row: int) -> float:
        """Return the walk to a spot on the same side of the same edge, which passes no vertex."""
        here, there, origin = self._origins.spots, ends.spots, self._origin
        if (
            here.edge[origin] != there.edge[row]
            or np.isinf(self._origins.walk_m[origin] + ends.walk_m[row]).all()
        ):
            return np.inf
        along_m = abs(here.share[origin] - there.share[row]) * self.network.edges.length_m[there.edge[row]]
        return float(here.gap_m[origin] + along_m + there.gap_m[row])

    def _trace(self, vertex: int) -> list[int]:
        vertices = []
        while vertex >= 0:
            vertices.append(vertex)
            vertex = self._reached.before[vertex]
        return vertices[::-1]

    def _ends_of(self, spots: Spots, row: int) -> tuple[LatLon, LatLon]:
        """Return a spot's own point, and the place on its edge."""
        point, one = LatLon(*spots.points[row].tolist()), slice(row, row + 1)
        if not spots.gap_m[row]:
            return point, point
        return point, LatLon(*self.network.edges.point_at(spots.edge[one], spots.share[one])[0].tolist())
