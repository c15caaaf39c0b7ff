"""Shares households out among open stops, within the cap on students per stop."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from geobus.model.settings.walking import WalkingSettings
from geobus.roads.arrays import Flags, Floats, Ints, least_of_each, spread

_MOST_AT_A_STOP = 24
_OVER_CAP_COST_M = 1e5
_OPTIONS = {"node_limit": 1, "mip_rel_gap": 0.02}


@dataclass(frozen=True, eq=False)
class Choices:
    """Pairs of a household and a stop within its reach, sorted by household.

    Attributes:
        household: Each pair's household.
        stop: Each pair's stop.
        walk_m: Each pair's walk.
        sizes: The students of each household, counting no more than `cap`.
        stop_count: How many stops there are.
        cap: The most students at a stop.
    """

    household: Ints
    stop: Ints
    walk_m: Floats
    sizes: Ints
    stop_count: int
    cap: int

    def among(self, stops: Flags) -> "Choices":
        """Keep to some stops."""
        kept = stops[self.stop]
        return replace(self, household=self.household[kept], stop=self.stop[kept], walk_m=self.walk_m[kept])

    def loads(self, assigned: Ints) -> Ints:
        """Return the students at each stop, given each household's stop."""
        return np.bincount(assigned, self.sizes, self.stop_count).astype(np.int64)

    def pairs_of(self, households: Ints) -> Ints:
        """Return the positions of some households' pairs."""
        firsts = self._starts[households]
        return spread(firsts, self._starts[households + 1] - firsts)[1]

    @cached_property
    def _starts(self) -> Ints:
        return np.searchsorted(self.household, np.arange(len(self.sizes) + 1))


def most_at_a_stop(settings: WalkingSettings, bus_holds: int) -> int:
    """Return the cap on one school's students at a stop. By default, full stops fill a bus."""
    bus_holds = max(1, bus_holds)
    return settings.max_students_per_stop or bus_holds // math.ceil(bus_holds / _MOST_AT_A_STOP)


def assign(choices: Choices) -> Ints:
    """Return each household's stop: as few students over the cap as may be, then the least walking."""
    nearest = choices.stop[least_of_each(choices.household, choices.walk_m)]
    if choices.loads(nearest).max(initial=0) <= choices.cap:
        return nearest
    from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import.

    stops, stop_rows = np.unique(choices.stop, return_inverse=True)
    pairs, sizes = np.arange(len(choices.stop)), choices.sizes[choices.household]
    # After a variable for each pair comes one for each stop: its students over the cap.
    width = len(pairs) + len(stops)
    one_stop_each = scipy.sparse.coo_array(
        (np.ones(len(pairs)), (choices.household, pairs)), (len(choices.sizes), width)
    )
    load_less_excess = scipy.sparse.hstack(
        [scipy.sparse.coo_array((sizes, (stop_rows, pairs))), -scipy.sparse.eye_array(len(stops))]
    )
    found = milp(
        np.concatenate([choices.walk_m * sizes, np.full(len(stops), _OVER_CAP_COST_M)]),
        integrality=np.arange(width) < len(pairs),
        bounds=Bounds(0, np.inf),
        constraints=[
            LinearConstraint(one_stop_each, 1, 1),
            LinearConstraint(load_less_excess, ub=choices.cap),
        ],
        options=dict(_OPTIONS),
    )
    return nearest if found.x is None else choices.stop[found.x[: len(pairs)] > 0.5]


def crowded_households(choices: Choices) -> Ints:
    """Return the households that compete for too few places. There are none if everyone fits.

    They are the near side of the least cut in a flow of students through households to stops.
    """
    count = len(choices.sizes)
    stops, stop_rows = np.unique(choices.stop, return_inverse=True)
    source, sink = count + len(stops), count + len(stops) + 1
    tails = np.concatenate([np.full(count, source), choices.household, count + np.arange(len(stops))])
    heads = np.concatenate([np.arange(count), count + stop_rows, np.full(len(stops), sink)])
    room = np.concatenate(
        [choices.sizes, np.full(len(stop_rows), choices.cap + 1), np.full(len(stops), choices.cap)]
    )
    network = scipy.sparse.csr_array(
        (room.astype(np.int32), (tails.astype(np.int32), heads.astype(np.int32))), (sink + 1, sink + 1)
    )
    spare = (network - scipy.sparse.csgraph.maximum_flow(network, source, sink).flow) > 0
    reached = scipy.sparse.csgraph.breadth_first_order(spare, source, return_predecessors=False)
    return np.sort(reached[reached < count]).astype(np.int64)
