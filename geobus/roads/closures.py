"""Closes the stretch of road at each point that the office names."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from geobus.model.geometry import METRES_PER_DEGREE, LatLon
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Flags, Floats
from geobus.roads.links import Edges

# How far a point that was picked on a map may lie from the road that it means.
_PICKED_WITHIN_M = 50


def closed_edges(
    street_map: StreetMap, edges: Edges, is_driveway: Flags, points: Sequence[LatLon]
) -> tuple[Flags, list[str]]:
    """Return the edges that the points close, and a warning for each point that is near no road."""
    closed, warnings = np.zeros(len(edges.way), bool), []
    for point in points if len(closed) else ():
        away_m = _distances_m(street_map, edges, point)
        nearest = int(away_m.argmin())
        if away_m[nearest] > _PICKED_WITHIN_M:
            warnings.append(
                f"closed_at under [roads]: {point.lat},{point.lon} is not within {_PICKED_WITHIN_M} m of a "
                "road that a bus may drive, so it closes nothing. Move the point onto the road."
            )
        else:
            # The mouth of a driveway is no junction.
            closed |= _stretch(edges, ~is_driveway | is_driveway[nearest], nearest)
    return closed, warnings


def _distances_m(street_map: StreetMap, edges: Edges, point: LatLon) -> Floats:
    north_m = (street_map.node_lat - point.lat) * METRES_PER_DEGREE
    east_m = (street_map.node_lon - point.lon) * METRES_PER_DEGREE * np.cos(np.radians(point.lat))
    xy = np.column_stack((east_m, north_m))
    start, step = xy[edges.first], xy[edges.second] - xy[edges.first]
    share = np.clip(-(start * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-9), 0, 1)
    return np.asarray(np.hypot(*(start + share[:, None] * step).T))


def _stretch(edges: Edges, counted: Flags, edge: int) -> Flags:
    """Return the counted edges that join this one with no junction between, over any change of way."""
    rows = np.tile(np.flatnonzero(counted), 2)
    ends = np.concatenate((edges.first[counted], edges.second[counted]))
    passed = np.flatnonzero(np.bincount(ends)[ends] == 2)
    pairs = rows[passed[np.argsort(ends[passed], kind="stable")]].reshape(-1, 2)
    joined = csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(counted),) * 2)
    label = connected_components(joined, directed=False)[1]
    return np.asarray(label == label[edge])
