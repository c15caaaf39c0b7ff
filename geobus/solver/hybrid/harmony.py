"""A plan as the memory holds it, and its translation to and from the problem's own terms."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geobus.solver.hybrid.instance import Numbering
from geobus.solver.hybrid.kernels.layout import Instance
from geobus.solver.problem import BusDay, Trip


class HarmonyTrip(NamedTuple):
    """A school, its stops in driving order, and the node at which the bus calls for each."""

    school: int
    stops: tuple[int, ...]
    nodes: tuple[int, ...]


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
    return HarmonyTrip(trip.school, tuple(stop for stop, _ in calls), tuple(node for _, node in calls))


def to_days(buses: Sequence[HarmonyBus], numbering: Numbering) -> tuple[BusDay, ...]:
    """Translate a plan into the problem's numbers."""

    def translated(trip: HarmonyTrip) -> Trip:
        return Trip(trip.school, tuple(numbering.approaches[trip.school][list(trip.nodes)].tolist()))

    return tuple(
        sorted(BusDay(numbering.bus_types[bus.bus_type], tuple(map(translated, bus.trips))) for bus in buses)
    )


def from_days(days: Sequence[BusDay], instance: Instance, numbering: Numbering) -> tuple[HarmonyBus, ...]:
    """Translate a given plan, less any bus that the fleet lacks, trip out of order or second call."""
    buses, used, served = [], Counter[int](), set[int]()
    calls = [_calls(instance, numbering, school) for school in range(len(instance.schools))]
    for day in days:
        if day.bus_type not in numbering.bus_types:
            continue
        bus_type = numbering.bus_types.index(day.bus_type)
        if used[bus_type] == instance.bus_types["count"][bus_type]:
            continue
        trips, free_s = [], -np.inf
        for trip in day.trips:
            new = dict(
                call
                for call in map(calls[trip.school].get, trip.approaches)
                if call and call[0] not in served
            )
            if new and instance.schools["arrive_s"][trip.school] > free_s:
                trips.append(HarmonyTrip(trip.school, tuple(new), tuple(new.values())))
                served.update(new)
                free_s = instance.schools["arrive_s"][trip.school]
        if trips:
            buses.append(HarmonyBus(bus_type, tuple(trips)))
            used[bus_type] += 1
    return tuple(buses)


def _calls(instance: Instance, numbering: Numbering, school: int) -> dict[int, tuple[int, int]]:
    """Map each of a school's approaches to its stop and node."""
    own = np.arange(instance.schools["first_stop"][school], instance.schools["end_stop"][school])
    stops = np.repeat(own, instance.stops["approaches"][own]).tolist()
    return {
        approach: (stops[node], node) for node, approach in enumerate(numbering.approaches[school].tolist())
    }
