"""Checks and prices a plan in plain Python. It shares no code with the searches, to catch their slips."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from geobus.model.positions import UNREACHABLE_S
from geobus.solver.problem import BusDay, BusType, Problem, SchoolBlock, Trip

# Forgives the order in which fractions of a second were added up, and nothing more.
TOLERANCE_S = 1e-6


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
    """Return the price of the buses used and of their driving."""
    buses = sum(problem.fleet[day.bus_type].cost for day in days)
    return buses + problem.minute_cost * drive_s(problem, days) / 60


def stops_of(problem: Problem, trip: Trip) -> list[int]:
    """Return a trip's stops in driving order."""
    return [int(problem.schools[trip.school].stop_of[approach]) for approach in trip.approaches]


def day_legs_s(problem: Problem, day: BusDay) -> list[list[float]]:
    """Return each trip's driving times: the empty drive, then stop to stop, then to the school."""
    day_legs = []
    for position, trip in enumerate(day.trips):
        block, first = problem.schools[trip.school], trip.approaches[0]
        if position:
            empty_s = block.from_school_s[day.trips[position - 1].school, first]
        else:
            empty_s = block.from_depot_s[problem.fleet[day.bus_type].depot, first]
        between_s = [float(block.between_s[leg]) for leg in pairwise(trip.approaches)]
        day_legs.append([float(empty_s), *between_s, float(block.to_school_s[trip.approaches[-1]])])
    return day_legs


def ride_s(problem: Problem, trip: Trip, legs_s: Sequence[float]) -> float:
    """Return the part of a trip that the ride limit covers."""
    dwells_s = _dwells_s(problem, trip)
    timed_legs_s = legs_s if problem.clock == "depot" else legs_s[1:]
    timed_dwells_s = dwells_s[1:] if problem.clock == "leaving_first_stop" else dwells_s
    return sum(timed_legs_s) + sum(timed_dwells_s)


def _dwells_s(problem: Problem, trip: Trip) -> list[float]:
    return [float(problem.schools[trip.school].dwell_s[stop]) for stop in stops_of(problem, trip)]


def _calls(problem: Problem, days: Sequence[BusDay]) -> Counter[tuple[int, int]]:
    return Counter(
        (trip.school, stop) for day in days for trip in day.trips for stop in stops_of(problem, trip)
    )


def _malformed(problem: Problem, day: BusDay) -> Iterator[str]:
    if not 0 <= day.bus_type < len(problem.fleet):
        yield "is of no known type"
    if not day.trips:
        yield "has no trip"
    for trip in day.trips:
        if not 0 <= trip.school < len(problem.schools):
            yield "serves no known school"
        elif not trip.approaches:
            yield "has a trip with no stop"
        elif not all(
            0 <= approach < len(problem.schools[trip.school].stop_of) for approach in trip.approaches
        ):
            yield "calls at no known stop"


def _day_faults(problem: Problem, day: BusDay) -> Iterator[str]:
    earlier: SchoolBlock | None = None
    for trip, legs_s in zip(day.trips, day_legs_s(problem, day), strict=True):
        block = problem.schools[trip.school]
        yield from _load_faults(block, stops_of(problem, trip), problem.fleet[day.bus_type])
        if not problem.fleet[day.bus_type].serves(trip.school):
            yield f"is not kept for school {trip.school + 1}"
        if max(legs_s) >= UNREACHABLE_S:
            yield "drives where there is no way"
        elif (timed_s := ride_s(problem, trip, legs_s)) > block.ride_limit_s + TOLERANCE_S:
            yield f"takes {timed_s:,.10g} s, over the ride limit of {block.ride_limit_s:,.10g} s"
        if earlier is not None:
            late_s = earlier.ready_s + sum(legs_s) + sum(_dwells_s(problem, trip)) - block.arrive_s
            if block.arrive_s <= earlier.arrive_s:
                yield f"serves school {trip.school + 1} after one whose bell is no earlier"
            elif late_s > TOLERANCE_S:
                yield f"reaches school {trip.school + 1} late by {late_s:,.10g} s"
        earlier = block


def _load_faults(block: SchoolBlock, stops: Sequence[int], bus_type: BusType) -> Iterator[str]:
    if (load := sum(int(block.load[stop]) for stop in stops)) > bus_type.seats:
        yield f"has a load of {load}, over its {bus_type.seats} seats"
    if (wheelchairs := sum(int(block.wheelchairs[stop]) for stop in stops)) > bus_type.wheelchairs:
        yield f"carries {wheelchairs} wheelchairs, with places for {bus_type.wheelchairs}"
