"""A plan as the memory holds it, and its translation to and from the problem's own terms."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from geobus.solver.hybrid.instance import Numbering
from geobus.solver.hybrid.kernels.layout import Instance
from geobus.solver.problem import MOST_SCHOOLS_PER_TRIP, BusDay, Trip


class HarmonyTrip(NamedTuple):
    """A last school, stops in driving order, the node at which the bus calls for each, and earlier schools.

    The kernels pass over a school for which it has no stop.
    """

    school: int
    stops: tuple[int, ...]
    nodes: tuple[int, ...]
    via: tuple[int, ...] = ()


class HarmonyBus(NamedTuple):
    """A type of bus, and its trips in order of time."""

    bus_type: int
    trips: tuple[HarmonyTrip, ...]


class Harmony(NamedTuple):
    """A plan that keeps every limit. `missing` weighs the stops that it leaves out."""

    buses: tuple[HarmonyBus, ...]
    missing: float
    fleet_cost: float
    drive_s: float

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.missing, self.fleet_cost + self.drive_s


def trips_of(buses: Sequence[HarmonyBus]) -> Iterator[HarmonyTrip]:
    """Go through every trip."""
    return (trip for bus in buses for trip in bus.trips)


def stops_of(buses: Sequence[HarmonyBus]) -> list[int]:
    """List every stop served."""
    return [stop for trip in trips_of(buses) for stop in trip.stops]


def without(trip: HarmonyTrip, gone: set[int]) -> HarmonyTrip:
    """Return a trip less some stops."""
    if gone.isdisjoint(trip.stops):
        return trip
    calls = [(stop, node) for stop, node in zip(trip.stops, trip.nodes, strict=True) if stop not in gone]
    return trip._replace(stops=tuple(stop for stop, _ in calls), nodes=tuple(node for _, node in calls))


def to_days(buses: Sequence[HarmonyBus], numbering: Numbering) -> tuple[BusDay, ...]:
    """Translate a plan into the problem's numbers."""

    def translated(trip: HarmonyTrip) -> Trip:
        schools, approaches = numbering.pickups[trip.school][list(trip.nodes)].T.tolist()
        return Trip(trip.school, tuple(approaches), trip.via, tuple(schools) if trip.via else ())

    return tuple(
        sorted(BusDay(numbering.bus_types[bus.bus_type], tuple(map(translated, bus.trips))) for bus in buses)
    )


def from_days(days: Sequence[BusDay], instance: Instance, numbering: Numbering) -> tuple[HarmonyBus, ...]:
    """Translate a given plan, less any bus that the fleet lacks, impossible trip or second call."""
    buses, used, served = [], Counter[int](), set[int]()
    calls = _calls(instance, numbering)
    for day in days:
        if day.bus_type not in numbering.bus_types:
            continue
        bus_type = numbering.bus_types.index(day.bus_type)
        if used[bus_type] == instance.bus_types["count"][bus_type]:
            continue
        trips, free_s = [], -np.inf
        for trip in filter(partial(_may_mix, instance), day.trips):
            new = dict(call for call in map(calls.get, trip.pickups) if call and call[0] not in served)
            if new and (instance.rules["flexible"] or instance.schools["arrive_s"][trip.school] > free_s):
                trips.append(HarmonyTrip(trip.school, tuple(new), tuple(new.values()), trip.via))
                served.update(new)
                free_s = instance.schools["arrive_s"][trip.school]
        if trips:
            buses.append(HarmonyBus(bus_type, tuple(trips)))
            used[bus_type] += 1
    return tuple(buses)


def _may_mix(instance: Instance, trip: Trip) -> bool:
    schools = set(trip.schools)
    return (
        len(schools) == len(trip.schools) <= MOST_SCHOOLS_PER_TRIP
        and schools >= set(trip.attends)
        and len(set(instance.schools["group"][list(schools)])) == 1
    )


def _calls(instance: Instance, numbering: Numbering) -> dict[tuple[int, int], tuple[int, int]]:
    """Map each school and approach to its stop and node."""
    return {
        (school, int(numbering.pickups[school][node, 1])): (stop, node)
        for stop, (school, first, count) in enumerate(
            instance.stops[["school", "node", "approaches"]].tolist()
        )
        for node in range(first, first + count)
    }
