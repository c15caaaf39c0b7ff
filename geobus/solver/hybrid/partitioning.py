"""Exact memory consideration: the cheapest plan that can be put together from remembered trips.

Whether a trip fits depends only on the kind of its bus and on where that bus sets out from. So a column is a
trip with a kind and an origin, and chaining takes one row for each kind and school: no more buses may leave a
school than reach it. One school is the plain set partitioning problem.
"""

import time
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.annealer import priced
from geobus.solver.hybrid.harmony import Bus, Harmony, Trip, stops_of, trips_of
from geobus.solver.hybrid.kernels.layout import Instance
from geobus.solver.hybrid.pacing import Watch
from geobus.solver.hybrid.tasks import Outcome

Indices = NDArray[np.intp]

MOST_RELAXED_COLUMNS = 8000
MOST_COLUMNS = 1000
# Counting nodes keeps the answer the same on any machine. HiGHS's own heuristics and strong branching take
# ten times as long here as the plain tree search, which starts from a good bound anyway.
TREE_SEARCH = {
    "node_limit": 100,
    "presolve": False,
    "mip_rel_gap": 0,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True, kw_only=True)
class Partition:
    """The trips to choose from (likeliest first), the plan to beat, and the `time.time()` to give up at."""

    instance: Instance
    trips: Sequence[Trip]
    incumbent: Harmony
    deadline: float | None


class Columns(NamedTuple):
    """For each column: its trip's index, its kind, its origin and its cost."""

    trip: Indices
    kind: Indices
    origin: Indices
    cost: NDArray[np.float64]


def partition(task: Partition, watch: Watch | None) -> Outcome:
    """Solve the relaxation, keep the columns that it finds most promising, and search those with HiGHS."""
    from scipy.optimize import LinearConstraint, linprog, milp

    instance, incumbent = task.instance, task.incumbent
    served = np.zeros(len(instance.stops))
    served[stops_of(incumbent.buses)] = 1
    trips = list(dict.fromkeys([*trips_of(incumbent.buses), *task.trips]))
    columns = _trimmed(_columns(instance, trips), len(list(trips_of(incumbent.buses))))
    covers, flows, most = _rows(instance, trips, columns, incumbent)
    relaxed = linprog(columns.cost, flows, most, covers, served, method="highs-ds", options=_limits(task))
    cost = incumbent.rank[1]
    if not relaxed.success or relaxed.fun > cost - 1e-3 or (watch and watch.stopped):
        return Outcome(None, (), 0)

    reduced = relaxed.lower.marginals
    chosen = np.argsort(reduced, kind="stable")[:MOST_COLUMNS]
    chosen = np.union1d(
        chosen[reduced[chosen] < cost - relaxed.fun], _own_columns(instance, incumbent, columns)
    )
    # SciPy passes the options that it does not know on to HiGHS, with a warning.
    warnings.filterwarnings("ignore", "Unrecognized options detected")
    result = milp(
        columns.cost[chosen],
        integrality=np.ones(len(chosen)),
        bounds=(0, 1),
        constraints=[
            LinearConstraint(covers[:, chosen], served, served),
            LinearConstraint(flows[:, chosen], ub=most),
        ],
        options={**TREE_SEARCH, "objective_bound": cost, **_limits(task)},
    )
    if result.x is None:
        return Outcome(None, (), 0)
    return Outcome(priced(instance, _chained(instance, trips, columns, chosen[result.x > 0.5])), (), 0)


def _limits(task: Partition) -> dict[str, float]:
    return {} if task.deadline is None else {"time_limit": max(task.deadline - time.time(), 0.0)}


def _columns(instance: Instance, trips: Sequence[Trip]) -> Columns:
    """List every lawful way to run each trip."""
    rules, kinds = instance.rules, instance.kinds
    stops = instance.stops[np.concatenate([trip.stops for trip in trips])]
    nodes = np.concatenate([trip.nodes for trip in trips])
    ends = np.cumsum([len(trip.stops) for trip in trips])
    starts = np.append(0, ends[:-1])
    school_of = stops["school"][starts]
    schools = instance.schools[school_of]
    next_nodes = np.roll(nodes, -1)
    next_nodes[ends - 1] = schools["node"]
    rows = stops["row"] + (nodes - stops["node"]) * instance.schools["width"][stops["school"]]
    drive_s = np.add.reduceat(instance.times[rows + next_nodes], starts)
    ride_s = drive_s + np.add.reduceat(stops["dwell_s"], starts)
    loads, wheelchairs = np.add.reduceat(stops["load"], starts), np.add.reduceat(stops["wheelchairs"], starts)

    found = []
    for origin, windows_s in enumerate(instance.windows_s):
        lead_s = instance.times[schools["origin_row"] + origin * schools["width"] + nodes[starts]]
        untimed_s = rules["untimed_lead"] * lead_s + rules["untimed_dwell"] * stops["dwell_s"][starts]
        in_time = lead_s + ride_s <= np.minimum(windows_s[school_of], schools["ride_limit_s"] + untimed_s)
        from_yard = origin >= len(instance.schools)
        for index, kind in enumerate(kinds):
            if not from_yard or kind["origin"] == origin:
                fit = np.flatnonzero(
                    in_time & (loads <= kind["seats"]) & (wheelchairs <= kind["wheelchairs"])
                )
                costs = lead_s[fit] + drive_s[fit] + kind["cost"] * from_yard
                found.append((fit, np.full(len(fit), index), np.full(len(fit), origin), costs))
    return Columns(*map(np.concatenate, zip(*found, strict=True)))


def _trimmed(columns: Columns, least_trips: int) -> Columns:
    """Keep the columns of as many of the first trips as the relaxation can take."""
    within_size = int(np.searchsorted(np.cumsum(np.bincount(columns.trip)), MOST_RELAXED_COLUMNS))
    kept = columns.trip < max(within_size, least_trips)
    return Columns(columns.trip[kept], columns.kind[kept], columns.origin[kept], columns.cost[kept])


def _rows(
    instance: Instance, trips: Sequence[Trip], columns: Columns, incumbent: Harmony
) -> tuple[Any, Any, NDArray[np.float64]]:
    """Return the stops that each column covers, the buses that it takes and leaves, and the buses at hand."""
    from scipy.sparse import csc_array, vstack

    stops = np.concatenate([trip.stops for trip in trips])
    starts = np.cumsum([0, *(len(trip.stops) for trip in trips)])
    covers = csc_array((np.ones(len(stops)), stops, starts), (len(instance.stops), len(trips)))[
        :, columns.trip
    ]

    places, count = len(instance.windows_s), len(columns.cost)
    arrivals = np.array([trip.school for trip in trips])[columns.trip]
    rows = np.concatenate([columns.kind * places + columns.origin, columns.kind * places + arrivals])
    flows = csc_array(
        (np.repeat([1.0, -1.0], count), (rows, np.tile(np.arange(count), 2))),
        (len(instance.kinds) * places, count),
    )
    at_hand = np.zeros((len(instance.kinds), places))
    at_hand[np.arange(len(instance.kinds)), instance.kinds["origin"]] = instance.kinds["count"]

    # Without a least number of buses, the relaxation saves a fraction of one and says nothing about driving.
    costly = instance.kinds["cost"] > 0
    takes_bus = (columns.origin >= len(instance.schools)) & costly[columns.kind]
    buses = sum(costly[bus.kind] for bus in incumbent.buses)
    return covers, vstack([flows, csc_array(-1.0 * takes_bus[None])]).tocsc(), np.append(at_hand, -buses)


def _own_columns(instance: Instance, incumbent: Harmony, columns: Columns) -> Indices:
    """Find the incumbent's columns. Its trips are the first in the list."""
    kinds, origins = [], []
    for bus in incumbent.buses:
        kinds += [bus.kind] * len(bus.trips)
        origins += [instance.kinds["origin"][bus.kind], *(trip.school for trip in bus.trips[:-1])]
    own = np.flatnonzero(columns.trip < len(kinds))
    trips = columns.trip[own]
    as_planned = (columns.kind[own] == np.array(kinds)[trips]) & (
        columns.origin[own] == np.array(origins)[trips]
    )
    return np.compress(as_planned, own)


def _chained(instance: Instance, trips: Sequence[Trip], columns: Columns, chosen: Indices) -> list[Bus]:
    """Deal the chosen trips to buses in order of time, each to any bus of its kind waiting at its origin."""
    days: list[tuple[int, list[Trip]]] = []
    waiting: defaultdict[tuple[int, int], list[list[Trip]]] = defaultdict(list)
    runs = [(trips[int(columns.trip[at])], int(columns.kind[at]), int(columns.origin[at])) for at in chosen]
    for trip, kind, origin in sorted(runs, key=lambda run: instance.schools["arrive_s"][run[0].school]):
        if origin >= len(instance.schools):
            days.append((kind, day := []))
        else:
            day = waiting[kind, origin].pop()
        day.append(trip)
        waiting[kind, trip.school].append(day)
    return [Bus(kind, tuple(day)) for kind, day in days]
