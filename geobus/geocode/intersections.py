"""Where a street meets another, or passes a landmark."""

import math

import numpy as np
import shapely

from geobus.geocode.plane import XY, width_m
from geobus.geocode.streets import Street
from geobus.osm.street_map import MapPlace

CLOSE_CORNERS_M = 220

# Streets that end at a roundabout or a slip road share no node.
_NEAR_MISS_M = 60
_CORNER_HOUSE_M = 60
_LANDMARK_M = 150
_LANDMARK_MIDDLE_M = 400


def meeting(first: Street, second: Street) -> tuple[list[XY], bool]:
    """Return where two streets meet, and whether they truly join there."""
    if first is second or not first.ways or not second.ways:
        return [], False
    if shared_ways := set(first.ways) & set(second.ways):
        # Two names of one road meet only where they part, and only if each goes on alone.
        rests = [[way for way in street.ways if way not in shared_ways] for street in (first, second)]
        if not all(rests):
            return [], False
        first, second = (Street(first.name, first.street_map, first.plane, ways) for ways in rests)
    shared = np.intersect1d(first.nodes, second.nodes)
    if shared.size:
        return [(x, y) for x, y in first.node_xys(shared).tolist()], True
    if not shapely.dwithin(first.shape, second.shape, _NEAR_MISS_M):
        return [], False
    close = shapely.get_parts(second.shape.intersection(first.shape.buffer(_NEAR_MISS_M + 1)))
    gaps = shapely.shortest_line(first.shape, close[~shapely.is_empty(close)])
    return [gap.coords[0] for gap in gaps], False


def meeting_by_houses(drawn: Street, undrawn: Street) -> XY | None:
    """Return where a street passes the houses of another, whose own line the map lacks there."""
    if drawn is undrawn or drawn.shape.is_empty or not undrawn.houses:
        return None
    houses = shapely.points([house.xy for house in undrawn.houses])
    away_m = shapely.distance(drawn.shape, houses)
    at_corner = (away_m <= _CORNER_HOUSE_M) & ~shapely.dwithin(undrawn.shape, houses, _CORNER_HOUSE_M)
    houses, away_m = houses[at_corner], away_m[at_corner]
    # Houses all along the street are on one that runs beside it.
    if not len(houses) or width_m(shapely.get_coordinates(houses).tolist()) > CLOSE_CORNERS_M:
        return None
    xy: XY = shapely.shortest_line(drawn.shape, houses[away_m.argmin()]).coords[0]
    return xy


def passing_point(street: Street, place: MapPlace) -> XY | None:
    """Return the street's nearest point to the middle of a place, if it passes the place or its grounds."""
    if street.shape.is_empty:
        return None
    middle = street.plane.xy(place.lat, place.lon)
    grounds = street.plane.area(place.outline) if len(place.outline) > 2 else shapely.Point(middle)
    xy: XY = shapely.shortest_line(street.shape, shapely.Point(middle)).coords[0]
    passes = grounds.distance(shapely.Point(xy)) <= _LANDMARK_M
    return xy if passes and math.dist(xy, middle) <= _LANDMARK_MIDDLE_M else None
