"""Times a bus's trips. Each is rigid, so it is timed from 0 and then moved as a whole."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from geobus.solver.checker.pickups import Pickup, pickups_of
from geobus.solver.problem import BusDay, Problem, Trip

# Forgives the order in which fractions of a second were added up, and nothing more.
TOLERANCE_S = 1e-6


class TripTimes(NamedTuple):
    """When a trip reaches each stop, when the ride from each begins, and when it reaches each school."""

    stops_s: list[float]
    ride_starts_s: list[float]
    schools_s: list[float]

    def moved(self, by_s: float) -> "TripTimes":
        """Return the same trip, so much later."""
        return TripTimes(*([at_s + by_s for at_s in each] for each in self))


class TimedTrip(NamedTuple):
    """A trip whose empty drive starts at 0. `from_depot` says whether it is the first of its session."""

    trip: Trip
    pickups: list[Pickup]
    legs_s: list[float]
    times: TripTimes
    from_depot: bool

    @property
    def rides_s(self) -> list[float]:
        """The ride from each stop."""
        arrivals_s = dict(zip(self.trip.schools, self.times.schools_s, strict=True))
        return [
            arrivals_s[pickup.school] - start_s
            for pickup, start_s in zip(self.pickups, self.times.ride_starts_s, strict=True)
        ]


def day_legs_s(problem: Problem, day: BusDay) -> list[list[float]]:
    """Return each trip's driving times: the empty drive, then stop to stop, then to each school."""
    return [
        _legs_s(problem, day, position, pickups_of(problem, trip)) for position, trip in enumerate(day.trips)
    ]


def timed_trips(problem: Problem, day: BusDay) -> list[TimedTrip]:
    """Time each of a bus's trips from 0."""
    timed = []
    for position, trip in enumerate(day.trips):
        pickups = pickups_of(problem, trip)
        legs_s = _legs_s(problem, day, position, pickups)
        times = _time_trip(problem, trip, pickups, legs_s)
        timed.append(TimedTrip(trip, pickups, legs_s, times, _opens_session(problem, day, position)))
    return timed


def ride_s(problem: Problem, trip: Trip, legs_s: Sequence[float]) -> float:
    """Return the longest ride on a trip."""
    pickups = pickups_of(problem, trip)
    times = _time_trip(problem, trip, pickups, legs_s)
    return max(TimedTrip(trip, pickups, list(legs_s), times, from_depot=True).rides_s)


def earliest_times(problem: Problem, day: BusDay) -> list[TripTimes]:
    """Time each trip as early as its schools' windows, the earliest start and the trip before allow."""
    trips = timed_trips(problem, day)
    return [each.times.moved(s) for each, s in zip(trips, earliest_starts_s(problem, trips), strict=True)]


def latest_times(problem: Problem, day: BusDay) -> list[TripTimes]:
    """Time each trip as late as its schools' bells and the trip after allow."""
    timed, needed_s = [], math.inf
    for each in reversed(timed_trips(problem, day)):
        closing_s = min(
            problem.schools[school].arrive_s - at_s
            for school, at_s in zip(each.trip.schools, each.times.schools_s, strict=True)
        )
        start_s = min(closing_s, needed_s - _turnaround_s(problem, each) - each.times.schools_s[-1])
        timed.append(each.times.moved(start_s))
        needed_s = math.inf if each.from_depot else start_s
    return timed[::-1]


def earliest_starts_s(problem: Problem, trips: Sequence[TimedTrip]) -> list[float]:
    """Return when the empty drive of each of a bus's trips can begin."""
    starts_s, free_s = [], -math.inf
    for each in trips:
        trip, times = each.trip, each.times
        session = problem.afternoon if problem.afternoon and problem.is_afternoon(trip.school) else problem
        opening_s = max(
            problem.schools[school].earliest_s - at_s
            for school, at_s in zip(trip.schools, times.schools_s, strict=True)
        )
        start_s = max(opening_s, session.earliest_start_s - times.ride_starts_s[0])
        starts_s.append(start_s if each.from_depot else max(start_s, free_s))
        # A late trip is named once, and does not make the next one late too.
        arrival_s = min(starts_s[-1] + times.schools_s[-1], problem.schools[trip.school].arrive_s)
        free_s = arrival_s + _turnaround_s(problem, each)
    return starts_s


def from_depot_s(problem: Problem, day: BusDay, first: Pickup) -> float:
    """Return the drive from a bus's depot to a stop."""
    return float(problem.schools[first.school].from_depot_s[problem.fleet[day.bus_type].depot, first.node])


def _opens_session(problem: Problem, day: BusDay, position: int) -> bool:
    before, trip = day.trips[position - 1], day.trips[position]
    return not position or problem.is_afternoon(before.school) != problem.is_afternoon(trip.school)


def _legs_s(problem: Problem, day: BusDay, position: int, pickups: Sequence[Pickup]) -> list[float]:
    trip, first, last = day.trips[position], pickups[0], pickups[-1]
    group, block = problem.group_of(trip.school), problem.schools[trip.school]
    if _opens_session(problem, day, position):
        empty_s = from_depot_s(problem, day, first)
    else:
        empty_s = problem.schools[first.school].from_school_s[day.trips[position - 1].school, first.node]
    between_s = (group or block).between_s
    legs_s = [
        0 if a.site == b.site and a.side == b.side else between_s.item(a.trip_node, b.trip_node)
        for a, b in pairwise(pickups)
    ]
    if group:
        schools = [group.schools.index(school) for school in trip.schools]
        legs_s.append(group.to_school_s[last.trip_node, schools[0]])
        legs_s.extend(group.between_schools_s[leg] for leg in pairwise(schools))
    else:
        legs_s.append(block.to_school_s[last.node])
    return [float(leg_s) for leg_s in (empty_s, *legs_s)]


def _time_trip(problem: Problem, trip: Trip, pickups: Sequence[Pickup], legs_s: Sequence[float]) -> TripTimes:
    group = problem.group_of(trip.school)
    sharing = group or problem.schools[trip.school].candidates
    shared_s = sharing.stop_s if sharing else 0
    clock = "leaving_first_stop" if problem.is_afternoon(trip.school) else problem.clock
    times, now_s = TripTimes([], [], []), 0.0
    for _, visit in groupby(pickups, lambda pickup: (pickup.site, pickup.side)):
        dwells_s = [problem.schools[pickup.school].dwell_s.item(pickup.stop) for pickup in visit]
        arrival_s = now_s + legs_s[len(times.stops_s)]
        now_s = arrival_s + sum(dwells_s) - (len(dwells_s) - 1) * shared_s
        start_s = arrival_s if clock == "first_stop" else 0.0 if clock == "depot" else now_s
        times.stops_s.extend([arrival_s] * len(dwells_s))
        times.ride_starts_s.extend([start_s] * len(dwells_s))
    times.schools_s.append(now_s + legs_s[len(pickups)])
    for (school, following), leg_s in zip(pairwise(trip.schools), legs_s[len(pickups) + 1 :], strict=True):
        unload_s = group.unload_s[group.schools.index(school), group.schools.index(following)] if group else 0
        times.schools_s.append(
            times.schools_s[-1] + float(unload_s) + _alighting_s(problem, pickups, school) + leg_s
        )
    return times


def _turnaround_s(problem: Problem, timed: TimedTrip) -> float:
    school = timed.trip.school
    return problem.schools[school].turnaround_s + _alighting_s(problem, timed.pickups, school)


def _alighting_s(problem: Problem, pickups: Sequence[Pickup], school: int) -> float:
    block = problem.schools[school]
    return block.alighting_s and block.alighting_s * sum(
        block.students.item(pickup.stop) for pickup in pickups if pickup.school == school
    )
