"""Reads a path: the hazards along it, and the side of the street on which it ends."""

import math
from itertools import groupby, pairwise

from geobus.model.geometry import LatLon, bearing_deg, distance_m, encode_line
from geobus.model.walks import Walk, WalkHazard
from geobus.stops.edges import ACROSS, EITHER, LEFT, RIGHT, Edges
from geobus.stops.railways import LEVEL_CROSSING_M
from geobus.stops.spots import NO_EDGE, ON_THE_ROAD_M
from geobus.stops.terrain import Terrain
from geobus.stops.walk_rules import Kind
from geobus.stops.walker import Path

# A walk that enters a street at a smaller angle than this comes from neither side of it.
_FROM_THE_SIDE_DEG = 20
_ON_THE_LEG_M = 0.1
_LEAST_ALONG_M = 1


def walk_of(terrain: Terrain, path: Path | None, home: LatLon, goal: LatLon, limit_m: float) -> Walk:
    """Return the walk along a path, judged against a limit. With no path, the walk is unsafe."""
    length_m = path.length_m if path else distance_m(home, goal)
    # Rounded down, so that rounding never takes a walk over its limit.
    rounded_m = math.floor(length_m * 10) / 10
    if path is None:
        return Walk(length_m=rounded_m, limit_m=limit_m, faults=("unsafe",))
    return Walk(
        length_m=rounded_m,
        line=encode_line(point for point, _ in groupby(path.points)),
        limit_m=limit_m,
        faults=("too_long",) if length_m > limit_m else (),
        hazards=_hazards(terrain, path),
    )


def side_of_arrival(edges: Edges, path: Path, edge: int) -> int:
    """Return the side of a stop's edge from which a path enters its street, or `EITHER`."""
    way, street = edges.way[edge], edges.street(edge)
    first, second = (LatLon(*point) for point in edges.node_points[edges.nodes[edge]].tolist())
    along_deg = onward_deg = bearing_deg(first, second)
    for (on, _), (end, start) in zip(reversed(path.legs), pairwise(reversed(path.points)), strict=True):
        if distance_m(start, end) < (ON_THE_ROAD_M if on == NO_EDGE else _LEAST_ALONG_M):
            continue
        leg_deg = bearing_deg(start, end)
        if on == NO_EDGE or not (edges.way[on] == way or (street and edges.street(on) == street)):
            rightward = math.sin(math.radians(leg_deg - along_deg))
            if abs(rightward) < math.sin(math.radians(_FROM_THE_SIDE_DEG)):
                return EITHER
            return LEFT if rightward > 0 else RIGHT
        # Follow the edge's own direction back round the street's bends.
        along_deg += (leg_deg - onward_deg + 90) % 180 - 90
        onward_deg = leg_deg
    return EITHER


def _hazards(terrain: Terrain, path: Path) -> tuple[WalkHazard, ...]:
    """List the crossings in the order of the walk, then each busy road that it follows with no sidewalk."""
    edges = terrain.edges
    crossings: list[WalkHazard] = []
    along: dict[str, WalkHazard] = {}
    for (edge, side), (start, end) in zip(path.legs, pairwise(path.points), strict=True):
        if edge in terrain.crossings:
            longest_m = distance_m(start, end) + _ON_THE_LEG_M
            crossings += [
                crossing
                for crossing in terrain.crossings[edge]
                if distance_m(start, crossing.point) + distance_m(crossing.point, end) <= longest_m
            ]
        if edge == NO_EDGE:
            crossings += terrain.railways.crossings_of_step(start, end)
        if edge == NO_EDGE or int(edges.kind[edge]) < Kind.BUSY:
            continue
        street = edges.street(edge)
        if side == ACROSS:
            crossings.append(WalkHazard("across_busy_road", start, street))
        elif not edges.has_sidewalk[edge, side]:
            so_far = along.get(street) or WalkHazard("along_busy_road", _rounded(start), street)
            along[street] = so_far._replace(length_m=so_far.length_m + distance_m(start, end))
    distinct = [
        crossing
        for index, crossing in enumerate(crossings)
        if not any(_are_one(crossing, earlier) for earlier in crossings[:index])
    ]
    stretches = (
        one._replace(length_m=round(one.length_m)) for one in along.values() if one.length_m >= _LEAST_ALONG_M
    )
    return (*distinct, *stretches)


def _are_one(first: WalkHazard, second: WalkHazard) -> bool:
    """Say whether two crossings are of one railway's tracks, or of the halves of one divided road."""
    alike = (first.kind, first.street) == (second.kind, second.street)
    return alike and distance_m(first.point, second.point) <= LEVEL_CROSSING_M


def _rounded(point: LatLon) -> LatLon:
    return LatLon(round(point.lat, 7), round(point.lon, 7))
