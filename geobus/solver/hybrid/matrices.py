"""Fills in a group's driving times for the kernels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geobus.model.positions import UNREACHABLE_S
from geobus.solver.hybrid.kernels.layout import TRANSFER, Records
from geobus.solver.hybrid.neighbours import batches
from geobus.solver.problem import Problem, SchoolBlock, SchoolGroup

Indices = NDArray[np.intp]

# Half of what the checker forgives, so that a trip exactly at its limit passes both.
ROUNDING_S = 5e-7
# Keeps the time between two stops of one visit below zero.
LEAST_SAVING_S = 1e-9


def fill_matrix(
    matrix: NDArray[np.float64], problem: Problem, members: Sequence[int], ways: Indices | None
) -> float:
    """Fill in a group's times, and return a bound on any feasible trip. Where there is no way, exceed it.

    `ways` has the problem's number for each node. None stands for candidates, which keep their numbers.
    """
    blocks, group = [problem.schools[school] for school in members], problem.group_of(members[0])
    source, nodes = group or blocks[0], matrix.shape[1] - len(members)
    order = slice(None) if ways is None else ways
    for rows in batches(nodes):
        matrix[rows, :nodes] = source.between_s[rows if ways is None else ways[rows]][:, order]
    matrix[:nodes, nodes:] = source.to_school_s[order].reshape(nodes, -1)
    with_own_nodes = blocks[:1] if ways is None else blocks
    from_school_s = np.hstack([block.from_school_s for block in with_own_nodes])
    from_depot_s = np.hstack([block.from_depot_s for block in with_own_nodes])
    free_s = np.where((problem.clock == "depot") | (from_depot_s >= UNREACHABLE_S), from_depot_s, 0)
    matrix[nodes:, :nodes] = np.vstack([from_school_s, from_depot_s, free_s])[:, order]
    matrix[nodes:, nodes:] = 0
    no_way = matrix >= UNREACHABLE_S
    longest_legs_s = matrix.max(axis=1, where=~no_way, initial=0)
    dwell_s = np.concatenate([block.dwell_s for block in blocks])
    first_visit_s = dwell_s.sum() if group or ways is None else dwell_s.max()
    limit_s = max(block.ride_limit_s for block in blocks)
    ride_s = min(longest_legs_s[:nodes].sum() + dwell_s.sum(), limit_s + first_visit_s)
    if group:  # It reaches its first school within a ride limit, and its last within the windows.
        ride_s += max(block.arrive_s for block in blocks) - min(block.earliest_s for block in blocks)
    longest_s = float(longest_legs_s[nodes:].max() + ride_s + 1)
    matrix[no_way] = 2 * longest_s
    return longest_s


def join_sites(matrix: NDArray[np.float64], sites: Records, stop_s: float, longest_s: float) -> None:
    """Let a trip go from a stop to another at its site only on the same side, and save dwell by it."""
    sites = sites[sites["shared"]]
    sites = sites[np.unique(sites["node"], return_index=True)[1]]
    sites = sites[np.argsort(sites["in_group"], kind="stable")]
    for apart in range(len(sites)):
        same = sites["in_group"][apart:] == sites["in_group"][: len(sites) - apart]
        if not same.any():
            return
        one, other = sites[apart:][same], sites[: len(sites) - apart][same]
        for start, end in ((one, other), (other, one)):
            second = start["approaches"] - 1
            matrix[start["node"], end["node"] + second] = 2 * longest_s
            matrix[start["node"] + second, end["node"]] = 2 * longest_s
            for side in (0, second):
                matrix[start["node"] + side, end["node"] + side] = -max(stop_s, LEAST_SAVING_S)


def transfers_within(problem: Problem, group: SchoolGroup, longest_s: float) -> Records:
    """Return the way from each of a group's schools (row) to each."""
    blocks = [problem.schools[school] for school in group.schools]
    earliest_s, arrive_s, limit_s, alighting_s = np.array(
        [(b.earliest_s, b.arrive_s, b.ride_limit_s, b.alighting_s * b.students.sum()) for b in blocks]
    ).T
    transfers = np.zeros(group.unload_s.shape, TRANSFER)
    transfers["unload_s"] = group.unload_s
    transfers["drive_s"] = np.where(
        group.between_schools_s >= UNREACHABLE_S, 2 * longest_s, group.between_schools_s
    )
    onward_s = transfers["unload_s"] + transfers["drive_s"]
    in_time = onward_s <= np.minimum(arrive_s - earliest_s[:, None], limit_s) + ROUNDING_S
    need_not_wait = onward_s + (arrive_s + alighting_s)[:, None] + ROUNDING_S >= earliest_s
    transfers["possible"] = in_time & need_not_wait
    return transfers


def fixed_windows_s(blocks: Sequence[SchoolBlock], block: SchoolBlock, longest_s: float) -> list[float]:
    """Return how long a trip to a school may take from each origin, if all times are fixed."""
    after_schools_s = [
        min(block.arrive_s - earlier.ready_s + ROUNDING_S, longest_s)
        if earlier.arrive_s < block.arrive_s
        else -longest_s
        for earlier in blocks
    ]
    return after_schools_s + [longest_s] * 2 * len(block.from_depot_s)
