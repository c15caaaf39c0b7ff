"""A plan as the memory holds it, and its translation to and from the problem's own terms."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geobus.solver.hybrid.instance import Numbering
from geobus.solver.hybrid.kernels.layout import Instance
from geobus.solver.problem import BusDay, Run


class Trip(NamedTuple):
    """A school, its stops in driving order, and the node at which the bus calls for each."""

    school: int
    stops: tuple[int, ...]
    nodes: tuple[int, ...]


class Bus(NamedTuple):
    """A kind of bus, and its trips in order of time."""

    kind: int
    trips: tuple[Trip, ...]


class Harmony(NamedTuple):
    """A plan that keeps every limit. `missing` weighs the stops that it leaves out."""

    buses: tuple[Bus, ...]
    missing: float
    fleet_cost: float
    drive_s: float

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.missing, self.fleet_cost + self.drive_s


def trips_of(buses: Sequence[Bus]) -> Iterator[Trip]:
    """Go through every trip."""
    return (trip for bus in buses for trip in bus.trips)


def stops_of(buses: Sequence[Bus]) -> list[int]:
    """List every stop served."""
    return [stop for trip in trips_of(buses) for stop in trip.stops]


def without(trip: Trip, gone: set[int]) -> Trip:
    """Return a trip less some stops."""
    if gone.isdisjoint(trip.stops):
        return trip
    calls = [(stop, node) for stop, node in zip(trip.stops, trip.nodes, strict=True) if stop not in gone]
    return Trip(trip.school, tuple(stop for stop, _ in calls), tuple(node for _, node in calls))


def to_days(buses: Sequence[Bus], numbering: Numbering) -> tuple[BusDay, ...]:
    """Translate a plan into the problem's numbers."""

    def run(trip: Trip) -> Run:
        return Run(trip.school, tuple(numbering.approaches[trip.school][list(trip.nodes)].tolist()))

    return tuple(sorted(BusDay(numbering.kinds[bus.kind], tuple(map(run, bus.trips))) for bus in buses))


def from_days(days: Sequence[BusDay], instance: Instance, numbering: Numbering) -> tuple[Bus, ...]:
    """Translate a given plan, less any bus that the fleet lacks, trip out of order or second call."""
    buses, used, served = [], Counter[int](), set[int]()
    calls = [_calls(instance, numbering, school) for school in range(len(instance.schools))]
    for day in days:
        if day.kind not in numbering.kinds:
            continue
        kind = numbering.kinds.index(day.kind)
        if used[kind] == instance.kinds["count"][kind]:
            continue
        trips, free_s = [], -np.inf
        for run in day.runs:
            new = dict(
                call for call in map(calls[run.school].get, run.approaches) if call and call[0] not in served
            )
            if new and instance.schools["arrive_s"][run.school] > free_s:
                trips.append(Trip(run.school, tuple(new), tuple(new.values())))
                served.update(new)
                free_s = instance.schools["arrive_s"][run.school]
        if trips:
            buses.append(Bus(kind, tuple(trips)))
            used[kind] += 1
    return tuple(buses)


def _calls(instance: Instance, numbering: Numbering, school: int) -> dict[int, tuple[int, int]]:
    """Map each of a school's approaches to its stop and node."""
    own = np.arange(instance.schools["first_stop"][school], instance.schools["end_stop"][school])
    stops = np.repeat(own, instance.stops["approaches"][own]).tolist()
    return {
        approach: (stops[node], node) for node, approach in enumerate(numbering.approaches[school].tolist())
    }
