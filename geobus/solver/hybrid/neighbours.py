"""Finds each stop's nearest stops, around which the search ruins and recreates."""

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.kernels.layout import NONE, Instance, Records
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


def fill_group_neighbours(instance: Instance, matrix: NDArray[np.float64], sites: dict[int, Records]) -> None:
    """List the neighbours of each school's sites: its own, and those of any school that a trip could add."""
    transfers, every = instance.transfers, np.concatenate(list(sites.values()))
    schools = np.repeat(list(sites), [len(own) for own in sites.values()])
    transfer_s = np.where(transfers["possible"], transfers["unload_s"] + transfers["drive_s"], _TOO_FAR_S)
    transfer_s = np.minimum(transfer_s, transfer_s.T)
    np.fill_diagonal(transfer_s, 0)
    numbers, count = every["in_school"], min(NEAR_STOPS, len(every))
    for rows in batches(len(every)):
        apart_s = _apart_s(matrix, every[rows], every)
        if len(sites) > 1:
            apart_s += TRANSFER_SHARE * transfer_s[schools[rows]][:, schools]
        np.fill_diagonal(apart_s[:, rows], -1)
        nearest = _nearest(apart_s, count)
        too_far = transfer_s[schools[rows, None], schools[nearest]] == _TOO_FAR_S
        instance.near[numbers[rows], :count] = np.where(too_far, NONE, numbers[nearest])


def hops_between(matrix: NDArray[np.float64], sites: Records) -> NDArray[np.float32]:
    """Return the drives from each of some sites to its nearest few."""
    sites = sites[np.unique(sites["node"], return_index=True)[1]]
    apart_s = _apart_s(matrix, sites, sites)
    np.fill_diagonal(apart_s, -1)
    return np.sort(apart_s)[:, 1 : 1 + HOP_NEIGHBOURS].ravel().astype(np.float32)


def _apart_s(matrix: NDArray[np.float64], starts: Records, ends: Records) -> NDArray[np.float64]:
    onward_s = np.minimum(matrix[starts["node"]], matrix[starts["node"] + starts["approaches"] - 1])
    apart_s: NDArray[np.float64] = np.minimum(
        onward_s[:, ends["node"]], onward_s[:, ends["node"] + ends["approaches"] - 1]
    )
    np.maximum(apart_s, 0, out=apart_s)
    return apart_s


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
