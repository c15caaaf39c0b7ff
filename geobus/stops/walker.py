"""Measures and traces walks between spots."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from geobus.model.geometry import LatLon, distances_m
from geobus.roads.arrays import Floats, Ints
from geobus.stops.edges import EITHER, LEFT, RIGHT
from geobus.stops.search import Reached, search
from geobus.stops.spots import NO_EDGE, Spots
from geobus.stops.walk_network import WalkNetwork


class Walk(NamedTuple):
    """A walk and its length."""

    length_m: float
    points: list[LatLon]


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
        usable = on_side & edges.open_sides[spots.edge] & (spots.edge != NO_EDGE)[:, None]
        along_m = np.column_stack([spots.share, 1 - spots.share]) * edges.length_m[spots.edge, None]
        walk_m = np.where(usable[:, :, None], (spots.gap_m[:, None] + along_m)[:, None, :], np.inf)
        return cls(spots, network.vertices[spots.edge].reshape(-1, 4), walk_m.reshape(-1, 4))


class Walker:
    """Searches from one spot at a time, and then answers for any number of destinations."""

    def __init__(self, network: WalkNetwork) -> None:
        self.network = network
        self._reached = Reached.empty(network.graph)

    def start(self, origins: Exits, origin: int, limit_m: float, inlets: Ints | None = None) -> None:
        """Search from a spot. `inlets` are more vertices, from which it is reached in a straight line."""
        self._origins, self._origin, self._limit_m = origins, origin, limit_m
        vertices, walk_m = origins.vertices[origin], origins.walk_m[origin]
        if inlets is not None:
            points = self.network.edges.node_points[self.network.vertex_node[inlets]]
            vertices = np.concatenate([vertices, inlets])
            walk_m = np.concatenate([walk_m, distances_m(points, origins.spots.points[origin])])
        search(self.network.graph, self._reached, vertices, walk_m, float(limit_m))

    def lengths_m(self, ends: Exits, rows: Ints) -> Floats:
        """Return the walks to some spots, which are infinite beyond the limit."""
        walk_m = (self._reached.walk_m[ends.vertices[rows]] + ends.walk_m[rows]).min(axis=1)
        for at in np.flatnonzero(ends.spots.edge[rows] == self._origins.spots.edge[self._origin]):
            walk_m[at] = min(walk_m[at], self._along_edge_m(ends, rows[at]))
        return np.where(walk_m <= self._limit_m, walk_m, np.inf)

    def walk(self, ends: Exits, row: int) -> Walk | None:
        """Return the walk to a spot, or None if there is none within the limit."""
        by_exit_m = self._reached.walk_m[ends.vertices[row]] + ends.walk_m[row]
        direct_m = self._along_edge_m(ends, row)
        length_m = float(min(direct_m, by_exit_m.min()))
        if length_m > self._limit_m:
            return None
        vertices = [] if direct_m == length_m else self._trace(ends.vertices[row, by_exit_m.argmin()])
        leaves_by_edge = not vertices or self._is_exit(vertices[0])
        origin = self._ends_of(self._origins.spots, self._origin)[: 1 + leaves_by_edge]
        middle = self.network.edges.node_points[self.network.vertex_node[vertices]].tolist()
        points = [LatLon(*point) for point in (*origin, *middle, *self._ends_of(ends.spots, row)[::-1])]
        return Walk(length_m, [point for point, _ in groupby(points)])

    def _along_edge_m(self, ends: Exits, row: int) -> float:
        """Return the walk to a spot on the same side of the same edge, which passes no vertex."""
        here, there, origin = self._origins.spots, ends.spots, self._origin
        shared_side = np.isfinite(self._origins.walk_m[origin] + ends.walk_m[row]).any()
        if here.edge[origin] != there.edge[row] or not shared_side:
            return np.inf
        along_m = abs(here.share[origin] - there.share[row]) * self.network.edges.length_m[there.edge[row]]
        return float(here.gap_m[origin] + along_m + there.gap_m[row])

    def _trace(self, vertex: int) -> list[int]:
        vertices = []
        while vertex >= 0:
            vertices.append(vertex)
            vertex = self._reached.before[vertex]
        return vertices[::-1]

    def _is_exit(self, vertex: int) -> bool:
        exits, origin = self._origins, self._origin
        return bool(
            (
                (exits.vertices[origin] == vertex) & (exits.walk_m[origin] == self._reached.walk_m[vertex])
            ).any()
        )

    def _ends_of(self, spots: Spots, row: int) -> list[list[float]]:
        """Return a spot's own point, then the place on its edge if that is another."""
        one = slice(row, row + 1)
        foot = self.network.edges.point_at(spots.edge[one], spots.share[one])[0].tolist()
        return [spots.points[row].tolist(), *([foot] if spots.gap_m[row] else [])]
