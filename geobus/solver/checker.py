"""Checks and prices a plan in plain Python. It shares no code with the searches, to catch their slips."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from geobus.model.positions import UNREACHABLE_S
from geobus.solver.problem import MOST_SCHOOLS_PER_TRIP, BusDay, BusType, Problem, Trip

# Forgives the order in which fractions of a second were added up, and nothing more.
TOLERANCE_S = 1e-6


class TripTimes(NamedTuple):
    """When a trip reaches each stop, when the ride from each begins, and when it reaches each school."""

    stops_s: list[float]
    ride_starts_s: list[float]
    schools_s: list[float]


def faults(problem: Problem, days: Sequence[BusDay]) -> list[str]:
    """Name every limit that the plan breaks, counting from 1. A stop left out is not a fault."""
    malformed = [
        f"Bus {number} {fault}." for number, day in enumerate(days, 1) for fault in _malformed(problem, day)
    ]
    if malformed:
        return malformed
    found = [
        f"Bus {number} {fault}." for number, day in enumerate(days, 1) for fault in _day_faults(problem, day)
    ]
    for bus_type, used in sorted(Counter(day.bus_type for day in days).items()):
        if used > problem.fleet[bus_type].count:
            found.append(f"{used} buses of type {bus_type + 1} are used, of {problem.fleet[bus_type].count}.")
    for (school, stop), calls in sorted(_calls(problem, days).items()):
        if calls > 1:
            found.append(f"Stop {stop + 1} of school {school + 1} is served {calls} times.")
    return found


def unserved(problem: Problem, days: Sequence[BusDay]) -> tuple[tuple[int, int], ...]:
    """Return (school, stop) for each stop that no bus calls at."""
    calls = _calls(problem, days)
    return tuple(
        (school, stop)
        for school, block in enumerate(problem.schools)
        for stop in range(block.stop_count)
        if (school, stop) not in calls
    )


def drive_s(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return all driving, empty drives included."""
    return float(sum(sum(legs_s) for day in days for legs_s in day_legs_s(problem, day)))


def cost(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the price of the buses used, of their driving and of the students' rides."""
    buses = sum(problem.fleet[day.bus_type].cost for day in days)
    rides = problem.ride_minute_cost and problem.ride_minute_cost * all_rides_s(problem, days)
    return buses + (problem.minute_cost * drive_s(problem, days) + rides) / 60


def all_rides_s(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the sum of every student's ride."""
    return sum(
        int(problem.schools[school].students[stop]) * ride_s
        for day in days
        for trip, times in zip(day.trips, earliest_times(problem, day), strict=True)
        for stop, (school, ride_s) in zip(stops_of(problem, trip), _rides_s(trip, times), strict=True)
    )


def stops_of(problem: Problem, trip: Trip) -> list[int]:
    """Return a trip's stops in driving order, each numbered within its own school."""
    return [int(problem.schools[school].stop_of[approach]) for school, approach in trip.pickups]


def day_legs_s(problem: Problem, day: BusDay) -> list[list[float]]:
    """Return each trip's driving times: the empty drive, then stop to stop, then to each school."""
    day_legs = []
    for position, trip in enumerate(day.trips):
        school, first = trip.pickups[0]
        if position:
            empty_s = problem.schools[school].from_school_s[day.trips[position - 1].school, first]
        else:
            empty_s = problem.schools[school].from_depot_s[problem.fleet[day.bus_type].depot, first]
        day_legs.append([float(leg_s) for leg_s in (empty_s, *_loaded_legs_s(problem, trip))])
    return day_legs


def ride_s(problem: Problem, trip: Trip, legs_s: Sequence[float]) -> float:
    """Return the longest ride on a trip."""
    return max(ride_s for _, ride_s in _rides_s(trip, _time_trip(problem, trip, legs_s)))


def earliest_times(problem: Problem, day: BusDay) -> list[TripTimes]:
    """Time each trip as early as its schools' windows, the earliest start and the trip before allow."""
    timed, free_s = [], -math.inf
    for trip, legs_s in zip(day.trips, day_legs_s(problem, day), strict=True):
        times = _time_trip(problem, trip, legs_s)
        opening_s = max(
            problem.schools[school].earliest_s - at_s
            for school, at_s in zip(trip.schools, times.schools_s, strict=True)
        )
        start_s = max(free_s, opening_s, problem.earliest_start_s - times.ride_starts_s[0])
        timed.append(TripTimes(*([start_s + at_s for at_s in each] for each in times)))
        last = problem.schools[trip.school]
        # A late trip is named once, and does not make the next one late too.
        free_s = min(timed[-1].schools_s[-1], last.arrive_s) + last.turnaround_s
        free_s += _alighting_s(problem, trip, trip.school)
    return timed


def _loaded_legs_s(problem: Problem, trip: Trip) -> list[float]:
    group = problem.group_of(trip.school)
    if group is None:
        block = problem.schools[trip.school]
        return [
            *(block.between_s[leg] for leg in pairwise(trip.approaches)),
            block.to_school_s[trip.approaches[-1]],
        ]
    schools, sites = [group.schools.index(each) for each in trip.schools], _sites(problem, trip)
    sizes = [len(problem.schools[school].stop_of) for school in group.schools]
    ways = [sum(sizes[: group.schools.index(school)]) + approach for school, approach in trip.pickups]
    return [
        *(
            group.between_s[leg] * (a != b)
            for leg, (a, b) in zip(pairwise(ways), pairwise(sites), strict=True)
        ),
        group.to_school_s[ways[-1], schools[0]],
        *(group.between_schools_s[leg] for leg in pairwise(schools)),
    ]


def _sites(problem: Problem, trip: Trip) -> list[tuple[int, int]]:
    """Return the site of each of a trip's stops, and the side that it comes from."""
    group = problem.group_of(trip.school)
    if group is None:
        return [(at, 0) for at in range(len(trip.approaches))]
    counts, sites = [problem.schools[school].stop_count for school in group.schools], []
    for (school, approach), stop in zip(trip.pickups, stops_of(problem, trip), strict=True):
        side = approach - problem.schools[school].stop_of.tolist().index(stop)
        sites.append((int(group.site_of[sum(counts[: group.schools.index(school)]) + stop]), side))
    return sites


def _time_trip(problem: Problem, trip: Trip, legs_s: Sequence[float]) -> TripTimes:
    """Time a trip whose empty drive starts at 0."""
    group, count = problem.group_of(trip.school), len(trip.approaches)
    dwells_s = [float(problem.schools[school].dwell_s[stop]) for school, stop in _served(problem, trip)]
    times, now_s = TripTimes([], [], []), 0.0
    for _, positions in groupby(range(count), _sites(problem, trip).__getitem__):
        visit = list(positions)
        arrival_s = now_s + legs_s[visit[0]]
        now_s = (
            arrival_s + sum(dwells_s[at] for at in visit) - (len(visit) - 1) * (group.stop_s if group else 0)
        )
        start_s = {"depot": 0.0, "first_stop": arrival_s, "leaving_first_stop": now_s}[problem.clock]
        times.stops_s.extend([arrival_s] * len(visit))
        times.ride_starts_s.extend([start_s] * len(visit))
    times.schools_s.append(now_s + legs_s[count])
    for (school, following), leg_s in zip(pairwise(trip.schools), legs_s[count + 1 :], strict=True):
        unload_s = group.unload_s[group.schools.index(school), group.schools.index(following)] if group else 0
        times.schools_s.append(
            times.schools_s[-1] + float(unload_s) + _alighting_s(problem, trip, school) + leg_s
        )
    return times


def _alighting_s(problem: Problem, trip: Trip, school: int) -> float:
    block = problem.schools[school]
    return block.alighting_s * sum(
        int(block.students[stop]) for own, stop in _served(problem, trip) if own == school
    )


def _rides_s(trip: Trip, times: TripTimes) -> list[tuple[int, float]]:
    """Return the school and the ride of each stop."""
    return [
        (school, times.schools_s[trip.schools.index(school)] - start_s)
        for (school, _), start_s in zip(trip.pickups, times.ride_starts_s, strict=True)
    ]


def _served(problem: Problem, trip: Trip) -> list[tuple[int, int]]:
    return [(school, stop) for (school, _), stop in zip(trip.pickups, stops_of(problem, trip), strict=True)]


def _calls(problem: Problem, days: Sequence[BusDay]) -> Counter[tuple[int, int]]:
    return Counter(stop for day in days for trip in day.trips for stop in _served(problem, trip))


def _malformed(problem: Problem, day: BusDay) -> Iterator[str]:
    if not 0 <= day.bus_type < len(problem.fleet):
        yield "is of no known type"
    if not day.trips:
        yield "has no trip"
    for trip in day.trips:
        group = problem.group_of(trip.school)
        if not all(0 <= school < len(problem.schools) for school in trip.schools):
            yield "serves no known school"
        elif not trip.approaches:
            yield "has a trip with no stop"
        elif len(trip.attends) not in (0, len(trip.approaches)) or sorted(trip.schools) != sorted(
            {school for school, _ in trip.pickups}
        ):
            yield "does not call once at each school of its students"
        elif not all(0 <= approach < len(problem.schools[own].stop_of) for own, approach in trip.pickups):
            yield "calls at no known stop"
        elif not set(trip.via) <= set(group.schools if group else ()):
            yield "mixes schools that may not share a trip"
        elif len(trip.schools) > MOST_SCHOOLS_PER_TRIP:
            yield f"has a trip to more than {MOST_SCHOOLS_PER_TRIP} schools"


def _day_faults(problem: Problem, day: BusDay) -> Iterator[str]:
    bell_before_s = -math.inf
    for trip, legs_s, times in zip(
        day.trips, day_legs_s(problem, day), earliest_times(problem, day), strict=True
    ):
        yield from _load_faults(problem, trip, problem.fleet[day.bus_type])
        visited = [site for (site, _), _ in groupby(_sites(problem, trip))]
        if len(set(visited)) < len(visited):
            yield "comes to one site twice on a trip"
        if max(legs_s) >= UNREACHABLE_S:
            yield "drives where there is no way"
        else:
            yield from _ride_faults(problem, trip, times)
        is_fixed = problem.has_fixed_times and not problem.ride_minute_cost
        if is_fixed and problem.schools[trip.school].arrive_s <= bell_before_s:
            yield f"serves school {trip.school + 1} after one whose bell is no earlier"
        else:
            for school, at_s in zip(trip.schools, times.schools_s, strict=True):
                if (late_s := at_s - problem.schools[school].arrive_s) > TOLERANCE_S:
                    yield f"reaches school {school + 1} late by {late_s:,.10g} s"
        bell_before_s = problem.schools[trip.school].arrive_s
    if not problem.second_trips:
        arrivals = Counter(school for trip in day.trips for school in trip.schools)
        yield from (f"comes to school {school + 1} twice" for school, times in arrivals.items() if times > 1)


def _ride_faults(problem: Problem, trip: Trip, times: TripTimes) -> Iterator[str]:
    # Of a school's stops, the first has the longest ride.
    for school, longest_s in dict(reversed(_rides_s(trip, times))).items():
        if longest_s > (limit_s := problem.schools[school].ride_limit_s) + TOLERANCE_S:
            yield f"takes {longest_s:,.10g} s, over the ride limit of {limit_s:,.10g} s"


def _load_faults(problem: Problem, trip: Trip, bus_type: BusType) -> Iterator[str]:
    stops = [(problem.schools[school], stop) for school, stop in _served(problem, trip)]
    if (load := sum(int(block.load[stop]) for block, stop in stops)) > bus_type.seats:
        yield f"has a load of {load}, over its {bus_type.seats} seats"
    if (wheelchairs := sum(int(block.wheelchairs[stop]) for block, stop in stops)) > bus_type.wheelchairs:
        yield f"carries {wheelchairs} wheelchairs, with places for {bus_type.wheelchairs}"
    yield from (
        f"is not kept for school {school + 1}" for school in trip.schools if not bus_type.serves(school)
    )
