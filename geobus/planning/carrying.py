"""Carries a stored plan's stops, buses and routes over to today's map, fleet and riders."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from geobus.model.geometry import LatLon
from geobus.model.halts import Approach, Halt, StopSite
from geobus.model.plan import PlanRecord, Trip, Visit
from geobus.planning.parts import Bus, BusType, Call, Rider, Route
from geobus.planning.times import SessionTimes
from geobus.roads import RoadNetwork


def stored_sites(plan: PlanRecord, roads: RoadNetwork) -> dict[str, StopSite]:
    """Return the plan's stops at which a bus can still halt."""
    sites = {}
    halts = roads.restore_all(
        [(LatLon(stop.lat, stop.lon), stop.osm_way, stop.headings_deg) for stop in plan.stops]
    )
    for stop, halt in zip(plan.stops, halts, strict=True):
        if isinstance(halt, Halt):
            sites[stop.id] = StopSite(stop.id, stop.name, replace(halt, snap_m=stop.snap_m), stop.at_home)
    return sites


def nearest_approach(approaches: Iterable[Approach], heading_deg: int) -> Approach:
    """Return the approach that faces most nearly this way."""
    return min(approaches, key=lambda approach: abs((approach.heading_deg - heading_deg + 180) % 360 - 180))


def school_indexes(plan: PlanRecord, names: Sequence[str]) -> dict[str, int]:
    """Find the plan's schools among today's. With one of each they are the same, however it is named."""
    stored = list(dict.fromkeys(trip.school for trip in plan.trips))
    if len(stored) == len(names) == 1:
        return {stored[0]: 0}
    today = {name.casefold(): index for index, name in enumerate(names)}
    return {name: today[name.casefold()] for name in stored if name.casefold() in today}


def stored_buses(plan: PlanRecord, fleet: Sequence[BusType]) -> dict[str, Bus]:
    """Return the plan's buses that the fleet still has, with no routes. The fullest are kept first."""
    type_of = {bus.id: bus.type for bus in plan.buses}
    carried = Counter(dict.fromkeys(type_of, 0))
    for trip in plan.trips:
        carried[trip.bus] += sum(visit.students for visit in trip.stops)
    used: Counter[BusType] = Counter()
    kept = {}
    for bus_id, _ in carried.most_common():
        kind = type_for(bus_id, type_of.get(bus_id, ""), fleet)
        if kind and (kind.count is None or used[kind] < kind.count):
            used[kind] += 1
            kept[bus_id] = Bus(bus_id, kind)
    return {bus_id: kept[bus_id] for bus_id in carried if bus_id in kept}


def type_for(bus_id: str, type_id: str, fleet: Sequence[BusType]) -> BusType | None:
    """Find a bus in the fleet by its own name or its type's. One that never had a type takes the largest."""
    types = [kind for kind in fleet if not kind.names]
    found = [kind for kind in fleet if bus_id in kind.names] or [kind for kind in types if kind.id == type_id]
    untyped = [kind for kind in types if not (kind.id and type_id)]
    return max(found or untyped, key=lambda kind: kind.seats, default=None)


class Waiting:
    """The riders of one session who are not yet on a bus."""

    def __init__(self, times: SessionTimes, plan: PlanRecord | None) -> None:
        self._at: defaultdict[tuple[int, str], list[Rider]] = defaultdict(list)
        for rider in filter(times.is_due, times.demand.riders):
            self._at[rider.school, rider.stop].append(rider)
        students = plan.students if plan else ()
        self._trip_of = {s.id: s.am_trip if times.session == "am" else s.pm_trip for s in students}

    def take_own(self, school: int, stop: str, trip_id: str) -> tuple[Rider, ...]:
        """Take those at the stop whom the stored plan had on this trip."""
        return self._take(
            school, stop, [r for r in self._at[school, stop] if self._trip_of.get(r.id) == trip_id]
        )

    def take_any(self, school: int, stop: str, students: int, wheelchairs: int) -> tuple[Rider, ...]:
        """Take up to so many of those at the stop, of whom up to `wheelchairs` ride in one."""
        rolling = [rider for rider in self._at[school, stop] if rider.wheelchair][
            : min(wheelchairs, students)
        ]
        walking = [rider for rider in self._at[school, stop] if not rider.wheelchair]
        return self._take(school, stop, rolling + walking[: students - len(rolling)])

    def take_all(self, school: int, stop: str) -> tuple[Rider, ...]:
        """Take everyone left at the stop."""
        return self._take(school, stop, self._at[school, stop])

    def rest(self) -> list[Rider]:
        """Return everyone not taken."""
        return [rider for riders in self._at.values() for rider in riders]

    def _take(self, school: int, stop: str, riders: Sequence[Rider]) -> tuple[Rider, ...]:
        taken = set(riders)
        self._at[school, stop] = [rider for rider in self._at[school, stop] if rider not in taken]
        return tuple(riders)


def carry_routes(plan: PlanRecord, buses: Mapping[str, Bus], times: SessionTimes) -> list[Rider]:
    """Give the buses their stored routes of one session, with those who still ride them; return the rest."""
    schools = school_indexes(plan, [school.name for school in times.district.schools])
    waiting = Waiting(times, plan)
    names_riders = any(student.am_trip or student.pm_trip for student in plan.students)

    def riders_of(trip: Trip, visit: Visit) -> tuple[Rider, ...]:
        if names_riders and times.demand.students:
            return waiting.take_own(schools[trip.school], visit.stop, trip.id)
        return waiting.take_any(schools[trip.school], visit.stop, visit.students, visit.wheelchairs)

    for trip in plan.trips:
        if trip.session != times.session or trip.bus not in buses or trip.school not in schools:
            continue
        calls = [
            Call(nearest_approach(times.approaches(visit.stop), visit.heading_deg), riders)
            for visit in (trip.stops if trip.session == "am" else reversed(trip.stops))
            if (riders := riders_of(trip, visit))
        ]
        if calls:
            buses[trip.bus].routes[times.session].append(Route(schools[trip.school], tuple(calls), trip.id))
    for bus in buses.values():
        bus.routes[times.session].sort(key=lambda route: times.arrive_s(route.school))
    return waiting.rest()
