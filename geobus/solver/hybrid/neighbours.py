"""Finds each stop's nearest stops, around which the search ruins and recreates."""

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.kernels.layout import NONE, Instance
from geobus.solver.problem import SchoolBlock

Indices = NDArray[np.intp]

NEAR_STOPS = 100
HOP_NEIGHBOURS = 5
ROWS_AT_ONCE = 256
# Another school's stop seems farther by this share of the time from the one school to the other.
TRANSFER_SHARE = 0.5
_TOO_FAR_S = 1e10


def neighbourhoods(block: SchoolBlock) -> tuple[Indices, Indices, NDArray[np.float32]]:
    """Order the stops so that neighbours are close in memory, and list each one's nearest in that order."""
    firsts = np.searchsorted(block.stop_of, np.arange(block.stop_count))
    lasts = np.append(firsts[1:], len(block.stop_of)) - 1
    apart_s = np.empty((block.stop_count, block.stop_count), np.float32)
    for rows in batches(block.stop_count):
        onward_s = np.minimum(block.between_s[firsts[rows]], block.between_s[lasts[rows]])
        apart_s[rows] = np.minimum(onward_s[:, firsts], onward_s[:, lasts])
    apart_s = np.minimum(apart_s, apart_s.T)
    np.fill_diagonal(apart_s, -1)

    order = _bisected(apart_s, np.arange(block.stop_count))
    count = min(NEAR_STOPS, block.stop_count)
    neighbours = np.empty((block.stop_count, count), np.intp)
    for rows in batches(block.stop_count):
        neighbours[rows] = _nearest(apart_s[order[rows]][:, order], count)
    return order, neighbours, apart_s[order[:, None], order[neighbours[:, 1 : 1 + HOP_NEIGHBOURS]]].ravel()


def fill_shared_neighbours(instance: Instance, matrix: NDArray[np.float64], shared: Indices) -> None:
    """List the neighbours of a group's stops: those of their own school, and of any that a trip could add."""
    stops, transfers = instance.stops[shared], instance.transfers
    transfer_s = np.where(transfers["possible"], transfers["unload_s"] + transfers["drive_s"], _TOO_FAR_S)
    transfer_s = np.minimum(transfer_s, transfer_s.T)
    np.fill_diagonal(transfer_s, 0)
    sides, count = (stops["node"], stops["node"] + stops["approaches"] - 1), min(NEAR_STOPS, len(shared))
    for rows in batches(len(shared)):
        apart_s = np.minimum.reduce([matrix[start[rows]][:, end] for start in sides for end in sides])
        between_schools_s = transfer_s[stops["school"][rows]][:, stops["school"]]
        apart_s = np.maximum(apart_s, 0) + TRANSFER_SHARE * between_schools_s
        np.fill_diagonal(apart_s[:, rows], -1)
        nearest = _nearest(apart_s, count)
        too_far = np.take_along_axis(between_schools_s, nearest, axis=1) == _TOO_FAR_S
        instance.near[shared[rows], :count] = np.where(too_far, NONE, shared[nearest])


def _nearest(apart_s: NDArray[np.floating], count: int) -> Indices:
    # The column breaks ties, since how a partial sort breaks them depends on the processor.
    columns = apart_s.shape[1]
    keys = (apart_s * 16).astype(np.int64) * columns + np.arange(columns)
    nearest: Indices = np.sort(np.partition(keys, count - 1)[:, :count]) % columns
    return nearest


def batches(count: int) -> list[slice]:
    """Split the rows of a large matrix, so that copies of them stay small."""
    return [slice(start, min(start + ROWS_AT_ONCE, count)) for start in range(0, count, ROWS_AT_ONCE)]


def _bisected(apart_s: NDArray[np.float32], stops: Indices) -> Indices:
    if len(stops) <= 16:
        return stops
    one_end = stops[apart_s[stops[0], stops].argmax()]
    other_end = stops[apart_s[one_end, stops].argmax()]
    stops = stops[np.argsort(apart_s[one_end, stops] - apart_s[other_end, stops], kind="stable")]
    return np.concatenate([_bisected(apart_s, half) for half in np.array_split(stops, 2)])
