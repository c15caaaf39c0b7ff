"""The map's ways as edges: the straight pieces between neighbouring nodes."""

from typing import NamedTuple

import numpy as np

from geobus.model.geometry import LatLon, Plane, distances_m
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Flags, Floats, Ints, rows_of, spread

# How far a point that was picked on a map may lie from the road that it means.
PICKED_WITHIN_M = 50


class Edges(NamedTuple):
    """Each pair of neighbouring nodes on some ways, in the ways' order."""

    way: Ints
    first: Ints
    second: Ints
    length_m: Floats


def edges_of(street_map: StreetMap, chosen: Flags) -> Edges:
    """List the edges of the chosen ways."""
    ways = np.flatnonzero(chosen)
    owner, place = spread(street_map.way_starts[ways], np.diff(street_map.way_starts)[ways] - 1)
    first, second = (street_map.way_nodes[place + step].astype(np.int64) for step in (0, 1))
    points = np.column_stack((street_map.node_lat, street_map.node_lon))
    length_m = distances_m(points[first], points[second])
    return rows_of(Edges(ways[owner], first, second, length_m), first != second)


def plane_of(street_map: StreetMap) -> Plane:
    """Return the plane that is true at the map's middle latitude."""
    return Plane.at((street_map.bounds.south + street_map.bounds.north) / 2)


def node_xy(street_map: StreetMap) -> Floats:
    """Return every node on that plane."""
    return plane_of(street_map).to_xy(np.column_stack((street_map.node_lat, street_map.node_lon)))


def share_along(step: Floats, offset: Floats) -> Floats:
    """Return the share of each step, from 0 to 1, at which it is nearest to an offset from its start."""
    (step_x, step_y), (x, y) = step.T, offset.T
    return np.asarray(((step_x * x + step_y * y) / (step_x**2 + step_y**2).clip(min=1e-9)).clip(0, 1))


def project(point: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Return the share along each edge at which it is nearest to a point, and the distance there."""
    step = end - start
    share = share_along(step, point - start)
    return share, np.hypot(*(start + share[:, None] * step - point).T)


def unmatched(setting: str, point: LatLon, what: str) -> str:
    """Word the warning for a point of the settings that is near nothing it could mean."""
    return (
        f"{setting} under [roads]: {point.lat},{point.lon} is not within {PICKED_WITHIN_M} m of {what}, "
        "so it has no effect. Move the point, or remove it."
    )


def dead_end_left_m(first: Ints, second: Ints, length_m: Floats, counted: Flags) -> Floats:
    """Return how much road is left, from the start of each counted pair of nodes to its farthest dead end.

    It is infinite for a pair that leads on to a loop both ways, and for one that is not counted.
    """
    rows = np.flatnonzero(counted)
    ends = np.concatenate((first[rows], second[rows]))
    degree = np.bincount(ends)
    # At a node with one pair left, the sum of its pairs' rows is that pair's row.
    row_sum = np.bincount(ends, np.tile(rows, 2)).astype(np.int64)
    left_m, beyond_m = np.full(len(counted), np.inf), np.zeros(len(degree))
    tips = np.flatnonzero(degree == 1)
    while len(tips):
        rows, once = np.unique(row_sum[tips], return_index=True)
        left_m[rows] = beyond_m[tips[once]] + length_m[rows]
        ends, rows = np.concatenate((first[rows], second[rows])), np.tile(rows, 2)
        np.maximum.at(beyond_m, ends, left_m[rows])
        np.subtract.at(degree, ends, 1)
        np.subtract.at(row_sum, ends, rows)
        tips = ends[degree[ends] == 1]
    return left_m
