"""Proves the optimum of a small one-school problem, by pricing every set of stops and every split."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.model.errors import InputError
from geobus.model.positions import UNREACHABLE_S
from geobus.solver.exact.kernels import Floats, add_bus, fill_onward_s
from geobus.solver.problem import BusDay, BusType, Problem, SchoolBlock, Seconds, Trip

# Each further stop triples the work.
MAX_STOPS = 18
_ROUNDING_S = 1e-6


class _Paths(NamedTuple):
    """The quickest way through every set of stops from each of its approaches. Dwell depends on no order."""

    between_s: Floats
    onward_s: Floats
    bits: NDArray[np.int64]


class _Trips(NamedTuple):
    """For every set of stops, the cheapest trip of one type of bus. The cost is infinite if there is none."""

    cost: Floats
    first_approach: NDArray[np.intp]


def optimum(problem: Problem) -> tuple[BusDay, ...]:
    """Return the plan that serves most students, then most stops that have none, then costs least."""
    block = problem.schools[0]
    if block.stop_count > MAX_STOPS:
        raise InputError(
            f"The exact method takes up to {MAX_STOPS} stops, and there are {block.stop_count:,}. "
            "Use the hybrid method."
        )
    paths = _quickest_paths(block)
    cost = np.full(1 << block.stop_count, np.inf)
    cost[0] = 0
    buses: list[tuple[int, _Trips, NDArray[np.int32]]] = []
    for bus_type, bus in enumerate(problem.fleet):
        trips = _cheapest_trips(problem, bus, paths)
        for _ in range(min(bus.count, block.stop_count)):
            new_cost, trip_taken = cost.copy(), np.zeros(len(cost), dtype=np.int32)
            add_bus(cost, trips.cost, new_cost, trip_taken)
            if not trip_taken.any():
                break
            cost = new_cost
            buses.append((bus_type, trips, trip_taken))
    left, days = _best_set(block, cost), []
    for bus_type, trips, trip_taken in reversed(buses):
        if trip := int(trip_taken[left]):
            days.append(BusDay(bus_type, (Trip(0, _path(paths, trip, int(trips.first_approach[trip]))),)))
            left ^= trip
    return tuple(sorted(days))


def _open_ways_s(times_s: Seconds) -> Floats:
    return np.ascontiguousarray(np.where(times_s >= UNREACHABLE_S, np.inf, times_s), dtype=np.float64)


def _set_sums(amounts: Seconds) -> Floats:
    sums = np.zeros(1)
    for amount in amounts:
        sums = np.concatenate([sums, sums + amount])
    return sums


def _quickest_paths(block: SchoolBlock) -> _Paths:
    onward_s = np.full((1 << block.stop_count, len(block.stop_of)), np.inf)
    paths = _Paths(_open_ways_s(block.between_s), onward_s, 1 << block.stop_of.astype(np.int64))
    fill_onward_s(onward_s, paths.between_s, _open_ways_s(block.to_school_s), paths.bits)
    return paths


def _cheapest_trips(problem: Problem, bus: BusType, paths: _Paths) -> _Trips:
    block = problem.schools[0]
    empty_s = _open_ways_s(block.from_depot_s[bus.depot])
    drive_s = empty_s + paths.onward_s
    ride_s = (drive_s if problem.clock == "depot" else paths.onward_s) + _set_sums(block.dwell_s)[:, None]
    if problem.clock == "leaving_first_stop":
        ride_s -= block.dwell_s[block.stop_of]
    drive_s[ride_s > block.ride_limit_s + _ROUNDING_S] = np.inf
    least_s = drive_s.min(axis=1)
    fits = (_set_sums(block.load) <= bus.seats) & (_set_sums(block.wheelchairs) <= bus.wheelchairs)
    possible = fits & np.isfinite(least_s) & bus.serves(0)
    cost = np.full(len(least_s), np.inf)
    cost[possible] = bus.cost + problem.minute_cost * least_s[possible] / 60
    return _Trips(cost, drive_s.argmin(axis=1))


def _best_set(block: SchoolBlock, cost: Floats) -> int:
    servable = np.flatnonzero(np.isfinite(cost))
    students, empty_stops = _set_sums(block.students), _set_sums(np.where(block.students == 0, 1, 0))
    return int(servable[np.lexsort((cost[servable], -empty_stops[servable], -students[servable]))[0]])


def _path(paths: _Paths, stops: int, first: int) -> tuple[int, ...]:
    order = [first]
    while stops := stops ^ int(paths.bits[order[-1]]):
        order.append(int((paths.between_s[order[-1]] + paths.onward_s[stops]).argmin()))
    return tuple(order)
