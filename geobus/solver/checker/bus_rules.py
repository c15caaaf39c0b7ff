"""The rules that one bus's day keeps or breaks by itself. Each fault reads on from "Bus 1"."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, product

from geobus.model.positions import UNREACHABLE_S
from geobus.solver.checker.timing import TOLERANCE_S, TimedTrip, earliest_starts_s, from_depot_s, timed_trips
from geobus.solver.problem import MOST_SCHOOLS_PER_TRIP, BusDay, BusType, Problem


def malformed(problem: Problem, day: BusDay) -> Iterator[str]:
    """Name what keeps a day from being timed at all."""
    if not 0 <= day.bus_type < len(problem.fleet):
        yield "is of no known type"
    if not day.trips:
        yield "has no trip"
    sessions = [problem.is_afternoon(trip.school) for trip in day.trips]
    if sessions != sorted(sessions):
        yield "lists a morning trip after an afternoon trip"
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


def day_faults(problem: Problem, day: BusDay) -> Iterator[str]:
    """Name the limits that a well-formed day breaks."""
    trips, is_plain, bell_before_s = timed_trips(problem, day), problem.is_plain, -math.inf
    for timed, start_s in zip(trips, earliest_starts_s(problem, trips), strict=True):
        trip = timed.trip
        yield from _load_faults(problem, timed, problem.fleet[day.bus_type])
        visited = [site for (site, _), _ in groupby((each.site, each.side) for each in timed.pickups)]
        if len(set(visited)) < len(visited):
            yield "comes to one site twice on a trip"
        if max(timed.legs_s) >= UNREACHABLE_S:
            yield "drives where there is no way"
        else:
            yield from _ride_faults(problem, timed)
        if is_plain and problem.schools[trip.school].arrive_s <= bell_before_s:
            yield f"serves school {trip.school + 1} after one whose bell is no earlier"
        else:
            for school, at_s in zip(trip.schools, timed.times.schools_s, strict=True):
                if (late_s := start_s + at_s - problem.schools[school].arrive_s) > TOLERANCE_S:
                    yield f"reaches school {school + 1} late by {late_s:,.10g} s"
        bell_before_s = problem.schools[trip.school].arrive_s
    if not problem.second_trips:
        arrivals = Counter(school for trip in day.trips for school in trip.schools)
        yield from (f"comes to school {school + 1} twice" for school, times in arrivals.items() if times > 1)
    yield from _midday_faults(problem, day, trips)


def _ride_faults(problem: Problem, timed: TimedTrip) -> Iterator[str]:
    longest_s: dict[int, float] = {}
    for pickup, ride_s in zip(timed.pickups, timed.rides_s, strict=True):
        # Of a school's stops, the first has the longest ride.
        longest_s.setdefault(pickup.school, ride_s)
        limits_s = problem.schools[pickup.school].detour_limit_s
        if limits_s is not None and ride_s > (limit_s := limits_s.item(pickup.node)) + TOLERANCE_S:
            yield (
                f"takes {ride_s:,.10g} s from stop {pickup.stop + 1} of school {pickup.school + 1}, "
                f"over its detour limit of {limit_s:,.10g} s"
            )
    for school, ride_s in longest_s.items():
        if ride_s > (limit_s := problem.schools[school].ride_limit_s) + TOLERANCE_S:
            yield f"takes {ride_s:,.10g} s, over the ride limit of {limit_s:,.10g} s"


def _load_faults(problem: Problem, timed: TimedTrip, bus_type: BusType) -> Iterator[str]:
    stops = [(problem.schools[pickup.school], pickup.stop) for pickup in timed.pickups]
    if (load := sum(block.load.item(stop) for block, stop in stops)) > bus_type.seats:
        yield f"has a load of {load}, over its {bus_type.seats} seats"
    if (wheelchairs := sum(block.wheelchairs.item(stop) for block, stop in stops)) > bus_type.wheelchairs:
        yield f"carries {wheelchairs} wheelchairs, with places for {bus_type.wheelchairs}"
    yield from (
        f"is not kept for school {school + 1}" for school in timed.trip.schools if not bus_type.serves(school)
    )


def _midday_faults(problem: Problem, day: BusDay, trips: Sequence[TimedTrip]) -> Iterator[str]:
    if problem.afternoon is None:
        return
    sessions: tuple[list[tuple[int, float]], ...] = [], []
    for each in trips:
        whole_s = from_depot_s(problem, day, each.pickups[0]) + each.times.schools_s[-1] - each.legs_s[0]
        sessions[problem.is_afternoon(each.trip.school)].append((each.trip.school, whole_s))
    for (morning, morning_s), (afternoon, afternoon_s) in product(*sessions):
        limit_s = problem.afternoon.midday_s[morning, afternoon - problem.afternoon.first_school]
        if morning_s + afternoon_s > limit_s + TOLERANCE_S:
            yield (
                f"takes {morning_s + afternoon_s:,.10g} s for schools {morning + 1} and {afternoon + 1}, "
                f"over the midday limit of {limit_s:,.10g} s"
            )
