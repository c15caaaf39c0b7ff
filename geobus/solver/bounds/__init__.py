"""Lower bounds on the buses needed to serve every stop. None assumes the triangle inequality."""

import math
from collections import Counter

import numpy as np

from geobus.solver.bounds.packing import bins_needed
from geobus.solver.bounds.timing import (
    MARGIN_S,
    StopTimes,
    longest_ride_s,
    place_count,
    stop_times,
    trips_for_ride_limit,
)
from geobus.solver.problem import BusType, Counts, Problem, SchoolBlock, SchoolGroup

# The time bounds make several passes over a school's matrix. Above this they would slow a short search.
MAX_TIMED_PLACES = 1_500


def min_buses(problem: Problem) -> int:
    """Return a number of buses below which the whole problem cannot be served.

    Schools that can share no bus are counted apart. The same buses serve both sessions.
    """
    afternoon = set(filter(problem.is_afternoon, range(len(problem.schools))))
    return sum(
        max(_most_trips_at_once(problem, session) for session in (schools - afternoon, schools & afternoon))
        for schools in _sharing_buses(problem)
    )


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
    moments_s = np.unique([block.ready_s - block.window_s for block in problem.schools])
    under_way = np.zeros(len(moments_s), dtype=np.int64)
    at_same_bell: Counter[float] = Counter()
    alone, is_plain = [0], problem.is_plain
    for school in schools:
        block, times = problem.schools[school], _times_if_small(problem, school)
        trips = _trips_needed(problem, school, times)
        alone.append(_buses_for(problem, school, trips))
        if is_plain:
            at_same_bell[block.arrive_s] += trips
        if not problem.group_of(school):
            under_way += _trips_under_way(problem, block, times, trips, moments_s)
    for group in problem.groups:
        under_way += _shared_trips_under_way(problem, group, schools, moments_s)
    return int(max([*under_way, *at_same_bell.values(), *alone]))


def school_min_buses(problem: Problem, school: int) -> int:
    """Return a number of buses below which one school cannot be served, even with the fleet to itself."""
    return _buses_for(problem, school, _trips_needed(problem, school, _times_if_small(problem, school)))


def _buses_for(problem: Problem, school: int, trips: int) -> int:
    """Between two arrivals at a school, a bus must at least turn round and call at a stop."""
    block, group = problem.schools[school], problem.group_of(school)
    if not (trips and problem.second_trips) or problem.is_plain:
        return trips
    if group:
        cycle_s = _least_turnaround_s(problem, group) + float(block.dwell_s.min())
    else:
        cycle_s = block.turnaround_s + sum(
            float(part.min()) for part in (block.from_school_s, block.dwell_s, block.to_school_s)
        )
    return math.ceil(trips / (1 + (block.window_s + MARGIN_S) // cycle_s)) if cycle_s > 0 else 1


def _least_turnaround_s(problem: Problem, group: SchoolGroup) -> float:
    return min(problem.schools[school].turnaround_s for school in group.schools)


def _times_if_small(problem: Problem, school: int) -> StopTimes | None:
    block = problem.schools[school]
    if problem.group_of(school):  # Another school's stops might give a short cut.
        return None
    has_limit = longest_ride_s(problem, school) < math.inf or block.detour_limit_s is not None
    time_matters = has_limit or len(problem.schools) > 1 or block.window_s
    return (
        stop_times(problem, school) if time_matters and 0 < place_count(block) <= MAX_TIMED_PLACES else None
    )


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
    return trips if times is None else max(trips, trips_for_ride_limit(times))


def _trips_under_way(
    problem: Problem, block: SchoolBlock, times: StopTimes | None, trips: int, moments_s: np.ndarray
) -> Counts:
    """For each moment, how many of a school's trips hold a bus: to reach a far stop, it must leave early."""
    shortest_s = np.zeros(block.stop_count) if times is None else times.chained_s
    must_have_left = block.arrive_s - shortest_s + MARGIN_S < moments_s[:, None]
    most_seats = max([1, *(bus_type.seats for bus_type in problem.fleet)])
    for_seats = np.minimum(np.ceil((must_have_left * block.load).sum(axis=1) / most_seats), trips)
    started = np.where(must_have_left.all(axis=1), trips, for_seats)
    return np.where(moments_s <= block.ready_s - block.window_s, started, 0).astype(np.int64)


def _shared_trips_under_way(
    problem: Problem, group: SchoolGroup, schools: set[int], moments_s: np.ndarray
) -> Counts:
    """Likewise for a group's trips: they must seat all who surely have a bus at that moment."""
    blocks = [problem.schools[school] for school in group.schools if school in schools]
    seats = [(bus_type.seats, bus_type.count) for bus_type in problem.fleet]
    turnaround_s = _least_turnaround_s(problem, group)
    trips = np.zeros(len(moments_s), np.int64)
    for at, moment_s in enumerate(moments_s):
        loads = [b.load for b in blocks if b.arrive_s + MARGIN_S < moment_s <= b.earliest_s + turnaround_s]
        trips[at] = bins_needed(np.concatenate(loads), seats) if loads else 0
    return trips
