"""Closes the stretch of road at each point that the office names."""

from collections.abc import Sequence

import numpy as np

from geobus.model.geometry import LatLon
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Flags, pieces_of
from geobus.roads.edges import PICKED_WITHIN_M, Edges, node_xy, plane_of, project, unmatched


def closed_edges(
    street_map: StreetMap, edges: Edges, is_driveway: Flags, points: Sequence[LatLon]
) -> tuple[Flags, list[str]]:
    """Return the edges that the points close, and a warning for each point that is near no road."""
    closed, warnings, xy = np.zeros(len(edges.way), bool), [], node_xy(street_map)
    for point in points:
        _, away_m = project(plane_of(street_map).to_xy(point), xy[edges.first], xy[edges.second])
        if (away_m <= PICKED_WITHIN_M).any():
            nearest = int(away_m.argmin())
            # The mouth of a driveway is no junction.
            closed |= _stretch(edges, ~is_driveway | is_driveway[nearest], nearest)
        else:
            warnings.append(unmatched("closed_at", point, "a road that a bus may drive"))
    return closed, warnings


def _stretch(edges: Edges, counted: Flags, edge: int) -> Flags:
    """Return the counted edges that join this one with no junction between, over any change of way."""
    rows = np.tile(np.flatnonzero(counted), 2)
    ends = np.concatenate((edges.first[counted], edges.second[counted]))
    passed = np.flatnonzero(np.bincount(ends)[ends] == 2)
    pairs = rows[passed[np.argsort(ends[passed], kind="stable")]].reshape(-1, 2)
    label = pieces_of(pairs, len(counted))
    return np.asarray(label == label[edge])
