"""Finds the stops that are within walking distance, for many origins at once."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from geobus.roads.arrays import Flags, Floats, Ints
from geobus.roads.threads import share_out
from geobus.stops.search import Ends, Goals, Graph, Groups, Reached, search_each
from geobus.stops.spots import Spots
from geobus.stops.terrain import Terrain
from geobus.stops.walk_network import WalkNetwork
from geobus.stops.walker import Exits

NO_STOP = -1


class Reach(NamedTuple):
    """Some stops, in order of number, with the walk to each."""

    stops: Ints
    walk_m: Floats

    def only(self, kept: Flags) -> "Reach":
        """Return some of the stops."""
        return self if kept.all() else Reach(self.stops[kept], self.walk_m[kept])

    def plus(self, others: "Reach") -> "Reach":
        """Add other stops."""
        if not len(others.stops):
            return self
        return Reach(np.concatenate([self.stops, others.stops]), np.concatenate([self.walk_m, others.walk_m]))

    def nearest(self) -> int:
        """Return the stop with the shortest walk, or `NO_STOP`."""
        return int(self.stops[self.walk_m.argmin()]) if len(self.stops) else NO_STOP

    def shared_with(self, other: "Reach") -> "Reach":
        """Return the stops that both can reach, with the longer walk."""
        if other is self:
            return self
        stops, mine, theirs = np.intersect1d(self.stops, other.stops, assume_unique=True, return_indices=True)
        return Reach(stops, np.maximum(self.walk_m[mine], other.walk_m[theirs]))


NO_REACH = Reach(np.empty(0, np.int64), np.empty(0))


class Destinations:
    """Some stops, indexed for any number of searches."""

    def __init__(self, terrain: Terrain, spots: Spots) -> None:
        self._plane, self._threads, self.spots = terrain.edges.plane, terrain.roads.threads, spots
        self._goals: dict[WalkNetwork, Goals] = {}

    @cached_property
    def tree(self) -> "scipy.spatial.KDTree":
        """Their places on the plane."""
        return scipy.spatial.KDTree(self._plane.to_xy(self.spots.points))

    def reaches(
        self, network: WalkNetwork, origins: Spots, limit_m: Floats, graph: Graph | None = None
    ) -> list[Reach]:
        """Return the stops within each origin's limit. `graph` stands in for the network's own."""
        graph = graph or network.graph
        if network not in self._goals:
            ends = _ends(self.spots, network)
            self._goals[network] = Goals(
                ends,
                Groups.of(ends.vertices.ravel(), len(network.vertex_node)),
                Groups.of(ends.edge % len(network.dividing), len(network.dividing)),
            )
        edge_m, goals = network.edges.length_m, self._goals[network]

        def search(rows: Ints) -> list[Reach]:
            own = _ends(origins.take(rows), network)
            starts, stops, walk_m = search_each(
                graph, Reached.empty(graph), edge_m, own, limit_m[rows], goals
            )
            found = scipy.sparse.csr_array((walk_m, stops, starts), (len(rows), len(self.spots.edge)))
            found.sort_indices()
            stops, walk_m = found.indices.astype(np.int64, copy=False), found.data
            return [Reach(stops[first:last], walk_m[first:last]) for first, last in pairwise(starts.tolist())]

        return [reach for part in share_out(search, np.arange(len(limit_m)), self._threads) for reach in part]


def _ends(spots: Spots, network: WalkNetwork) -> Ends:
    exits = Exits.of(spots, network)
    return Ends._make(
        map(np.ascontiguousarray, (exits.vertices, exits.walk_m, spots.edge, spots.share, spots.gap_m))
    )
