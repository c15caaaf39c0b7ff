"""Finds stops that are too near to each other for both to be wanted."""

from collections.abc import Sequence

import numpy as np
import scipy

from geobus.model.positions import RoadPosition
from geobus.roads.arrays import Ints, turn_deg
from geobus.stops.edges import ACROSS
from geobus.stops.reach import Destinations
from geobus.stops.spots import Spots
from geobus.stops.terrain import Terrain

# Two stops round a corner from each other, and 40 m apart in a straight line, are this far apart on foot.
TWIN_M = 60
_OPPOSITE_DEG = 135
EITHER_WAY = -1


def headings_of(positions: Sequence[RoadPosition]) -> Ints:
    """Return the way that a bus must face at each position, or `EITHER_WAY`."""
    ways = (position.approaches for position in positions)
    return np.array([EITHER_WAY if len(own) > 1 else own[0].heading_deg for own in ways], np.int64)


def find_twins(terrain: Terrain, spots: Spots, heading_deg: Ints, among: Ints) -> "scipy.sparse.csr_array":
    """Return a square matrix that joins stops which are a few steps apart, on one side of the road.

    Args:
        terrain: The map.
        spots: Where each stop's students board.
        heading_deg: The way that a bus must face at each, or `EITHER_WAY`.
        among: The only stops that are looked at.
    """
    size, network, some = len(heading_deg), terrain.network, spots.take(among)
    if not len(among):
        return scipy.sparse.csr_array((size, size), dtype=np.int64)
    crosses = network.link_legs[network.graph.link, 1] == ACROSS
    one_side = network.graph._replace(length_m=np.where(crosses, np.inf, network.graph.length_m))
    reaches = Destinations(terrain, some).reaches(network, some, np.full(len(among), float(TWIN_M)), one_side)
    first = np.repeat(among, [len(reach.stops) for reach in reaches])
    second = among[np.concatenate([reach.stops for reach in reaches])]
    opposite = np.abs(turn_deg(heading_deg[first].astype(float), heading_deg[second].astype(float)))
    opposite = (opposite > _OPPOSITE_DEG) & (np.minimum(heading_deg[first], heading_deg[second]) >= 0)
    kept = (first != second) & ~opposite
    return scipy.sparse.csr_array((np.ones(kept.sum(), np.int64), (first[kept], second[kept])), (size, size))
