"""Points and lines in metres, on a flat view of the district."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from geobus.model import geometry
from geobus.model.geometry import METRES_PER_DEGREE, LatLon

XY = tuple[float, float]


class Plane(geometry.Plane):
    """The package's projection, for single points as tuples and for outlines."""

    def xy(self, lat: float, lon: float) -> XY:
        """Project a point."""
        return float(lon * self.metres_per_lon), float(lat * METRES_PER_DEGREE)

    def area(self, outline: Sequence[LatLon]) -> shapely.Polygon:
        """Project an outline."""
        return shapely.Polygon(self.to_xy(outline))

    def lat_lon(self, xy: XY) -> LatLon:
        """Undo `xy`, to the centimetre."""
        lat, lon = float(xy[1] / METRES_PER_DEGREE), float(xy[0] / self.metres_per_lon)
        return LatLon(round(lat, 7), round(lon, 7))


def middle(points: Sequence[XY]) -> XY:
    """Return the mean of some points."""
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)


def width_m(points: Sequence[XY]) -> float:
    """Return the diagonal of the box around some points."""
    xs, ys = zip(*points, strict=True)
    return math.hypot(max(xs) - min(xs), max(ys) - min(ys))


def clusters(points: Sequence[XY], gap_m: float) -> list[list[int]]:
    """Group the positions of points that are linked by steps of at most `gap_m`."""
    if len(points) < 2 or width_m(points) <= gap_m:
        return [list(range(len(points)))] if points else []
    spots = np.array([complex(*point) for point in points])
    left = np.arange(len(points))
    groups = []
    while left.size:
        group, left = [int(left[0])], left[1:]
        for member in group:
            if not left.size:
                break
            linked = np.abs(spots[left] - spots[member]) <= gap_m
            group += left[linked].tolist()
            left = left[~linked]
        groups.append(sorted(group))
    return groups


def beside(line: shapely.LineString, along_m: float, left_m: float) -> XY:
    """Return the point some way along a line and to the left of it."""
    steps = np.clip([along_m - 1, along_m, along_m + 1], 0, line.length)
    behind, here, ahead = shapely.get_coordinates(shapely.line_interpolate_point(line, steps))
    east, north = (ahead - behind) / (math.dist(ahead, behind) or 1)
    return float(here[0] - north * left_m), float(here[1] + east * left_m)


def measure(line: shapely.LineString, point: XY) -> tuple[float, float]:
    """Return how far along a line a point lies, and how far to the left of it."""
    along_m = float(line.project(shapely.Point(point)))
    (x, y), (left_x, left_y) = beside(line, along_m, 0), beside(line, along_m, 1)
    side = (point[0] - x) * (left_x - x) + (point[1] - y) * (left_y - y)
    return along_m, math.copysign(math.dist(point, (x, y)), side)
