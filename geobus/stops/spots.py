"""Ties homes, schools and stops to the edges of the map."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geobus.model.geometry import LatLon, distances_m
from geobus.model.positions import RoadPosition
from geobus.roads.arrays import Flags, Floats, Ints, least_of_each, pieces_of
from geobus.roads.names import name_key
from geobus.stops.edges import EITHER, LEFT, RIGHT, Edges, Shapes
from geobus.stops.walk_rules import Kind

NO_EDGE = -1
_Key = TypeVar("_Key")
# A spot's latitude, longitude, edge, side, share and gap.
_Row = list[float]

# A home opens on to the edge with the least distance plus handicap, so that its own street beats a nearer
# back lane. One that may not be walked can win too: nobody is sent out through the back garden.
_HANDICAP_M = {Kind.PATH: 50, Kind.SERVICE: 40}
_STREET_HANDICAP_M, _SIDEWALK_HANDICAP_M, _CLOSED_HANDICAP_M = 25, 30, 30
_SEARCH_BEYOND_NEAREST_M = (80, 500)
_MAX_GAP_M = 5000
# A home that is given as lying in the traffic lanes could be on either side.
ON_THE_ROAD_M = 3
# A line that ends on a road stops this far short, so as not to count as crossing it.
_SHORT_OF_END_M = 0.2
_INTO_EDGE_M = 3


class Spots(NamedTuple):
    """Points, each `gap_m` to one side of the place that lies `share` of the way along an edge."""

    points: Floats
    edge: Ints
    side: Ints
    share: Floats
    gap_m: Floats

    def take(self, rows: Ints | Flags | slice) -> "Spots":
        """Return some of the spots."""
        return Spots._make(column[rows] for column in self)

    def plus(self, others: "Spots") -> "Spots":
        """Return these spots, then the others."""
        return Spots._make(np.concatenate(columns) for columns in zip(self, others, strict=True))


class SpotFinder:
    """Finds spots, never across a busy road, a motorway, a railway, a river or a hazard."""

    def __init__(self, edges: Edges, obstacles: Shapes, *, drives_on_left: bool) -> None:
        self._edges = edges
        self.forward_door_side = LEFT if drives_on_left else RIGHT
        roads = edges.tree.geometries[(edges.kind >= Kind.BUSY) & ~edges.off_ground]
        self._obstacles = shapely.STRtree(np.concatenate([roads, obstacles]))
        self._opens_on = _may_be_opened_on(edges)
        # Every edit measures walks again, mostly between the same homes and stops.
        self._homes: dict[tuple[LatLon, str], _Row] = {}
        self._positions: dict[RoadPosition, _Row] = {}

    def of_homes(self, homes: Sequence[LatLon], streets: Sequence[str]) -> Spots:
        """Return where each home meets the network. One with no way out has `NO_EDGE`."""
        return _remembered(list(zip(homes, streets, strict=True)), self._homes, self._find_homes)

    def of_positions(self, positions: Sequence[RoadPosition]) -> Spots:
        """Return where students board: on the door's side, or on either if a bus may face either way."""
        return _remembered(positions, self._positions, self._find_positions)

    def door_sides(self, edges: Ints, headings_deg: ArrayLike) -> Ints:
        """Return the side of each edge that the door of a bus faces."""
        ends, heading = self._edges.node_xy[self._edges.nodes[edges]], np.radians(headings_deg)
        east, north = np.moveaxis(ends[..., 1, :] - ends[..., 0, :], -1, 0)
        forward = east * np.sin(heading) + north * np.cos(heading) > 0
        return np.where(forward, self.forward_door_side, 1 - self.forward_door_side)

    def on_edges(self, points: Floats, edge: Ints, side: Ints) -> Spots:
        """Return the spots of points that lie on known edges."""
        share, _ = self._edges.project(edge, self._edges.plane.to_xy(points))
        return Spots(points, edge, side, share, np.zeros(len(edge)))

    def door_faces(self, home: LatLon, position: LatLon, heading_deg: float) -> bool:
        """Say whether a home is on the door's side of a bus, or else straight ahead or behind."""
        home_xy, position_xy = self._edges.plane.to_xy(np.array([home, position]))
        door = np.radians(heading_deg + (90 if self.forward_door_side == RIGHT else -90))
        return bool((home_xy - position_xy) @ (np.sin(door), np.cos(door)) > -ON_THE_ROAD_M)

    def is_clear(self, starts: Floats, ends: Floats) -> Flags:
        """Say whether each straight line crosses nothing. An area that holds one of its ends is excused."""
        start_xy, end_xy = self._edges.plane.to_xy(starts), self._edges.plane.to_xy(ends)
        step = end_xy - start_xy
        length_m = np.hypot(step[:, :1], step[:, 1:])
        short_xy = end_xy - step * _SHORT_OF_END_M / length_m.clip(min=_SHORT_OF_END_M)
        rows, hit = self._obstacles.query(
            shapely.linestrings(np.stack([start_xy, short_xy], axis=1)), "intersects"
        )
        shapes = self._obstacles.geometries[hit]
        excused = shapely.contains_xy(shapes, start_xy[rows]) | shapely.contains_xy(shapes, end_xy[rows])
        excused &= shapely.get_dimensions(shapes) == 2
        on_the_road = length_m[rows, 0] <= _SHORT_OF_END_M
        return ~np.isin(np.arange(len(starts)), rows[~excused & ~on_the_road])

    def _find_homes(self, addresses: Sequence[tuple[LatLon, str]]) -> Spots:
        homes, streets = zip(*addresses, strict=True)
        points = np.array(homes, np.float64).reshape(-1, 2)
        xy, count = self._edges.plane.to_xy(points), len(points)
        edge, nearest_m = np.full(count, NO_EDGE), np.full(count, np.inf)
        shapes = shapely.points(xy)
        (rows, _), found_m = self._edges.tree.query_nearest(shapes, return_distance=True, all_matches=False)
        nearest_m[rows] = found_m
        for beyond_m in _SEARCH_BEYOND_NEAREST_M:
            left = np.flatnonzero((edge == NO_EDGE) & (nearest_m < _MAX_GAP_M))
            rows, near = self._edges.tree.query(shapes[left], "dwithin", nearest_m[left] + beyond_m)
            rows, near = self._best_edges(
                left[rows[self._opens_on[near]]], near[self._opens_on[near]], points, streets
            )
            edge[rows] = near
        share, side = self._edges.project(edge, xy)
        gap_m = np.where(edge == NO_EDGE, np.inf, distances_m(points, self._edges.point_at(edge, share)))
        return Spots(points, edge, np.where(gap_m < ON_THE_ROAD_M, EITHER, side), share, gap_m)

    def _find_positions(self, positions: Sequence[RoadPosition]) -> Spots:
        edges = self._edges
        points = np.array([position.point for position in positions], np.float64).reshape(-1, 2)
        shapes = shapely.points(edges.plane.to_xy(points))
        edge = np.full(len(positions), NO_EDGE)
        rows, near = edges.tree.query(shapes, "dwithin", 5)
        strays = (
            edges.street_map.way_ids[edges.way[near]]
            != np.array([position.osm_way for position in positions])[rows]
        )
        best = least_of_each(rows, shapely.distance(shapes[rows], edges.tree.geometries[near]) + 10 * strays)
        edge[rows[best]] = near[best]
        doors = self.door_sides(edge, [position.approaches[0].heading_deg for position in positions])
        is_two_way = [len(position.approaches) > 1 for position in positions]
        return self.on_edges(points, edge, np.where(is_two_way, EITHER, doors))

    def _best_edges(
        self, rows: Ints, near: Ints, points: Floats, streets: Sequence[str]
    ) -> tuple[Ints, Ints]:
        """Choose among pairs of a home and an edge near it."""
        edges = self._edges
        share, side = edges.project(near, edges.plane.to_xy(points[rows]))
        gap_m = distances_m(points[rows], edges.point_at(near, share))
        # A side street's very end lies on the main road, and so would seem in reach from across it.
        margin = (_INTO_EDGE_M / edges.length_m[near].clip(min=2 * _INTO_EDGE_M)) * (gap_m >= ON_THE_ROAD_M)
        feet = edges.point_at(near, share.clip(margin, 1 - margin))
        kept = least_of_each(rows * len(edges.street_map.way_ids) + edges.way[near], gap_m)
        kept = kept[self.is_clear(points[rows[kept]], feet[kept])]
        rows, near, side = rows[kept], near[kept], side[kept]
        handicap_m = np.array([_HANDICAP_M.get(kind, _STREET_HANDICAP_M) for kind in Kind])[edges.kind[near]]
        handicap_m[edges.is_sidewalk[near]] = _SIDEWALK_HANDICAP_M
        for pair in np.flatnonzero(np.array(streets, object).astype(bool)[rows]).tolist():
            if (name := edges.street(near[pair])) and name_key(name) == name_key(streets[rows[pair]]):
                handicap_m[pair] = 0
        best = least_of_each(
            rows, gap_m[kept] + handicap_m + _CLOSED_HANDICAP_M * ~edges.open_sides[near, side]
        )
        return rows[best], near[best]


def _remembered(keys: Sequence[_Key], known: dict[_Key, _Row], find: Callable[[list[_Key]], Spots]) -> Spots:
    """Return the spot of each key, finding only those that are not known."""
    if new := [key for key in dict.fromkeys(keys) if key not in known]:
        known.update(zip(new, np.column_stack(find(new)).tolist(), strict=True))
    rows = np.array([known[key] for key in keys], np.float64).reshape(-1, 6)
    return Spots(
        rows[:, :2], rows[:, 2].astype(np.int64), rows[:, 3].astype(np.int64), rows[:, 4], rows[:, 5]
    )


def _may_be_opened_on(edges: Edges) -> Flags:
    """Leave out motorways, bridges, closed paths, and scraps of path that lead to no street."""
    streets = (edges.kind >= Kind.QUIET) & (edges.kind < Kind.MOTORWAY)
    usable = streets | edges.open_sides.any(axis=1)
    part = pieces_of(edges.nodes[usable], len(edges.node_points))[edges.nodes[:, 0]]
    return usable & np.isin(part, part[streets]) & ~edges.off_ground
