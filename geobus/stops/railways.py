"""Keeps students off railways, except at the level crossings that the office allows."""

import logging

import numpy as np
import shapely

from geobus.model.geometry import LatLon, distances_m
from geobus.model.settings.walking import WalkingSettings
from geobus.model.walks import WalkHazard
from geobus.roads.arrays import Floats, Ints
from geobus.stops.edges import Edges
from geobus.stops.obstacles import meetings, nodes_that, obstacle_lines
from geobus.stops.spots import NO_EDGE

# One level crossing may span several tracks, and have a sidewalk on each side.
LEVEL_CROSSING_M = 40
_log = logging.getLogger(__name__)


class Railways:
    """A map's railways. Making this cuts the edges at each level crossing that is not allowed.

    Attributes:
        barred: The lines on the plane that a straight step may not cross.
        has_gaps: Whether a straight step may cross them anywhere.
        allowed: Each edge that has an allowed crossing, with that crossing.
    """

    def __init__(self, edges: Edges, settings: WalkingSettings) -> None:
        self._edges, lines = edges, obstacle_lines(edges, railways=True)
        edge, share = meetings(edges, lines) if len(lines) else _tagged_crossings(edges)
        points = edges.point_at(edge, share).round(7)
        allowed = np.full(len(edge), settings.allow_level_crossings)
        unmapped = []
        for point in settings.allowed_level_crossings:
            near = distances_m(points, np.array(point)) <= LEVEL_CROSSING_M
            allowed |= near
            unmapped += [] if near.any() else [point]
        edges.cut(edge[~allowed], share[~allowed])
        self._cut_ways, self._cut_points = edges.way[edge[~allowed]], points[~allowed]
        self.allowed = [
            (on, WalkHazard("level_crossing", LatLon(*point), edges.street(on)))
            for on, point in zip(edge[allowed].tolist(), points[allowed].tolist(), strict=True)
        ]
        # A crossing that the map lacks, such as that of a driveway, is a gap for the step from a door.
        self._lines, self.has_gaps = shapely.MultiLineString(list(lines)), bool(unmapped)
        self.barred = lines
        for point in unmapped:
            gap = shapely.Point(edges.plane.to_xy(point)).buffer(LEVEL_CROSSING_M)
            self.barred = shapely.difference(self.barred, gap)
            if not gap.intersects(self._lines):
                _log.warning(
                    f"walking.allowed_level_crossings: the map has no railway within {LEVEL_CROSSING_M} m of "
                    f"{point.lat},{point.lon}. Check the point."
                )

    def crossings_of_step(self, start: LatLon, end: LatLon) -> list[WalkHazard]:
        """Return where a straight step that is allowed goes over a railway."""
        points = self._between(start, end) if self.has_gaps else []
        return [WalkHazard("level_crossing", point) for point in points]

    def in_the_way(self, home: LatLon, edge: int, street: LatLon) -> LatLon | None:
        """Return the crossing that a home needs, if a railway lies between it and a point on a street.

        That is the nearest one on the way that the home opens on to, or else the one straight ahead.
        """
        points = self._between(home, street)
        if (
            points
            and edge != NO_EDGE
            and len(own := self._cut_points[self._cut_ways == self._edges.way[edge]])
        ):
            return LatLon(*own[distances_m(own, np.array(home)).argmin()].tolist())
        return points[0] if points else None

    def _between(self, start: LatLon, end: LatLon) -> list[LatLon]:
        plane = self._edges.plane
        xy = shapely.get_coordinates(shapely.LineString(plane.to_xy([start, end])) & self._lines)
        return [LatLon(*point) for point in plane.to_lat_lon(xy).round(7).tolist()]


def _tagged_crossings(edges: Edges) -> tuple[Ints, Floats]:
    """Find the crossings of a map that has their nodes and no railways, as a graph from OSMnx does."""
    tagged = nodes_that(edges, lambda tags: tags.get("railway") in ("level_crossing", "crossing"))
    edge, end = np.nonzero(tagged[edges.nodes])
    return edge, end.astype(np.float64)
