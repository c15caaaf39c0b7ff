"""Bin-packing bounds: a stop's students board together, so some seats must stay empty."""

from collections.abc import Sequence

import numpy as np

from geobus.solver.problem import Counts

_MOST_SHARES = 20


def bins_needed(sizes: Counts, bins: Sequence[tuple[int, int]]) -> int:
    """Bound the bins, given as (capacity, count), that hold the sizes. Those that fit no bin are ignored.

    If there are too few bins, more of the largest are assumed.
    """
    largest = max((capacity for capacity, _ in bins), default=0)
    sizes = sizes[(sizes > 0) & (sizes <= largest)].astype(np.int64)
    if not len(sizes):
        return 0
    values, counts = np.unique(sizes, return_counts=True)
    return max(
        _by_total(int(sizes.sum()), bins),
        _by_wasted_gaps(values, counts, largest),
        _by_whole_shares(values, counts, largest),
    )


def _by_total(total: int, bins: Sequence[tuple[int, int]]) -> int:
    used = 0
    for capacity, count in sorted(bins, reverse=True):
        if capacity and total > 0:
            taken = min(count, -(-total // capacity))
            used, total = used + taken, total - taken * capacity
    return used + max(0, -(-total // max(bins)[0]))


def _by_wasted_gaps(values: Counts, counts: Counts, capacity: int) -> int:
    """Martello and Toth's L2: drop the sizes under a threshold, and no gap under it can be filled."""
    best = 0
    for threshold in values[2 * values <= capacity]:
        rounded = np.where(values > capacity - threshold, capacity, np.where(values < threshold, 0, values))
        best = max(best, -(-int(rounded @ counts) // capacity))
    return best


def _by_whole_shares(values: Counts, counts: Counts, capacity: int) -> int:
    """A bin holds at most k sizes that each exceed 1/(k+1) of it (after Fekete and Schepers)."""
    shares = np.arange(1, _MOST_SHARES + 1)
    taken = (values * (shares[:, None] + 1) - 1) // capacity
    return int((-(-(taken @ counts) // shares)).max())
