"""Exact memory consideration: the cheapest plan that can be put together from remembered trips.

Whether a trip fits depends only on the type of its bus and on where that bus sets out from. So a column is a
trip with a type and an origin, and chaining takes one row for each type and school: no more buses may leave a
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

from geobus.solver.hybrid.annealer import as_harmony
from geobus.solver.hybrid.budget import Watch
from geobus.solver.hybrid.harmony import Harmony, HarmonyBus, HarmonyTrip, stops_of, trips_of
from geobus.solver.hybrid.kernels.layout import Instance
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
    trips: Sequence[HarmonyTrip]
    incumbent: Harmony
    deadline: float | None


class Columns(NamedTuple):
    """For each column: its trip's index, its type, its origin and its cost."""

    trip: Indices
    bus_type: Indices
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
    return Outcome(as_harmony(instance, _chained(instance, trips, columns, chosen[result.x > 0.5])), (), 0)


def _limits(task: Partition) -> dict[str, float]:
    return {} if task.deadline is None else {"time_limit": max(task.deadline - time.time(), 0.0)}


def _columns(instance: Instance, trips: Sequence[HarmonyTrip]) -> Columns:
    """List every feasible way to run each trip."""
    rules, bus_types = instance.rules, instance.bus_types
    numbers = np.concatenate([trip.stops for trip in trips])
    stops, sites = instance.stops[numbers], instance.sites[numbers]
    nodes = np.concatenate([trip.nodes for trip in trips])
    ends = np.cumsum([len(trip.stops) for trip in trips])
    starts = np.append(0, ends[:-1])
    school_of = stops["school"][starts]
    schools = instance.schools[school_of]
    next_nodes = np.roll(nodes, -1)
    next_nodes[ends - 1] = schools["node"]
    rows = sites["row"] + (nodes - sites["node"]) * instance.schools["width"][stops["school"]]
    drive_s = np.add.reduceat(instance.times[rows + next_nodes], starts)
    ride_s = drive_s + np.add.reduceat(stops["dwell_s"], starts)
    loads, wheelchairs = np.add.reduceat(stops["load"], starts), np.add.reduceat(stops["wheelchairs"], starts)

    found = []
    for origin, windows_s in enumerate(instance.windows_s):
        lead_s = instance.times[schools["origin_row"] + origin * schools["width"] + nodes[starts]]
        untimed_s = rules["untimed_lead"] * lead_s + schools["untimed_dwell"] * stops["dwell_s"][starts]
        in_time = lead_s + ride_s <= np.minimum(windows_s[school_of], schools["ride_limit_s"] + untimed_s)
        from_depot = origin >= len(instance.schools)
        for index, bus_type in enumerate(bus_types):
            if not from_depot or bus_type["origin"] == origin:
                fit = np.flatnonzero(
                    in_time
                    & (loads <= instance.seats[index, school_of])
                    & (wheelchairs <= bus_type["wheelchairs"])
                )
                costs = lead_s[fit] + drive_s[fit] + bus_type["cost"] * from_depot
                found.append((fit, np.full(len(fit), index), np.full(len(fit), origin), costs))
    return Columns(*map(np.concatenate, zip(*found, strict=True)))


def _trimmed(columns: Columns, least_trips: int) -> Columns:
    """Keep the columns of as many of the first trips as the relaxation can take."""
    within_size = int(np.searchsorted(np.cumsum(np.bincount(columns.trip)), MOST_RELAXED_COLUMNS))
    kept = columns.trip < max(within_size, least_trips)
    return Columns(columns.trip[kept], columns.bus_type[kept], columns.origin[kept], columns.cost[kept])


def _rows(
    instance: Instance, trips: Sequence[HarmonyTrip], columns: Columns, incumbent: Harmony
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
    rows = np.concatenate([columns.bus_type * places + columns.origin, columns.bus_type * places + arrivals])
    flows = csc_array(
        (np.repeat([1.0, -1.0], count), (rows, np.tile(np.arange(count), 2))),
        (len(instance.bus_types) * places, count),
    )
    at_hand = np.zeros((len(instance.bus_types), places))
    at_hand[np.arange(len(instance.bus_types)), instance.bus_types["origin"]] = instance.bus_types["count"]

    # Without a least number of buses, the relaxation saves a fraction of one and says nothing about driving.
    costly = instance.bus_types["cost"] > 0
    takes_bus = (columns.origin >= len(instance.schools)) & costly[columns.bus_type]
    buses = sum(costly[bus.bus_type] for bus in incumbent.buses)
    return covers, vstack([flows, csc_array(-1.0 * takes_bus[None])]).tocsc(), np.append(at_hand, -buses)


def _own_columns(instance: Instance, incumbent: Harmony, columns: Columns) -> Indices:
    """Find the incumbent's columns. Its trips are the first in the list."""
    bus_types, origins = [], []
    for bus in incumbent.buses:
        bus_types += [bus.bus_type] * len(bus.trips)
        origins += [instance.bus_types["origin"][bus.bus_type], *(trip.school for trip in bus.trips[:-1])]
    own = np.flatnonzero(columns.trip < len(bus_types))
    trips = columns.trip[own]
    as_planned = (columns.bus_type[own] == np.array(bus_types)[trips]) & (
        columns.origin[own] == np.array(origins)[trips]
    )
    return np.compress(as_planned, own)


def _chained(
    instance: Instance, trips: Sequence[HarmonyTrip], columns: Columns, chosen: Indices
) -> list[HarmonyBus]:
    """Deal the chosen trips to buses in order of time, each to any bus of its type waiting at its origin."""
    days: list[tuple[int, list[HarmonyTrip]]] = []
    waiting: defaultdict[tuple[int, int], list[list[HarmonyTrip]]] = defaultdict(list)
    picked = [
        (trips[int(columns.trip[at])], int(columns.bus_type[at]), int(columns.origin[at])) for at in chosen
    ]
    for trip, bus_type, origin in sorted(
        picked, key=lambda pick: instance.schools["arrive_s"][pick[0].school]
    ):
        if origin >= len(instance.schools):
            days.append((bus_type, day := []))
        else:
            day = waiting[bus_type, origin].pop()
        day.append(trip)
        waiting[bus_type, trip.school].append(day)
    return [HarmonyBus(bus_type, tuple(day)) for bus_type, day in days]
