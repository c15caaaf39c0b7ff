"""Edits of which bus goes where."""

from dataclasses import dataclass

from geobus.model.errors import InputError
from geobus.model.inputs import Session
from geobus.model.schedule import Schedule
from geobus.planning.edits.boarding import as_edited, named_bus, ordering_of, put_on_bus, with_bus
from geobus.planning.edits.lookup import find_rides, find_school, find_stop, find_trip, require_session
from geobus.planning.prepare.district_map import DistrictMap


@dataclass(frozen=True)
class MoveStop:
    """Move a stop's riders to a bus: all of them, or those of one session or school."""

    stop: str
    bus: str
    session: Session | None = None
    school: str | None = None

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        require_session(self.session)
        stop = find_stop(schedule, self.stop).id
        school = None if self.school is None else find_school(schedule, self.school)
        rides = [
            ride
            for ride in schedule.rides()
            if ride.stop == stop and self.session in (None, ride.session) and school in (None, ride.school)
        ]
        if not rides:
            raise InputError(f"No such student uses stop {stop}. Give it students first.")
        return put_on_bus(schedule, rides, self.bus, district_map)


@dataclass(frozen=True)
class AssignBus:
    """Move one student to a bus, which then visits their stop."""

    student: str
    bus: str
    session: Session | None = None

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        rides = [
            ride for ride in find_rides(schedule, self.student, self.session) if ride.stop in schedule.stops
        ]
        if not rides:
            raise InputError(f"Student {self.student} has no stop. Give them a stop first.")
        return put_on_bus(schedule, rides, self.bus, district_map)


@dataclass(frozen=True)
class MoveTrip:
    """Give a whole trip to a bus."""

    trip: str
    bus: str

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        at, place = find_trip(schedule, self.trip)
        old = schedule.buses[at]
        trip = old.trips[place]
        schedule = with_bus(schedule, at, old._replace(trips=old.trips[:place] + old.trips[place + 1 :]))
        at, bus = named_bus(schedule, self.bus, [trip])
        ordering = ordering_of(schedule, district_map)
        bus = bus._replace(trips=ordering.timetable.in_order((*bus.trips, trip)))
        return as_edited(with_bus(schedule, at, ordering.best_facing(bus, bus.trips.index(trip))), [trip.id])


@dataclass(frozen=True)
class Reorder:
    """Visit a trip's stops in this order."""

    trip: str
    stops: tuple[str, ...]

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        at, place = find_trip(schedule, self.trip)
        bus = schedule.buses[at]
        visits = {visit.stop: visit for visit in bus.trips[place].visits}
        stops = [find_stop(schedule, stop).id for stop in self.stops]
        if sorted(stops) != sorted(visits):
            raise InputError(f"Trip {self.trip} visits {', '.join(visits)}. List each of them once.")
        bus = bus.with_trip(place, bus.trips[place]._replace(visits=tuple(visits[stop] for stop in stops)))
        bus = ordering_of(schedule, district_map).best_facing(bus, place)
        return as_edited(with_bus(schedule, at, bus), [self.trip])
