"""Chooses where a bus stops for a stop or a depot, and says why where it cannot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from geobus.model.geometry import Bounds, LatLon
from geobus.model.positions import RoadPosition, SnapFailure, SnapRequest
from geobus.model.settings.roads import RoadSettings
from geobus.roads.access import Access
from geobus.roads.arrays import Flags, Floats, Ints, least_of_each, rows_of, turn_deg
from geobus.roads.ferries import beyond_ferry
from geobus.roads.reach import NO_PART
from geobus.roads.rules import Rank
from geobus.roads.street_index import ON_THE_LINE_M, Spots, StreetIndex

# A spot's score is its distance plus these, so each is how much farther a better spot may be.
_OTHER_STREET_M = 120
_ESTATE_STREET_M = 20
_SERVICE_ROAD_M = 80
_DRIVEWAY_M = 250
_REVERSING_M = 25
_BUSY_M = 2
_ACROSS_BUSY_ROAD_M = 300
# A point this close to a street is on it, as at a corner, whatever street it names.
_ON_THE_STREET_M = 8
_FIRST_RADIUS_M = 60
_RESTORE_WITHIN_M = 25
_SAME_HEADING_DEG = 60


class StoredPosition(NamedTuple):
    """A position as a plan keeps it. `osm_way` 0 stands for any way, and no headings for either direction."""

    point: LatLon
    osm_way: int
    headings_deg: Sequence[int]


@dataclass(frozen=True, eq=False)
class Snapper:
    """Snaps points to the segments that are `usable`: fit to stop on, with a way in and a way out."""

    index: StreetIndex
    usable: Flags
    settings: RoadSettings
    on_left: bool

    @cached_property
    def usable_links(self) -> Flags:
        """Whether each link is usable in some direction."""
        return self.usable[0::2] | self.usable[1::2]

    @cached_property
    def curb_only(self) -> Flags:
        """Whether the settings want the door on the student's side, on each link."""
        busy = self.index.links.busy
        return (
            busy
            if self.settings.curb_side == "busy"
            else np.full_like(busy, self.settings.curb_side == "always")
        )

    def within(self, parts: Ints) -> "Snapper":
        """Return a snapper for some parts of the map, large or small."""
        usable = np.repeat(self.index.links.may_stop, 2) & np.isin(self.index.reach.part, parts)
        return replace(self, usable=usable)

    def within_piece_at(self, point: LatLon) -> "Snapper":
        """Return a snapper for the small piece of the map around a point that has no usable street in reach.

        Such a piece is an island, or a town that an extract's edge has cut off. Of several, it is the one
        with the most public street. If there is none, or no need of one, this snapper is returned.
        """
        links, part = self.index.links, self.index.reach.part
        near = self.index.spots_near(self.plane_points([point]), self.settings.max_snap, links.may_stop)
        if self.usable_links[near.link].any():
            return self
        street_m = np.repeat(links.length_m * (links.access == Access.PUBLIC), 2)
        pieces = np.setdiff1d(part[near.segments], [NO_PART])
        pieces_m = np.array([street_m[part == piece].sum() for piece in pieces])
        return self.within(pieces[[pieces_m.argmax()]]) if pieces_m.any() else self

    def plane_points(self, points: Sequence[LatLon]) -> Floats:
        """Put points on the plane of the links."""
        return self.index.links.to_xy(np.array(points, float).reshape(-1, 2))

    def snap(self, requests: Sequence[SnapRequest]) -> list[RoadPosition | SnapFailure]:
        """Give each request its best spot. Most are settled by a look at the nearest streets alone."""
        points = [request.point for request in requests]
        xy = self.plane_points(points)
        positions: dict[int, RoadPosition] = {}
        radius_m = np.full(len(requests), min(_FIRST_RADIUS_M, self.settings.max_snap), float)
        waiting = np.flatnonzero(np.isfinite(xy).all(axis=1))
        while len(waiting):
            spots = self.index.spots_near(xy[waiting], radius_m[waiting], self.usable_links)
            spots, directions, score_m = self._best(spots._replace(point=waiting[spots.point]), requests)
            positions |= self.index.positions(spots, directions, points)
            # No spot scores less than its distance, so nothing beyond the best score can win.
            needed_m = 3 * radius_m
            needed_m[spots.point] = np.minimum(needed_m[spots.point], score_m)
            needed_m = np.minimum(needed_m, self.settings.max_snap)
            waiting, radius_m = waiting[needed_m[waiting] > radius_m[waiting]], needed_m
        return [positions.get(row) or self.refusal(request) for row, request in enumerate(requests)]

    def restore(self, stored: Sequence[StoredPosition]) -> list[RoadPosition | SnapFailure]:
        """Find stored positions again. A way that has since been split or renumbered is found by position."""
        points = [position.point for position in stored]
        spots = self.index.spots_near(self.plane_points(points), _RESTORE_WITHIN_M, self.usable_links)
        wanted_deg = np.array([(*position.headings_deg, np.nan, np.nan)[:2] for position in stored]).reshape(
            -1, 2
        )[spots.point]
        facing_deg = spots.heading_deg[:, None] + (0, 180)
        faces = (np.abs(turn_deg(wanted_deg[:, None, :], facing_deg[:, :, None])) < _SAME_HEADING_DEG).any(
            axis=2
        )
        directions = self.usable[spots.segments] & (faces | np.isnan(wanted_deg[:, :1]))
        wanted_way = np.array([position.osm_way for position in stored], np.int64)[spots.point]
        other_way = (wanted_way != 0) & (
            wanted_way != self.index.street_map.way_ids[self.index.links.way[spots.link]]
        )
        score_m = spots.distance_m + other_way * (_RESTORE_WITHIN_M - _ON_THE_STREET_M)
        rows = np.flatnonzero(directions.any(axis=1) & (score_m <= _RESTORE_WITHIN_M))
        rows = rows[least_of_each(spots.point[rows], score_m[rows])]
        positions = self.index.positions(rows_of(spots, rows), directions[rows], points)
        gone = SnapFailure(
            "a bus can no longer stop there, or not facing that way: the map or [roads] has changed"
        )
        return [positions.get(row, gone) for row in range(len(stored))]

    def _best(self, spots: Spots, requests: Sequence[SnapRequest]) -> tuple[Spots, Flags, Floats]:
        """Return each point's best spot, with its directions and its score."""
        is_stop = np.array([request.purpose == "stop" for request in requests])[spots.point]
        insists, waives = (
            np.array([request.curb_side is wish for request in requests])[spots.point]
            for wish in (True, False)
        )
        curb_only = insists | (is_stop & ~waives & self.curb_only[spots.link])
        directions = self.usable[spots.segments] & (
            spots.door_faces_point(on_left=self.on_left) | ~curb_only[:, None]
        )
        own_street = self.index.on_street(spots, [request.street for request in requests])
        names_street = np.array([bool(request.street) for request in requests])[spots.point]
        score_m = (
            spots.distance_m
            + _OTHER_STREET_M * (names_street & ~own_street & (spots.distance_m > _ON_THE_STREET_M))
            + self._drawback_m(spots) * (is_stop & ~own_street)
            + _REVERSING_M * (self.index.reach.reverses[spots.segments] | ~directions).all(axis=1)
            + _BUSY_M * self.index.links.busy[spots.link]
        )
        # A stop that is given on a road's centre line, as in an exported table, stays there.
        stays = is_stop & (spots.distance_m <= ON_THE_LINE_M)
        score_m[stays] = spots.distance_m[stays]
        rows = np.flatnonzero(directions.any(axis=1) & (spots.distance_m <= self.settings.max_snap))
        best = rows[least_of_each(spots.point[rows], score_m[rows])]
        # Looking for busy roads is slow, so a point's other spots are checked only if its best one fails.
        cut_off = spots.point[best[self.index.across_busy_road(rows_of(spots, best))]]
        doubted = np.isin(spots.point, cut_off)
        score_m[doubted] += _ACROSS_BUSY_ROAD_M * self.index.across_busy_road(rows_of(spots, doubted))
        best = rows[least_of_each(spots.point[rows], score_m[rows])]
        return rows_of(spots, best), directions[best], score_m[best]

    def _drawback_m(self, spots: Spots) -> Floats:
        links, link = self.index.links, spots.link
        kinds = (links.driveway[link], links.rank[link] == Rank.SERVICE, links.access[link] != Access.PUBLIC)
        return np.select(kinds, (_DRIVEWAY_M, _SERVICE_ROAD_M, _ESTATE_STREET_M), 0.0)

    def refusal(self, request: SnapRequest) -> SnapFailure:
        """Say why a request has no position."""
        point, most_m = request.point, self.settings.max_snap
        south, west, north, east = self.index.street_map.bounds
        covered = Bounds.around((LatLon(south, west), LatLon(north, east)), most_m)
        if not covered.holds(point):
            swapped = covered.holds(LatLon(point.lon, point.lat))
            remedy = (
                "latitude and longitude seem to be swapped"
                if swapped
                else "check the location, or use a larger map (a larger --place, or a wider file with --osm)"
            )
            return SnapFailure(f"it lies outside the map; {remedy}")
        xy = self.plane_points([point])
        near = self.index.spots_near(xy, most_m, self.index.links.may_stop)
        near = rows_of(near, near.distance_m <= most_m)
        if self.usable_links[near.link].any():
            return SnapFailure(
                f"no bus can stop within {most_m:.0f} m with its door on this side of the street; move the "
                "stop, or allow crossing there (curb_side)"
            )
        if len(near.link):
            street_map, links = self.index.street_map, self.index.links
            return SnapFailure(
                beyond_ferry(street_map, links, near.link, self.usable_links, self.settings)
                or "a bus has no way in or out of the streets there: they are cut off by one-ways, barriers, "
                "size limits, closed roads or the edge of the map, or have no place to turn round; move the "
                "stop, or use a larger map"
            )
        away_m = self._usable_lines.query_nearest(shapely.points(xy), return_distance=True)[1]
        if not len(away_m):
            return SnapFailure("the map has no street where a bus may stop and drive on; use a larger map")
        return SnapFailure(
            f"it is {away_m[0]:.0f} m from the nearest street where a bus may stop, and max_snap under "
            f"[roads] is {most_m:.0f} m; check the location, use a larger map if it ends there, or raise "
            "max_snap"
        )

    @cached_property
    def _usable_lines(self) -> shapely.STRtree:
        return shapely.STRtree(self.index.lines.geometries[self.usable_links])
