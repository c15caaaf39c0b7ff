"""Cuts the area of a download into tiles that a server can answer."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import shapely

from geobus.model.errors import InputError
from geobus.model.geometry import Bounds, LatLon, distance_m

# Rounding outwards lets a changed roster reuse a download, and hides where the outermost homes are.
GRID_PER_DEGREE = 50
# Roads outside the homes' own box often join them best.
HOME_MARGIN_M = 3000
MAX_WIDENING_M = 50_000
_PLACE_MARGIN_M = 2000  # Buses use roads just outside the border.
_POINT_MARGIN_M = 5000
# A home this near the edge of a map may be cut off from the rest.
_EDGE_M = 1000
_TILE_M = 30_000
_MAX_TILES = 25
_MAX_WIDENED_TILES = 2 * _MAX_TILES


class Coverage(NamedTuple):
    """What is downloaded for a place.

    Attributes:
        place: A box around each separate part of the place.
        widened: Each of those boxes, as widened to take in homes.
        tiles: The boxes that are asked for, which together make up `widened`.
    """

    place: list[Bounds]
    widened: list[Bounds]
    tiles: list[Bounds]

    def holds(self, point: LatLon) -> bool:
        """Whether a point is on the map."""
        return any(box.holds(point) for box in self.widened)


def cover_place(shape: shapely.Geometry, name: str) -> Coverage:
    """Cover a (lon, lat) shape, leaving out the sea between it and any far islands."""
    boxes = []
    for west, south, east, north in shapely.bounds(shapely.get_parts(shape)).tolist():
        corners = LatLon(south, west), LatLon(north, east)
        # A school or a station stands for the neighbourhood around it, as a point does.
        is_area = shape.area and distance_m(*corners) > _PLACE_MARGIN_M
        boxes.append(Bounds.around(corners, _PLACE_MARGIN_M if is_area else _POINT_MARGIN_M))
    covered = shapely.union_all([shapely.box(*box) for box in boxes])
    parts = [Bounds(*part.bounds) for part in shapely.get_parts(covered)]
    return Coverage(parts, parts, tiles_of(parts, name))


def tiles_of(boxes: Sequence[Bounds], label: str) -> list[Bounds]:
    """Cut boxes into tiles, or refuse them as too large."""
    tiles = [tile for box in boxes for tile in _cut(box)]
    if len(tiles) > _MAX_TILES:
        side_km = math.isqrt(_MAX_TILES) * _TILE_M // 1000
        raise InputError(
            f"The map of {label} is too large to download: the limit is about {side_km} km by {side_km} km. "
            "Name a smaller place, check for a stray coordinate, or use a local extract with --osm."
        )
    return tiles


def widen(coverage: Coverage, points: Sequence[LatLon]) -> Coverage:
    """Add tiles for the points that are outside a place but near it, and for the roads that lead there."""
    outside: dict[int, list[LatLon]] = {}
    for point in points:
        away_m, part = min((_away_m(point, box), part) for part, box in enumerate(coverage.place))
        near = Bounds.around([point], _EDGE_M)
        if away_m <= MAX_WIDENING_M and _joined(coverage.widened[part], near) != coverage.widened[part]:
            outside.setdefault(part, []).append(point)
    widened, tiles = list(coverage.widened), list(coverage.tiles)
    for part, homes in outside.items():
        box = _joined(widened[part], Bounds.around(homes, HOME_MARGIN_M).rounded_outward(GRID_PER_DEGREE))
        more = [tile for strip in _strips(widened[part], box) for tile in _cut(strip)]
        if len(tiles) + len(more) <= _MAX_WIDENED_TILES:
            widened[part], tiles = box, tiles + more
    return Coverage(coverage.place, widened, tiles)


def _away_m(point: LatLon, box: Bounds) -> float:
    nearest = LatLon(min(max(point.lat, box.south), box.north), min(max(point.lon, box.west), box.east))
    return distance_m(point, nearest)


def _joined(a: Bounds, b: Bounds) -> Bounds:
    return Bounds(min(a.south, b.south), min(a.west, b.west), max(a.north, b.north), max(a.east, b.east))


def _strips(inner: Bounds, outer: Bounds) -> list[Bounds]:
    """Return the boxes that `outer` has besides `inner`."""
    strips = (
        outer._replace(north=inner.south),
        outer._replace(south=inner.north),
        inner._replace(west=outer.west, east=inner.west),
        inner._replace(west=inner.east, east=outer.east),
    )
    return [box for box in strips if box.south < box.north and box.west < box.east]


def _cut(box: Bounds) -> Iterator[Bounds]:
    middle = (box.south + box.north) / 2
    height_m = distance_m(LatLon(box.south, box.west), LatLon(box.north, box.west))
    width_m = distance_m(LatLon(middle, box.west), LatLon(middle, box.east))
    lats = np.linspace(box.south, box.north, int(height_m // _TILE_M) + 2).tolist()
    lons = np.linspace(box.west, box.east, int(width_m // _TILE_M) + 2).tolist()
    for (south, north), (west, east) in product(pairwise(lats), pairwise(lons)):
        yield Bounds(south, west, north, east)
