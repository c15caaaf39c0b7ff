"""Reads trails: their lines, the hazards along them, and the side of the street on which they end."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geobus.model.geometry import LatLon, bearings_deg, distance_m, distances_m, encode_lines
from geobus.model.walks import Walk, WalkHazard
from geobus.roads.arrays import Flags, Ints, starts_of
from geobus.stops.edges import ACROSS, EITHER, LEFT, RIGHT, Edges
from geobus.stops.railways import LEVEL_CROSSING_M
from geobus.stops.spots import NO_EDGE, ON_THE_ROAD_M
from geobus.stops.terrain import Terrain
from geobus.stops.walk_rules import Kind
from geobus.stops.walker import Trails

# A walk that enters a street at a smaller angle than this comes from neither side of it.
_FROM_THE_SIDE_DEG = 20
_ON_THE_LEG_M = 0.1
_LEAST_ALONG_M = 1

# An edge, its side, and the two ends.
_Leg = tuple[int, int, LatLon, LatLon]


class Path(NamedTuple):
    """A way on foot, with its line as an encoded polyline."""

    length_m: float
    line: str
    hazards: tuple[WalkHazard, ...]


def paths_of(terrain: Terrain, trails: Trails) -> list[Path | None]:
    """Return the path of each trail, or None where there is no way."""
    owner, count = trails.owner, len(trails.length_m)
    is_new = np.append(True, (np.diff(trails.points, axis=0) != 0).any(axis=1) | (np.diff(owner) != 0))
    lines = encode_lines(trails.points[is_new], starts_of(np.bincount(owner[is_new], minlength=count)))
    at = np.flatnonzero(_may_have_hazards(terrain, trails.legs[:-1]) & (np.diff(owner) == 0))
    ends = (map(LatLon._make, trails.points[at + step].tolist()) for step in (0, 1))
    legs: list[_Leg] = list(zip(*trails.legs[at].T.tolist(), *ends, strict=True))
    own_legs = pairwise(np.searchsorted(at, trails.starts).tolist())
    return [
        Path(length_m, line, _hazards(terrain, legs[first:end]) if end > first else ())
        if length_m < math.inf
        else None
        for length_m, line, (first, end) in zip(trails.length_m.tolist(), lines, own_legs, strict=True)
    ]


def walk_of(path: Path | None, home: LatLon, goal: LatLon, limit_m: float) -> Walk:
    """Return the walk along a path, judged against a limit. With no path, the walk is unsafe."""
    length_m = path.length_m if path else distance_m(home, goal)
    # Rounded down, so that rounding never takes a walk over its limit.
    rounded_m = math.floor(length_m * 10) / 10
    if path is None:
        return Walk(length_m=rounded_m, limit_m=limit_m, faults=("unsafe",))
    return Walk(
        length_m=rounded_m,
        line=path.line,
        limit_m=limit_m,
        faults=("too_long",) if length_m > limit_m else (),
        hazards=path.hazards,
    )


def sides_of_arrival(edges: Edges, trails: Trails, stop_edge: Ints) -> Ints:
    """Return the side of its stop's edge from which each trail enters that street, or `EITHER`."""
    on, owner, points = trails.legs[:-1, 0], trails.owner, trails.points
    is_long = distances_m(points[:-1], points[1:]) >= np.where(on == NO_EDGE, ON_THE_ROAD_M, _LEAST_ALONG_M)
    # From the stop back towards the home.
    at = np.flatnonzero(is_long & (np.diff(owner) == 0))[::-1]
    on, owner, leg_deg = on[at], owner[at], bearings_deg(points[at], points[at + 1])
    enters = (on == NO_EDGE) | ~edges.are_one_street(on, stop_edge[owner])
    entered, first = np.unique(owner[enters], return_index=True)
    entry = np.full(len(stop_edge), -1)
    entry[entered] = np.flatnonzero(enters)[first]

    # Follow the edge's own direction back round the street's bends.
    edge_deg = bearings_deg(*edges.node_points[edges.nodes[stop_edge].T])
    onward_deg = np.where(np.diff(owner, prepend=-1) != 0, edge_deg[owner], np.roll(leg_deg, 1))
    bend_deg = ((leg_deg - onward_deg + 90) % 180 - 90) * (np.arange(len(at)) < entry[owner])
    along_deg = edge_deg + np.bincount(owner, bend_deg, len(stop_edge))
    rightward = np.zeros(len(stop_edge))
    rightward[entered] = np.sin(np.radians(leg_deg[entry[entered]] - along_deg[entered]))
    least = math.sin(math.radians(_FROM_THE_SIDE_DEG))
    return np.select([rightward >= least, rightward <= -least], [LEFT, RIGHT], EITHER)


def _may_have_hazards(terrain: Terrain, legs: Ints) -> Flags:
    edge = legs[:, 0]
    on_edge = (terrain.edges.kind[edge] >= Kind.BUSY) | np.isin(edge, list(terrain.crossings))
    return np.where(edge == NO_EDGE, terrain.railways.has_gaps, on_edge)


def _hazards(terrain: Terrain, legs: Iterable[_Leg]) -> tuple[WalkHazard, ...]:
    """List the crossings in the order of the walk, then each busy road that it follows with no sidewalk."""
    edges = terrain.edges
    crossings: list[WalkHazard] = []
    along: dict[str, WalkHazard] = {}
    for edge, side, start, end in legs:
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
