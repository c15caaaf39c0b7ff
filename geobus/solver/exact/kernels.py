"""The two dynamic programmes behind `exact`. A set of stops is a bit mask."""

import numpy as np
from numpy.typing import NDArray

from geobus.compiled import kernel

Floats = NDArray[np.float64]


@kernel
def fill_onward_s(onward_s: Floats, between_s: Floats, to_school_s: Floats, bits: NDArray[np.int64]) -> None:
    """Held-Karp: the least driving from each approach (column) through the rest of each set to school."""
    for stops in range(1, len(onward_s)):
        for first in range(len(bits)):
            if stops & bits[first]:
                rest = stops ^ bits[first]
                least_s = to_school_s[first] if rest == 0 else np.inf
                for second in range(len(bits)):
                    least_s = min(least_s, between_s[first, second] + onward_s[rest, second])
                onward_s[stops, first] = least_s


@kernel
def add_bus(cost: Floats, trip_cost: Floats, new_cost: Floats, trip_taken: NDArray[np.int32]) -> None:
    """Lower `new_cost`, the cost of serving each set, by giving one more bus any part of the set."""
    all_stops = len(cost) - 1
    for trip in range(1, len(cost)):
        if trip_cost[trip] == np.inf:
            continue
        others = rest = all_stops ^ trip
        while True:
            if cost[rest] + trip_cost[trip] < new_cost[rest | trip]:
                new_cost[rest | trip] = cost[rest] + trip_cost[trip]
                trip_taken[rest | trip] = trip
            if rest == 0:
                break
            rest = (rest - 1) & others
