"""The rules that tie buses to each other, and to the plan that the search started from."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from geobus.solver.checker.pickups import Served, Site, StopKey, changes_of_bus, located, pairs_apart
from geobus.solver.problem import BusDay, Problem

_Located = Sequence[tuple[Served, Site]]


def plan_faults(problem: Problem, days: Sequence[BusDay]) -> Iterator[str]:
    """Name the limits that well-formed days break together."""
    for bus_type, used in sorted(Counter(day.bus_type for day in days).items()):
        if used > problem.fleet[bus_type].count:
            yield f"{used} buses of type {bus_type + 1} are used, of {problem.fleet[bus_type].count}."
    stops = located(problem, days)
    repeated = [each for each in Counter(stop.key for stop, _ in stops).items() if each[1] > 1]
    for key, times in sorted(repeated):
        yield f"{_named(key)} is served {times} times."
    yield from _split_households(problem, stops)
    if problem.one_trip_per_site:
        trips = {(stop.school, site, stop.bus, stop.trip) for stop, site in stops}
        for (school, (_, site)), count in sorted(Counter(trip[:2] for trip in trips).items()):
            if count > 1:
                yield f"{count} trips to school {school + 1} call at site {site + 1}."
    for first, second, price in pairs_apart(problem, days):
        if price == math.inf:
            yield f"{_named(first.key)} must have the same bus as {_named(second.key).lower()}."
    for stop, price in changes_of_bus(problem, days):
        if price == math.inf:
            yield f"{_named(stop.key)} may not change bus."


def start_faults(problem: Problem, days: Sequence[BusDay], start: Sequence[BusDay]) -> Iterator[str]:
    """Name the changes since `start` that are not allowed."""
    has_pins = any(block.habits and block.habits.pinned.any() for block in problem.schools)
    if not (has_pins or any(bus_type.locked for bus_type in problem.fleet)):
        return
    stops, before = located(problem, days), located(problem, start)
    own_sites = {(start[stop.bus].bus_type, site) for stop, site in before}
    for stop, site in stops:
        bus_type = days[stop.bus].bus_type
        if problem.fleet[bus_type].locked and (bus_type, site) not in own_sites:
            yield f"Bus {stop.bus + 1} is locked, and has a new site for {_named(stop.key).lower()}."
    yield from _moved_pins(problem, stops, before)


def _named(key: StopKey) -> str:
    return f"Stop {key[1] + 1} of school {key[0] + 1}"


def _split_households(problem: Problem, stops: _Located) -> Iterator[str]:
    sites: dict[int, set[Site]] = defaultdict(set)
    for stop, site in stops:
        if candidates := problem.schools[stop.school].candidates:
            sites[candidates.household_of.item(stop.stop)].add(site)
    for household, own in sites.items():
        if len(own) > 1:
            yield f"Household {household + 1} uses {len(own)} sites."


def _moved_pins(problem: Problem, stops: _Located, before: _Located) -> Iterator[str]:
    """Compare each pinned stop with the one before it on its bus. Within a visit, any order is the same."""
    was = {
        stop.key: (order, stop.bus, stop.trip)
        for order, (stop, _) in enumerate(before)
        if (habits := problem.schools[stop.school].habits) and habits.pinned[stop.stop]
    }
    visits = groupby(stops, lambda each: (each[0].bus, each[0].trip, each[1]))
    pinned = [
        stop
        for _, visit in visits
        for stop in sorted((stop for stop, _ in visit if stop.key in was), key=lambda stop: was[stop.key])
    ]
    for first, second in pairwise(pinned):
        if first.bus != second.bus:
            continue
        if (first.trip == second.trip) != (was[first.key][1:] == was[second.key][1:]):
            yield f"{_named(second.key)} is pinned, and has changed trip."
        elif was[second.key] < was[first.key]:
            yield f"{_named(second.key)} is pinned, and has changed order."
