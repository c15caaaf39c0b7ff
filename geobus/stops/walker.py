"""Measures and traces walks between spots."""

from typing import NamedTuple

import numpy as np

from geobus.model.geometry import distances_m
from geobus.roads.arrays import Flags, Floats, Ints, spread, starts_of
from geobus.roads.threads import share_out
from geobus.stops.edges import EITHER, LEFT, RIGHT
from geobus.stops.search import Reached, search
from geobus.stops.spots import NO_EDGE, Spots
from geobus.stops.tracing import Sought, Sources, Traced, trace_each
from geobus.stops.walk_network import WalkNetwork

OFF_ROAD = (NO_EDGE, EITHER)

# A bus stops this near to a corner at most, so students may go so far along a road that they may not walk.
_CORNER_M = 15
# Every trail has its two spots' own points and their places on their edges.
_OUTER_POINTS = 4


class Trails(NamedTuple):
    """Ways on foot. Trail t has `points[starts[t]:starts[t + 1]]`, and an infinite length if there is no way.

    Each point has the leg that leads on from it: an edge and a side, or `OFF_ROAD` for a step or the end.
    """

    length_m: Floats
    starts: Ints
    points: Floats
    legs: Ints

    @classmethod
    def straight(cls, starts: Floats, ends: Floats, length_m: Floats) -> "Trails":
        """Return single steps."""
        points = np.stack([starts, ends], axis=1).reshape(-1, 2)
        return cls(length_m, 2 * np.arange(len(starts) + 1), points, np.tile(OFF_ROAD, (len(points), 1)))

    @classmethod
    def joined(cls, parts: "list[Trails]") -> "Trails":
        """Return the trails of each part in turn."""
        length_m, _, points, legs = map(np.concatenate, zip(*parts, strict=True))
        return cls(
            length_m, starts_of(np.concatenate([np.diff(part.starts) for part in parts])), points, legs
        )

    @property
    def owner(self) -> Ints:
        """The trail of each point."""
        return np.repeat(np.arange(len(self.length_m)), np.diff(self.starts))

    def take(self, rows: Ints) -> "Trails":
        """Return some of the trails."""
        counts = np.diff(self.starts)[rows]
        _, kept = spread(self.starts[rows], counts)
        return Trails(self.length_m[rows], starts_of(counts), self.points[kept], self.legs[kept])

    def backwards(self) -> "Trails":
        """Return the same ways from their other ends."""
        opposite = (self.starts[:-1] + self.starts[1:] - 1)[self.owner] - np.arange(len(self.points))
        return self._replace(points=self.points[opposite], legs=self.legs[opposite - 1])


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

    def take(self, rows: Ints) -> "Exits":
        """Return the ways off some of the spots."""
        return Exits(self.spots.take(rows), self.vertices[rows], self.walk_m[rows])


class Walker:
    """Finds the shortest walks on one network."""

    def __init__(self, network: WalkNetwork, threads: int | None = 1) -> None:
        self.network, self._threads = network, threads

    def to_vertices_m(self, origins: Exits, origin: int, limit_m: float) -> Floats:
        """Return the walk from one spot to every vertex, which is infinite beyond the limit."""
        reached = Reached.empty(self.network.graph)
        search(self.network.graph, reached, origins.vertices[origin], origins.walk_m[origin], float(limit_m))
        return reached.walk_m

    def trails(
        self, origins: Exits, ends: Exits, limit_m: Floats, goes_on: Flags, inlets: Ints | None = None
    ) -> Trails:
        """Return the way to each end. The origins have equally many ends, in turn.

        Args:
            origins: Where the walks start.
            ends: Where they end.
            limit_m: The longest walk from each origin.
            goes_on: Whether an origin's limit is raised until one of its ends is reached, if any can be.
            inlets: More vertices, from which each origin is reached in a straight line.
        """
        network, each = self.network, len(ends.walk_m) // len(limit_m)
        sources = Sources(origins.vertices, origins.walk_m, np.asarray(limit_m, np.float64), goes_on)
        if inlets is not None:
            points = network.edges.node_points[network.vertex_node[inlets]]
            sources = sources._replace(
                vertices=np.hstack([sources.vertices, np.tile(inlets, (len(limit_m), 1))]),
                walk_m=np.hstack([sources.walk_m, distances_m(points, origins.spots.points[:, None])]),
            )
        origins = origins.take(np.arange(len(limit_m)).repeat(each))
        direct_m, direct_side = self._along_edge(origins, ends)
        sought = Sought(
            ends.vertices, ends.walk_m.copy(), direct_m, distances_m(origins.spots.points, ends.spots.points)
        )
        traced, part = Traced.empty(len(direct_m)), network.part

        def trace(rows: Ints) -> Ints:
            return trace_each(
                network.graph, Reached.empty(network.graph), part, sources, sought, rows, traced
            )

        passed = np.concatenate(share_out(trace, np.arange(len(limit_m)), self._threads))
        return self._assemble(origins, ends, traced, passed, direct_side)

    def _along_edge(self, origins: Exits, ends: Exits) -> tuple[Floats, Ints]:
        """Return the walk and the side between spots on one side of one edge. It passes no vertex."""
        here, there, both_m = origins.spots, ends.spots, origins.walk_m + ends.walk_m
        along_m = abs(here.share - there.share) * self.network.edges.length_m[there.edge]
        is_direct = (here.edge == there.edge) & np.isfinite(both_m).any(axis=1)
        return np.where(is_direct, here.gap_m + along_m + there.gap_m, np.inf), both_m.argmin(axis=1) // 2

    def _assemble(
        self, origins: Exits, ends: Exits, traced: Traced, passed: Ints, direct_side: Ints
    ) -> Trails:
        """Lay out each trail: the origin, its place on its edge, the vertices, then the same for the end."""
        network, here, there = self.network, origins.spots, ends.spots
        starts = starts_of(traced.vertex_count + _OUTER_POINTS)
        first, last = starts[:-1], starts[1:] - 1
        points, legs = np.empty((starts[-1], 2)), np.tile(OFF_ROAD, (starts[-1], 1))
        by_edge = traced.source < origins.vertices.shape[1]
        points[first], points[last] = here.points, there.points
        points[first + 1] = np.where(by_edge[:, None], self._feet(here), here.points)
        points[last - 1] = self._feet(there)
        _, middle = spread(first + 2, traced.vertex_count)
        vertex, link = passed.T
        points[middle] = network.edges.node_points[network.vertex_node[vertex]]
        legs[middle[link >= 0] - 1] = network.link_legs[link[link >= 0]]
        legs[first[by_edge] + 1] = np.column_stack([here.edge, traced.source // 2])[by_edge]
        legs[last - 2] = np.column_stack(
            [there.edge, np.where(traced.vertex_count, traced.way // 2, direct_side)]
        )
        return Trails(traced.length_m, starts, points, legs)

    def _feet(self, spots: Spots) -> Floats:
        """Return each spot's place on its edge."""
        feet = self.network.edges.point_at(spots.edge, spots.share)
        return np.where(spots.gap_m[:, None] == 0, spots.points, feet)
