"""Reads a plan as its stops: where each is served, and by which bus."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from geobus.solver.problem import BusDay, Problem, Trip

# A school and one of its stops.
StopKey = tuple[int, int]
# Whose numbering it is (a school, or -1 for that of all candidates), and the number.
Site = tuple[int, int]


class Pickup(NamedTuple):
    """One stop of a trip. Those in a row with one `site` and `side` are one visit.

    Attributes:
        node: Its place in its school's matrices.
        trip_node: Its place in the matrices that the trip drives by: its group's, or else its school's.
    """

    school: int
    stop: int
    node: int
    trip_node: int
    site: Site
    side: int


class Served(NamedTuple):
    """A stop that a plan serves, with the places of its bus in the plan and of its trip in the bus's day."""

    school: int
    stop: int
    approach: int
    bus: int
    trip: int

    @property
    def key(self) -> StopKey:
        """Its school and its number there."""
        return self.school, self.stop


def stops_of(problem: Problem, trip: Trip) -> list[int]:
    """Return a trip's stops in driving order, each numbered within its own school."""
    return [problem.schools[school].stop_of.item(approach) for school, approach in trip.pickups]


def served(problem: Problem, days: Sequence[BusDay]) -> Iterator[Served]:
    """List the plan's stops, bus by bus and in driving order."""
    for bus, day in enumerate(days):
        for position, trip in enumerate(day.trips):
            for school, approach in trip.pickups:
                yield Served(school, problem.schools[school].stop_of.item(approach), approach, bus, position)


def unserved(problem: Problem, days: Sequence[BusDay]) -> tuple[StopKey, ...]:
    """Return (school, stop) for each stop that no bus calls at."""
    taken = {each.key for each in served(problem, days)}
    return tuple(
        (school, stop)
        for school, block in enumerate(problem.schools)
        for stop in range(block.stop_count)
        if (school, stop) not in taken
    )


def pickups_of(problem: Problem, trip: Trip) -> list[Pickup]:
    """Look up each of a trip's stops."""
    group = problem.group_of(trip.school)
    nodes_before, stops_before = {}, {}
    nodes = stops = 0
    for school in group.schools if group else ():
        nodes_before[school], stops_before[school] = nodes, stops
        nodes += len(problem.schools[school].stop_of)
        stops += problem.schools[school].stop_count
    pickups = []
    for school, approach in trip.pickups:
        block = problem.schools[school]
        stop = block.stop_of.item(approach)
        if block.candidates:
            node = block.candidates.node_of.item(approach)
            pickups.append(Pickup(school, stop, node, node, (-1, block.candidates.site_of.item(node)), node))
            continue
        side = int(approach > 0 and block.stop_of.item(approach - 1) == stop)
        site = (
            (group.schools[0], group.site_of.item(stops_before[school] + stop)) if group else (school, stop)
        )
        pickups.append(Pickup(school, stop, approach, nodes_before.get(school, 0) + approach, site, side))
    return pickups


def located(problem: Problem, days: Sequence[BusDay]) -> list[tuple[Served, Site]]:
    """List the plan's stops, each with its site."""
    sites = (pickup.site for day in days for trip in day.trips for pickup in pickups_of(problem, trip))
    return list(zip(served(problem, days), sites, strict=True))


def pair_of(problem: Problem, stop: Served) -> int:
    """Return the number of a stop's pair, or else -1."""
    pairing = problem.schools[stop.school].pairing
    return pairing.pair_of.item(stop.stop) if pairing else -1


def pairs_apart(problem: Problem, days: Sequence[BusDay]) -> Iterator[tuple[Served, Served, float]]:
    """List the pairs that two buses serve, each with its price."""
    if not any(block.pairing for block in problem.schools):
        return
    halves: dict[int, list[tuple[Served, float]]] = defaultdict(list)
    for each in served(problem, days):
        pairing = problem.schools[each.school].pairing
        if pairing and (pair := pairing.pair_of.item(each.stop)) >= 0:
            halves[pair].append((each, pairing.apart_cost.item(each.stop)))
    for (first, price), *others in halves.values():
        yield from ((first, other, max(price, own)) for other, own in others if other.bus != first.bus)


def changes_of_bus(problem: Problem, days: Sequence[BusDay]) -> Iterator[tuple[Served, float]]:
    """List the stops that had a bus and have another, each with its price."""
    if not any(block.habits for block in problem.schools):
        return
    for each in served(problem, days):
        habits = problem.schools[each.school].habits
        if habits and habits.bus_type.item(each.stop) not in (-1, days[each.bus].bus_type):
            yield each, habits.change_cost.item(each.stop)
