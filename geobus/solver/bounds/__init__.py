"""Lower bounds on the buses needed to serve every stop. None assumes the triangle inequality."""

from collections import Counter

import numpy as np

from geobus.solver.bounds.packing import bins_needed
from geobus.solver.bounds.timing import MARGIN_S, StopTimes, stop_times, trips_for_ride_limit
from geobus.solver.problem import BusType, Counts, Problem, SchoolBlock

# The time bounds make several passes over a school's matrix. Above this they would slow a short search.
MAX_TIMED_STOPS = 1_500


def min_buses(problem: Problem) -> int:
    """Return a number of buses below which the whole problem cannot be served.

    Schools that can share no bus are counted apart.
    """
    return sum(_most_trips_at_once(problem, schools) for schools in _sharing_buses(problem))


def _sharing_buses(problem: Problem) -> list[set[int]]:
    """Split the schools into sets of which no two have a type of bus in common."""
    sets: list[set[int]] = []
    for bus_type in problem.fleet:
        served = {school for school in range(len(problem.schools)) if bus_type.serves(school)}
        joined = served.union(*(other for other in sets if other & served))
        sets = [other for other in sets if not other & served] + [joined]
    return sets


def _most_trips_at_once(problem: Problem, schools: set[int]) -> int:
    """A bus is on one trip at a time, so count the trips that must be under way at any one moment."""
    moments_s = np.unique([block.ready_s for block in problem.schools])
    under_way = np.zeros(len(moments_s), dtype=np.int64)
    at_same_bell: Counter[float] = Counter()
    for school in schools:
        block, times = problem.schools[school], _times_if_small(problem, school)
        trips = _trips_needed(problem, school, times)
        at_same_bell[block.arrive_s] += trips
        under_way += _trips_under_way(problem, block, times, trips, moments_s)
    return max([*under_way.tolist(), *at_same_bell.values()], default=0)


def school_min_buses(problem: Problem, school: int) -> int:
    """Return a number of buses below which one school cannot be served, even with the fleet to itself."""
    return _trips_needed(problem, school, _times_if_small(problem, school))


def _times_if_small(problem: Problem, school: int) -> StopTimes | None:
    block = problem.schools[school]
    time_matters = np.isfinite(block.ride_limit_s) or len(problem.schools) > 1
    return stop_times(problem, school) if time_matters and 0 < block.stop_count <= MAX_TIMED_STOPS else None


def _bus_types(problem: Problem, school: int) -> list[BusType]:
    serving = [bus_type for bus_type in problem.fleet if bus_type.serves(school)]
    return [bus_type for bus_type in serving if bus_type.count] or serving


def _trips_needed(problem: Problem, school: int, times: StopTimes | None) -> int:
    block, fleet = problem.schools[school], _bus_types(problem, school)
    if not block.stop_count:
        return 0
    trips = max(
        1,
        bins_needed(block.load, [(bus_type.seats, bus_type.count) for bus_type in fleet]),
        bins_needed(block.wheelchairs, [(bus_type.wheelchairs, bus_type.count) for bus_type in fleet]),
    )
    return trips if times is None else max(trips, trips_for_ride_limit(times, block.ride_limit_s))


def _trips_under_way(
    problem: Problem, block: SchoolBlock, times: StopTimes | None, trips: int, moments_s: np.ndarray
) -> Counts:
    """For each moment, how many of a school's trips hold a bus: to reach a far stop, it must leave early."""
    shortest_s = np.zeros(block.stop_count) if times is None else times.chained_s
    must_have_left = block.arrive_s - shortest_s + MARGIN_S < moments_s[:, None]
    most_seats = max([1, *(bus_type.seats for bus_type in problem.fleet)])
    for_seats = np.minimum(np.ceil((must_have_left * block.load).sum(axis=1) / most_seats), trips)
    started = np.where(must_have_left.all(axis=1), trips, for_seats)
    return np.where(moments_s <= block.ready_s, started, 0).astype(np.int64)
