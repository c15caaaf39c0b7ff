"""Rechecks walks with NetworkX on the raw map, using none of the code that planned them."""

from collections.abc import Iterator
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely

from geobus.model.geometry import LatLon, decode_line, distance_m
from geobus.osm import StreetMap
from geobus.stops import Placement, Resident

# Lines are stored to about 0.1 m a point.
_TOLERANCE_M = 2
_EXTRA_M = 50
_ON_EDGE_DEGREES = 3e-6


class WalkAudit:
    """Every way but motorways, as one plain graph. A safe walk is never shorter than its shortest path."""

    def __init__(self, street_map: StreetMap) -> None:
        points = list(map(LatLon, street_map.node_lat.tolist(), street_map.node_lon.tolist()))
        self._graph = nx.Graph()
        for way, tags in enumerate(street_map.way_tags):
            if not tags["highway"].startswith("motorway"):
                for a, b in pairwise(points[node] for node in street_map.nodes_of(way)):
                    self._graph.add_edge(a, b, weight=distance_m(a, b))
        self._edges = list(self._graph.edges)
        self._tree = shapely.STRtree(shapely.linestrings(np.array(self._edges)))

    def faults(self, resident: Resident, placement: Placement) -> Iterator[str]:
        """Yield what is wrong with a rider's walk to their stop, or a walker's to school."""
        assert placement.walk_m is not None
        line, walk_m = decode_line(placement.walk_line), placement.walk_m
        limit_m = resident.max_walk_m if placement.site else resident.walk_zone_m
        if walk_m > limit_m + _EXTRA_M * ("over the limit" in placement.note):
            yield f"the walk of {walk_m} m is over the limit"
        if distance_m(line[0], resident.home) > _TOLERANCE_M:
            yield "the walk does not start at the home"
        if placement.site and distance_m(line[-1], placement.site.position.point) > _TOLERANCE_M:
            yield "the walk does not end at the stop"
        if abs(sum(distance_m(*step) for step in pairwise(line)) - walk_m) > _TOLERANCE_M:
            yield "the line is not as long as the walk"
        if not all(set(self._edges_at(a)) & set(self._edges_at(b)) for a, b in pairwise(line[1:-1])):
            yield "the walk leaves the streets and paths"
        if placement.site and len(line) > 1:
            shortest_m = distance_m(*line[:2]) + self._shortest_m(line[1], line[-1], max(limit_m, walk_m))
            if shortest_m > walk_m + _TOLERANCE_M:
                yield f"NetworkX finds {shortest_m:.0f} m, not {walk_m} m"

    def _edges_at(self, point: LatLon) -> list[tuple[LatLon, LatLon]]:
        return [self._edges[at] for at in self._tree.query(shapely.Point(point), "dwithin", _ON_EDGE_DEGREES)]

    def _shortest_m(self, start: LatLon, end: LatLon, limit_m: float) -> float:
        added = [point for point in (start, end) if point not in self._graph]
        for point in added:
            for node in (node for edge in self._edges_at(point) for node in edge):
                self._graph.add_edge(point, node, weight=distance_m(point, node))
        if set(self._edges_at(start)) & set(self._edges_at(end)):
            length_m = distance_m(start, end)
        else:
            try:
                length_m = nx.single_source_dijkstra(self._graph, start, end, limit_m + _TOLERANCE_M)[0]
            except (nx.NetworkXNoPath, nx.NodeNotFound):
                length_m = np.inf
        self._graph.remove_nodes_from(added)
        return float(length_m)
