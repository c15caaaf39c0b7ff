"""Points and lines on the globe. Latitude comes first, in WGS 84 degrees."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polyline
from numpy.typing import ArrayLike, NDArray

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

    def rounded_outward(self, lines_per_degree: int) -> "Bounds":
        """Return the least box that holds this one and has its sides on a grid."""
        low = (math.floor(degrees * lines_per_degree) / lines_per_degree for degrees in self[:2])
        high = (math.ceil(degrees * lines_per_degree) / lines_per_degree for degrees in self[2:])
        return Bounds(*low, *high)

    def holds(self, point: LatLon) -> bool:
        """Say whether the point is in the box."""
        return self.south <= point.lat <= self.north and self.west <= point.lon <= self.east


class Plane(NamedTuple):
    """A flat view of one district, in metres east and north. Its scale is true at one latitude."""

    metres_per_lon: float

    @classmethod
    def at(cls, lat: float) -> "Plane":
        """Return the plane for a latitude."""
        return cls(METRES_PER_DEGREE * math.cos(math.radians(lat)))

    def to_xy(self, points: ArrayLike) -> NDArray[np.float64]:
        """Project one (lat, lon), or rows of them."""
        return np.asarray(points, np.float64)[..., ::-1] * (self.metres_per_lon, METRES_PER_DEGREE)

    def to_lat_lon(self, xy: ArrayLike) -> NDArray[np.float64]:
        """Undo `to_xy`."""
        return np.asarray(xy, np.float64)[..., ::-1] / (METRES_PER_DEGREE, self.metres_per_lon)


def distance_m(a: LatLon, b: LatLon) -> float:
    """Return the straight distance between two points of one district."""
    east = (a.lon - b.lon) * math.cos(math.radians((a.lat + b.lat) / 2))
    return METRES_PER_DEGREE * math.hypot(a.lat - b.lat, east)


def distances_m(first: NDArray[np.float64], second: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the straight distances between rows of (lat, lon), as `distance_m` does for one pair."""
    step = second - first
    east = step[..., 1] * np.cos(np.radians((first[..., 0] + second[..., 0]) / 2))
    return np.asarray(METRES_PER_DEGREE * np.hypot(step[..., 0], east))


def bearing_deg(start: LatLon, end: LatLon) -> float:
    """Return the direction from one point to another, clockwise from north, between -180 and 180."""
    east = (end.lon - start.lon) * math.cos(math.radians(start.lat))
    return math.degrees(math.atan2(east, end.lat - start.lat))


def bearings_deg(starts: NDArray[np.float64], ends: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the directions between rows of (lat, lon), as `bearing_deg` does for one pair."""
    north, east = (ends - starts).T
    return np.asarray(np.degrees(np.arctan2(east * np.cos(np.radians(starts[:, 0])), north)))


def encode_line(points: Iterable[tuple[float, float]] | NDArray[np.float64]) -> str:
    """Pack (lat, lon) points as an encoded polyline with six decimals."""
    lat_lon = np.reshape(points if isinstance(points, np.ndarray) else list(points), (-1, 2))
    return encode_lines(lat_lon, np.array([0, len(lat_lon)]))[0]


def encode_lines(points: NDArray[np.float64], starts: NDArray[np.int64]) -> list[str]:
    """Pack many lines, of which line i is `points[starts[i]:starts[i + 1]]`.

    This works on whole arrays, as `polyline.encode` does not: a district's lines have a million points.
    """
    whole = np.rint(points * 10**_LINE_DECIMALS).astype(np.int64)
    steps, firsts = np.diff(whole, axis=0, prepend=0), starts[starts < len(points)]
    steps[firsts] = whole[firsts]
    steps = steps.ravel()
    # Each step's sign goes into its lowest bit. It is written five bits at a time, a sixth saying "more".
    rest = ((steps << 1) ^ (steps >> 63))[:, None] >> np.arange(0, 35, 5)
    used = (rest > 0) | (np.arange(7) == 0)
    rest = rest[used]
    text = str(((rest & 31) + 32 * (rest > 31) + 63).astype(np.uint8).tobytes(), "ascii")
    number_ends = np.concatenate([[0], np.flatnonzero(rest <= 31) + 1])
    return [text[first:end] for first, end in pairwise(number_ends[2 * starts].tolist())]


def decode_line(line: str) -> list[LatLon]:
    """Unpack what `encode_line` packed."""
    return [LatLon(*point) for point in polyline.decode(line, _LINE_DECIMALS)]
