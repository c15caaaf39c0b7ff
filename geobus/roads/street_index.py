"""Finds the places near a point where a bus may stop."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from geobus.model.geometry import LatLon, distance_m
from geobus.model.positions import Approach, RoadPosition
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.roads.links import Links
from geobus.roads.names import name_key, name_keys
from geobus.roads.reach import Reach
from geobus.roads.rules import Rank, street_name

# A bus does not stop in the middle of a junction.
_SET_BACK_M = 5.0
# A point this close to a street's centre line is on neither side of it.
ON_THE_LINE_M = 1.0
_DECIMALS = 7
# Positions along a link go in steps, so that a position's rounded point leads back to the very same position.
_STEP_M = 0.25


class Spots(NamedTuple):
    """Places to stop: for some points, the nearest position on each of some links.

    Attributes:
        point: The index of the point.
        link: The link.
        along_m: The position, as in `Links.along_m`.
        xy: The position on the plane.
        offset: The step from there to the point.
        heading_deg: The way's own direction there.
    """

    point: Ints
    link: Ints
    along_m: Floats
    xy: Floats
    offset: Floats
    heading_deg: Floats

    @property
    def distance_m(self) -> Floats:
        """How far each is from its point."""
        return np.hypot(self.offset[:, 0], self.offset[:, 1])

    @property
    def segments(self) -> Ints:
        """Each one's two segments, with the way and against it."""
        return 2 * self.link[:, None] + np.arange(2)

    def door_faces_point(self, *, on_left: bool) -> Flags:
        """Say, for both segments of each, whether the bus's door is on the point's side."""
        heading = np.radians(self.heading_deg)
        right_m = self.offset[:, 0] * np.cos(heading) - self.offset[:, 1] * np.sin(heading)
        curb_m = -right_m if on_left else right_m
        return np.column_stack((curb_m, -curb_m)) > -ON_THE_LINE_M


class StreetIndex:
    """A spatial index of the links."""

    def __init__(self, street_map: StreetMap, links: Links, reach: Reach) -> None:
        self.street_map, self.links, self.reach = street_map, links, reach

    @cached_property
    def lines(self) -> shapely.STRtree:
        """Every link, on the plane."""
        link = np.repeat(np.arange(len(self.links.way)), np.diff(self.links.starts))
        return shapely.STRtree(shapely.linestrings(self.links.xy, indices=link))

    @cached_property
    def _busy_lines(self) -> shapely.STRtree:
        at_grade = self.links.may_stop & self.links.busy
        return shapely.STRtree(self.lines.geometries[at_grade | (self.links.rank == Rank.MOTORWAY)])

    def spots_near(self, xy: Floats, radius_m: Floats | float, wanted: Flags) -> Spots:
        """Return a spot on each wanted link within the radius of each point."""
        point, link = self.lines.query(shapely.points(xy), predicate="dwithin", distance=radius_m)
        order = np.lexsort((link, point))
        order = order[wanted[link[order]]]
        return self.spots_on(xy, point[order], link[order])

    def spots_on(self, xy: Floats, point: Ints, link: Ints) -> Spots:
        """Return the spot for each pair of a point and a link."""
        start_m, end_m = self.links.span_m(link)
        nearest_m = shapely.line_locate_point(self.lines.geometries[link], shapely.points(xy)[point])
        set_back_m = np.minimum(_SET_BACK_M, (end_m - start_m) / 2)
        along_m = start_m + _STEP_M * np.rint(
            np.clip(nearest_m, set_back_m, end_m - start_m - set_back_m) / _STEP_M
        )
        position = self.links.xy_at(link, along_m)
        return Spots(
            point, link, along_m, position, xy[point] - position, self.links.heading_at(2 * link, along_m)
        )

    def across_busy_road(self, spots: Spots) -> Flags:
        """Say whether a busy road lies between each spot and its point."""
        clear = (
            spots.offset * np.minimum(2 * ON_THE_LINE_M / np.maximum(spots.distance_m, 0.01), 0.5)[:, None]
        )
        walks = shapely.linestrings(np.stack((spots.xy + clear, spots.xy + spots.offset - clear), axis=1))
        return np.isin(np.arange(len(walks)), self._busy_lines.query(walks, predicate="crosses")[0])

    def on_street(self, spots: Spots, streets: list[str]) -> Flags:
        """Say whether each spot is on the street that its point names."""
        ways = self.links.way[spots.link].tolist()
        keys = [name_key(street) for street in streets]
        names = {way: name_keys(self.street_map.way_tags[way]) for way in set(ways)} if any(keys) else {}
        pairs = zip(spots.point.tolist(), ways, strict=True)
        return np.array([bool(keys[point]) and keys[point] in names[way] for point, way in pairs], bool)

    def positions(self, spots: Spots, directions: Flags, points: list[LatLon]) -> dict[int, RoadPosition]:
        """Make a position of each spot, with the approaches that `directions` allows, keyed by its point."""
        start_m, end_m = self.links.span_m(spots.link)
        share = np.clip((spots.along_m - start_m) / (end_m - start_m), 0, 1)
        states, shares = (
            self.reach.state[spots.segments].tolist(),
            np.column_stack((share, 1 - share)).tolist(),
        )
        headings = ((np.rint(spots.heading_deg).astype(int)[:, None] + (0, 180)) % 360).tolist()
        lat_lons = self.links.to_lat_lon(spots.xy).round(_DECIMALS).tolist()
        positions = {}
        for row, (point, way) in enumerate(
            zip(spots.point.tolist(), self.links.way[spots.link].tolist(), strict=True)
        ):
            on_road = LatLon(*lat_lons[row])
            both = map(Approach, states[row], shares[row], headings[row])
            positions[point] = RoadPosition(
                point=on_road,
                osm_way=int(self.street_map.way_ids[way]),
                street=street_name(self.street_map.way_tags[way]),
                snap_m=round(distance_m(points[point], on_road), 1),
                approaches=tuple(
                    approach for approach, allowed in zip(both, directions[row], strict=True) if allowed
                ),
                fast_road_kmh=round(float(self.links.fast_kmh[spots.link[row]]), 1),
            )
        return positions
