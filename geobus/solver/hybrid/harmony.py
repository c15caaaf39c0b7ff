"""A plan as the memory holds it, and its translation to and from the problem's own terms."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.instance import Numbering
from geobus.solver.hybrid.kernels.layout import NONE, Instance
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


def tidied(buses: Iterable[HarmonyBus], gone: set[int]) -> tuple[HarmonyBus, ...]:
    """Return a plan less some stops, and less its empty trips and idle buses."""
    days = ((bus.bus_type, [without(trip, gone) for trip in bus.trips]) for bus in buses)
    left = (HarmonyBus(bus_type, tuple(trip for trip in trips if trip.stops)) for bus_type, trips in days)
    return tuple(bus for bus in left if bus.trips)


def sites_of(instance: Instance, buses: Sequence[HarmonyBus]) -> NDArray[np.intp]:
    """Return each stop's row of `instance.sites`. One that is not served takes its household's choice."""
    stops, sites = instance.stops, instance.sites
    if not instance.rules["choosing"]:
        return np.arange(len(stops))
    nodes = np.full(len(stops), -2)
    nodes[stops_of(buses)] = [node for trip in trips_of(buses) for node in trip.nodes]
    owners = np.repeat(np.arange(len(stops)), stops["sites"])
    sides = nodes[owners] - sites["node"]
    used = np.flatnonzero((sides >= 0) & (sides < sites["approaches"]))
    ranks = np.zeros(len(stops), np.intp)
    ranks[stops["household"][owners[used]]] = used - stops["first_site"][owners[used]]
    rows: NDArray[np.intp] = stops["first_site"] + ranks[stops["household"]]
    rows[owners[used]] = used
    return rows


def misfits(instance: Instance, buses: Sequence[HarmonyBus]) -> set[int]:
    """Find stops without which a plan keeps the rules that the kernels never break, and so cannot mend.

    A household has one site, a site may be kept to one trip, and a lock or a pair may fix a stop's bus.
    """
    rules, stops = instance.rules, instance.stops
    if not (rules["choosing"] or rules["tied"]):
        return set()
    rows = sites_of(instance, buses)
    ranks, sites = (rows - stops["first_site"]).tolist(), instance.sites["in_school"][rows].tolist()
    households = stops["household"].tolist()
    partners = np.where(stops["apart_cost"] == np.inf, stops["partner"], NONE).tolist()
    locks = np.where(stops["change_cost"] == np.inf, stops["usual_bus_type"], NONE).tolist()
    rank_of, trip_of, bus_of, found = dict[int, int](), dict[int, int](), dict[int, int](), set[int]()
    for at, bus in enumerate(buses):
        for trip in bus.trips:
            for stop in trip.stops:
                if (
                    locks[stop] in (NONE, bus.bus_type)
                    and bus_of.get(partners[stop], at) == at
                    and rank_of.setdefault(households[stop], ranks[stop]) == ranks[stop]
                    and (
                        trip_of.setdefault(sites[stop], id(trip)) == id(trip)
                        or not rules["one_trip_per_site"]
                    )
                ):
                    bus_of[stop] = at
                else:
                    found.add(stop)
    return found | {partners[stop] for stop in found if partners[stop] in bus_of}


def to_days(buses: Sequence[HarmonyBus], instance: Instance, numbering: Numbering) -> tuple[BusDay, ...]:
    """Translate a plan into the problem's numbers."""
    rows = sites_of(instance, buses)
    offsets, schools = numbering.approaches[rows] - instance.sites["node"][rows], instance.stops["school"]

    def translated(trip: HarmonyTrip) -> Trip:
        approaches = tuple((offsets[list(trip.stops)] + trip.nodes).tolist())
        attends = tuple(schools[list(trip.stops)].tolist()) if trip.via else ()
        return Trip(trip.school, approaches, trip.via, attends)

    return tuple(
        sorted(BusDay(numbering.bus_types[bus.bus_type], tuple(map(translated, bus.trips))) for bus in buses)
    )


def from_days(days: Sequence[BusDay], instance: Instance, numbering: Numbering) -> tuple[HarmonyBus, ...]:
    """Translate a given plan, less any bus that the fleet lacks, impossible trip, second call or misfit."""
    buses, used, served = [], Counter[int](), set[int]()
    calls = _calls(instance, numbering) if days else {}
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
    return tidied(buses, misfits(instance, buses))


def _may_mix(instance: Instance, trip: Trip) -> bool:
    schools = set(trip.schools)
    return (
        len(schools) == len(trip.schools) <= MOST_SCHOOLS_PER_TRIP
        and schools >= set(trip.attends)
        and len(set(instance.schools["group"][list(schools)])) == 1
    )


def _calls(instance: Instance, numbering: Numbering) -> dict[tuple[int, int], tuple[int, int]]:
    """Map each school and approach to its stop and node."""
    owners = np.repeat(np.arange(len(instance.stops)), instance.stops["sites"])
    schools, sites = instance.stops["school"][owners], instance.sites
    rows = np.column_stack([schools, numbering.approaches, owners, sites["node"], sites["approaches"]])
    return {
        (school, approach + side): (stop, node + side)
        for school, approach, stop, node, count in rows.tolist()
        for side in range(count)
    }
