"""Points and lines on the globe. Latitude comes first, in WGS 84 degrees."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import polyline

METRES_PER_DEGREE = 111_195.0
_LINE_DECIMALS = 6


class LatLon(NamedTuple):
    """A point."""

    lat: float
    lon: float


class Bounds(NamedTuple):
    """A box, in degrees."""

    south: float
    west: float
    north: float
    east: float

    @classmethod
    def around(cls, points: Iterable[LatLon], margin_m: float = 0) -> "Bounds":
        """Return the least box that holds the points, widened by a margin."""
        lats, lons = zip(*points, strict=True)
        margin_lat = margin_m / METRES_PER_DEGREE
        margin_lon = margin_lat / math.cos(math.radians(min(85, max(map(abs, lats)))))
        return cls(
            min(lats) - margin_lat, min(lons) - margin_lon, max(lats) + margin_lat, max(lons) + margin_lon
        )

    def holds(self, point: LatLon) -> bool:
        """Say whether the point is in the box."""
        return self.south <= point.lat <= self.north and self.west <= point.lon <= self.east


def distance_m(a: LatLon, b: LatLon) -> float:
    """Return the straight distance between two points of one district."""
    east = (a.lon - b.lon) * math.cos(math.radians((a.lat + b.lat) / 2))
    return METRES_PER_DEGREE * math.hypot(a.lat - b.lat, east)


def encode_line(points: Iterable[tuple[float, float]]) -> str:
    """Pack (lat, lon) points as an encoded polyline with six decimals."""
    listed = list(points)
    return str(polyline.encode(listed, _LINE_DECIMALS)) if listed else ""


def decode_line(line: str) -> list[LatLon]:
    """Unpack what `encode_line` packed."""
    return [LatLon(*point) for point in polyline.decode(line, _LINE_DECIMALS)]
