"""The map's ways, cut into straight edges, with what each means for a student on foot."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from geobus.model.geometry import Plane, distances_m
from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.stops.walk_rules import WalkRule, walk_rule

Shapes = NDArray[np.object_]

# Sides of an edge, as seen along its way.
LEFT, RIGHT, EITHER = 0, 1, 2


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
        sidewalk: Whether it is a sidewalk mapped as a path of its own.
        off_ground: Whether it is on a bridge or in a tunnel.
    """

    street_map: StreetMap
    way: Ints
    nodes: Ints
    length_m: Floats
    kind: Ints
    open_sides: Flags
    sidewalk: Flags
    off_ground: Flags

    @classmethod
    def of(cls, street_map: StreetMap, settings: RoadSettings, *, need_sidewalks: bool) -> "Edges":
        """Cut up a map."""
        owners = np.repeat(np.arange(len(street_map.way_ids)), np.diff(street_map.way_starts))
        first = np.flatnonzero(owners[:-1] == owners[1:])
        nodes = street_map.way_nodes[np.column_stack([first, first + 1])].astype(np.int64)
        by_way = [walk_rule(tags, settings, need_sidewalks=need_sidewalks) for tags in street_map.way_tags]
        kind, *flags = np.array(by_way, np.int64).reshape(-1, len(WalkRule._fields))[owners[first]].T
        left, right, sidewalk, off_ground = (column.astype(bool) for column in flags)
        ends = np.column_stack([street_map.node_lat, street_map.node_lon])[nodes]
        length_m = distances_m(ends[:, 0], ends[:, 1])
        open_sides = np.column_stack([left, right])
        return cls(street_map, owners[first], nodes, length_m, kind, open_sides, sidewalk, off_ground)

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
        return Plane.at((self.street_map.bounds.south + self.street_map.bounds.north) / 2)

    def direction(self, edges: Ints) -> Floats:
        """Return the step on the plane from each edge's first node to its second."""
        return np.asarray(self.node_xy[self.nodes[edges, 1]] - self.node_xy[self.nodes[edges, 0]])

    def project(self, edges: Ints, xy: Floats) -> tuple[Floats, Ints]:
        """Return how far along each edge, from 0 to 1, a point on the plane lies, and on which side."""
        along, offset = self.direction(edges), xy - self.node_xy[self.nodes[edges, 0]]
        share = (along * offset).sum(axis=1) / (along**2).sum(axis=1).clip(min=1e-9)
        return share.clip(0, 1), np.where(
            along[:, 0] * offset[:, 1] > along[:, 1] * offset[:, 0], LEFT, RIGHT
        )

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
