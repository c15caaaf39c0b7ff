"""The map's ways, cut into straight edges, with what each means for a student on foot."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from geobus.model.geometry import Plane, distances_m
from geobus.model.settings.walking import WalkingSettings
from geobus.osm.street_map import StreetMap
from geobus.roads import RoadNetwork
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.roads.edges import plane_of, share_along
from geobus.roads.rules import street_name
from geobus.stops.walk_rules import Kind, Sidewalk, WalkRule, walk_rule

Shapes = NDArray[np.object_]

# Sides of an edge, as seen along its way. A walk may also go across it.
LEFT, RIGHT, EITHER, ACROSS = 0, 1, 2, 3


@dataclass(frozen=True, eq=False)
class Edges:
    """One row for each pair of neighbouring nodes of a way.

    Attributes:
        street_map: The map that they come from.
        way: The index of each edge's way.
        nodes: Its first and second node.
        length_m: Its length.
        kind: A `Kind`.
        open_sides: Whether its left and right side may be walked.
        waiting_sides: Whether students may wait for a bus on each side, next to a corner.
        has_sidewalk: Whether the map shows a sidewalk on each side.
        cuts: The shares of its length at which it is first and last cut, as by a railway or a locked gate.
            They are infinity and minus infinity if nothing cuts it.
        is_sidewalk: Whether it is a sidewalk mapped as a path of its own.
        off_ground: Whether it is on a bridge or in a tunnel.
    """

    street_map: StreetMap
    way: Ints
    nodes: Ints
    length_m: Floats
    kind: Ints
    open_sides: Flags
    waiting_sides: Flags
    has_sidewalk: Flags
    cuts: Floats
    is_sidewalk: Flags
    off_ground: Flags

    @classmethod
    def of(cls, street_map: StreetMap, roads: RoadNetwork, settings: WalkingSettings) -> "Edges":
        """Cut up a map."""
        owners = np.repeat(np.arange(len(street_map.way_ids)), np.diff(street_map.way_starts))
        first = np.flatnonzero(owners[:-1] == owners[1:])
        nodes = street_map.way_nodes[np.column_stack([first, first + 1])].astype(np.int64)
        way, by_way = owners[first], street_map.for_each_way(walk_rule)
        rules = np.array(by_way, np.int64).reshape(-1, len(WalkRule._fields))[way]
        kind, admits, left, right, is_sidewalk, off_ground = rules.T
        ends = np.column_stack([street_map.node_lat, street_map.node_lon])[nodes]
        middles = ends.mean(axis=1)
        busy = np.isin(kind, (Kind.SERVICE, Kind.QUIET)) & roads.is_busy_at(way, middles)
        fast = roads.limit_kmh_at(way, middles) >= roads.settings.busy_speed
        needs_sidewalk = busy & (settings.need_sidewalks | (fast & (not settings.walk_along_fast_roads)))
        sidewalks = np.column_stack([left, right])
        waiting_sides = (admits[:, None] > 0) & (~busy[:, None] | (sidewalks != Sidewalk.NONE))
        return cls(
            street_map=street_map,
            way=way,
            nodes=nodes,
            length_m=distances_m(ends[:, 0], ends[:, 1]),
            kind=np.where(busy, Kind.BUSY, kind),
            open_sides=waiting_sides & (~needs_sidewalk[:, None] | (sidewalks == Sidewalk.MAPPED)),
            waiting_sides=waiting_sides,
            has_sidewalk=sidewalks == Sidewalk.MAPPED,
            cuts=np.tile([np.inf, -np.inf], (len(way), 1)),
            is_sidewalk=is_sidewalk > 0,
            off_ground=off_ground > 0,
        )

    @cached_property
    def node_points(self) -> Floats:
        """Each node's (lat, lon)."""
        return np.column_stack([self.street_map.node_lat, self.street_map.node_lon])

    @cached_property
    def node_xy(self) -> Floats:
        """Each node's place on the plane."""
        return self.plane.to_xy(self.node_points)

    @cached_property
    def tree(self) -> shapely.STRtree:
        """The edges as lines on the plane."""
        return shapely.STRtree(shapely.linestrings(self.node_xy[self.nodes]))

    @cached_property
    def plane(self) -> Plane:
        """The map's plane. Lengths that count come from `distances_m`, which is true at every latitude."""
        return plane_of(self.street_map)

    def street(self, edge: int) -> str:
        """Return the name or the number of an edge's road, or nothing."""
        return street_name(self.street_map.way_tags[self.way[edge]])

    def are_one_street(self, first: Ints, second: Ints) -> Flags:
        """Say whether each pair of edges is of one way, or of ways with one name."""
        return np.asarray(self._street_of_way[self.way[first]] == self._street_of_way[self.way[second]])

    @cached_property
    def _street_of_way(self) -> Ints:
        first_ways: dict[str, int] = {}
        names = enumerate(self.street_map.for_each_way(street_name))
        return np.array([first_ways.setdefault(name, way) if name else way for way, name in names])

    def close(self, edges: Ints | Flags) -> None:
        """Bar students from some edges."""
        self.open_sides[edges] = self.waiting_sides[edges] = False

    def cut(self, edges: Ints, shares: Floats) -> None:
        """Bar students from passing a point on each of some edges."""
        np.minimum.at(self.cuts[:, 0], edges, shares)
        np.maximum.at(self.cuts[:, 1], edges, shares)

    def direction(self, edges: Ints) -> Floats:
        """Return the step on the plane from each edge's first node to its second."""
        return np.asarray(self.node_xy[self.nodes[edges, 1]] - self.node_xy[self.nodes[edges, 0]])

    def project(self, edges: Ints, xy: Floats) -> tuple[Floats, Ints]:
        """Return how far along each edge, from 0 to 1, a point on the plane lies, and on which side."""
        start = self.node_xy[self.nodes[edges, 0]]
        step, offset = self.node_xy[self.nodes[edges, 1]] - start, xy - start
        is_left = step[:, 0] * offset[:, 1] > step[:, 1] * offset[:, 0]
        return share_along(step, offset), np.where(is_left, LEFT, RIGHT)

    def point_at(self, edges: Ints, share: Floats) -> Floats:
        """Return the (lat, lon) at a share of the way along each edge."""
        first, second = self.node_points[self.nodes[edges, 0]], self.node_points[self.nodes[edges, 1]]
        return np.asarray(first + (second - first) * share[:, None])

    def between(self, first_nodes: Ints, second_nodes: Ints) -> Ints:
        """Return the edge from each first node to its second. Of overlapping ways, the hardest to cross."""
        order, keys = self._by_nodes
        wanted = first_nodes.astype(np.int64) * len(self.node_points) + second_nodes
        return order[np.searchsorted(keys, wanted)]

    @cached_property
    def _by_nodes(self) -> tuple[Ints, Ints]:
        keys = self.nodes[:, 0] * len(self.node_points) + self.nodes[:, 1]
        order = np.lexsort((-self.kind, keys))
        return order, keys[order]
