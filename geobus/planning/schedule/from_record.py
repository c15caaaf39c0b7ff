"""Carries a stored plan's stops, buses and routes over to today's map, fleet and riders."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from geobus.model.geometry import LatLon
from geobus.model.plan import PlanRecord, PlanTrip, PlanVisit
from geobus.model.positions import Approach, RoadPosition, StopSite
from geobus.model.schedule import Bus, BusType, Rider, SchoolSite, Trip, Visit
from geobus.planning.optimise.ordering import best_facing
from geobus.planning.prepare.travel_times import SessionTimes
from geobus.planning.schedule.bus_types import Duty, assign_types
from geobus.roads import RoadNetwork


def stored_sites(plan: PlanRecord, roads: RoadNetwork) -> dict[str, StopSite]:
    """Return the plan's stops at which a bus can still stop."""
    sites = {}
    positions = roads.restore_all(
        [(LatLon(stop.lat, stop.lon), stop.osm_way, stop.headings_deg) for stop in plan.stops]
    )
    for stop, position in zip(plan.stops, positions, strict=True):
        if isinstance(position, RoadPosition):
            sites[stop.id] = StopSite(stop.id, stop.name, replace(position, snap_m=stop.snap_m), stop.at_home)
    return sites


def nearest_approach(approaches: Iterable[Approach], heading_deg: int) -> Approach:
    """Return the approach that faces most nearly this way."""
    return min(approaches, key=lambda approach: abs((approach.heading_deg - heading_deg + 180) % 360 - 180))


def school_indexes(plan: PlanRecord, schools: Sequence[SchoolSite]) -> dict[str, int]:
    """Find the plan's schools among today's, by name or else by place. With one of each they are the same."""
    stored = list(dict.fromkeys(trip.school for trip in plan.trips))
    if len(stored) == len(schools) == 1:
        return {stored[0]: 0}
    named = {school.name.casefold(): index for index, school in enumerate(schools)}
    found = {name: named[name.casefold()] for name in stored if name.casefold() in named}
    renamed = {school.position.point: i for i, school in enumerate(schools) if i not in found.values()}
    for school in plan.schools:
        if school.name not in found and (point := LatLon(school.lat, school.lon)) in renamed:
            found[school.name] = renamed.pop(point)
    return found


def stored_buses(plan: PlanRecord, fleet: Sequence[BusType]) -> dict[str, Bus]:
    """Return a bus of today's fleet, with no routes, for each of the plan's as far as the fleet goes."""
    duties = {bus.id: Duty(type_id=bus.type) for bus in plan.buses}
    for trip in plan.trips:
        duty = duties.get(trip.bus, Duty())
        duties[trip.bus] = duty._replace(
            wheelchairs=max(duty.wheelchairs, sum(visit.wheelchairs for visit in trip.stops)),
            seats=max(duty.seats, trip.seats_used or sum(visit.students for visit in trip.stops)),
        )
    types = assign_types(duties, fleet, fleet)

    def number(bus_id: str, kind: BusType) -> str:
        """A bus that stands in for another goes by its own name, if the fleet table gives it one."""
        return bus_id if not kind.names or {bus_id, duties[bus_id].type_id} & set(kind.names) else ""

    return {b: Bus(number(b, types[b]), types[b]) for b in duties if b in types}


class Waiting:
    """The riders of one session who are not yet on a bus."""

    def __init__(self, times: SessionTimes, plan: PlanRecord | None) -> None:
        self._at: defaultdict[tuple[int, str], list[Rider]] = defaultdict(list)
        for rider in filter(times.is_due, times.demand.riders):
            self._at[rider.school, rider.stop].append(rider)
        students = plan.students if plan else ()
        self._trip_of = {s.id: s.am_trip if times.session == "am" else s.pm_trip for s in students}

    def take_own(self, school: int, stop: str, trip_id: str, most: int | None = None) -> tuple[Rider, ...]:
        """Take those at the stop whom the stored plan had on this trip, or up to so many of them."""
        own = [rider for rider in self._at[school, stop] if self._trip_of.get(rider.id) == trip_id]
        return self._take(school, stop, own[:most])

    def take_any(self, school: int, stop: str, students: int, wheelchairs: int) -> tuple[Rider, ...]:
        """Take up to so many of those at the stop, of whom up to `wheelchairs` ride in one."""
        rolling = [rider for rider in self._at[school, stop] if rider.wheelchair]
        del rolling[min(wheelchairs, students) :]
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
    schools = school_indexes(plan, times.district.schools)
    waiting = Waiting(times, plan)
    without_headings = {stop.id for stop in plan.stops if not stop.headings_deg}
    to_face = set()

    def riders_of(trip: PlanTrip, visit: PlanVisit) -> tuple[Rider, ...]:
        if plan.students and times.demand.students:
            return waiting.take_own(schools[trip.school], visit.stop, trip.id)
        return waiting.take_any(schools[trip.school], visit.stop, visit.students, visit.wheelchairs)

    for trip in plan.trips:
        if trip.session != times.session or trip.bus not in buses or trip.school not in schools:
            continue
        visits = [
            Visit(nearest_approach(times.approaches(visit.stop), visit.heading_deg), riders)
            for visit in (trip.stops if trip.session == "am" else reversed(trip.stops))
            if (riders := riders_of(trip, visit))
        ]
        if len(visits) < len(trip.stops) or any(visit.stop in without_headings for visit in visits):
            to_face.add(trip.id)
        if visits:
            buses[trip.bus].routes[times.session].append(Trip(schools[trip.school], tuple(visits), trip.id))
    for bus in buses.values():
        routes = bus.routes[times.session]
        routes.sort(key=lambda route: times.arrive_s(route.school))
        for place, route in enumerate(routes):
            if route.id in to_face:
                routes[place] = best_facing(times, bus.type, routes, place)
    return waiting.rest()
