"""Optimises chosen buses and leaves the rest alone. The result is an edit, so it needs no second search."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from geobus.model.errors import InputError
from geobus.model.inputs import Session
from geobus.model.schedule import Bus, Schedule, Trip, Visit
from geobus.outputs.wording import bus_name
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.reoptimise import reoptimise
from geobus.planning.revise.stable_ids import with_trip_ids
from geobus.planning.schedule.assemble import nearest_approach
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.options import SolveOptions


class StatedVisit(NamedTuple):
    """A visit, by ids."""

    stop: str
    heading_deg: int
    students: tuple[str, ...]


class StatedTrip(NamedTuple):
    """A trip, by ids."""

    session: Session
    schools: tuple[int, ...]
    visits: tuple[StatedVisit, ...]


class StatedBus(NamedTuple):
    """A bus, by ids. `type` is its place in the fleet, and a spare bus has no `id`."""

    id: str
    type: int
    trips: tuple[StatedTrip, ...]


@dataclass(frozen=True)
class Rearrange:
    """Put the rides of the `old` buses on the `new` ones, which take their place."""

    old: tuple[str, ...]
    new: tuple[StatedBus, ...]

    def apply(self, schedule: Schedule, _district_map: DistrictMap) -> Schedule:
        old = [bus for bus in schedule.buses if bus.id in self.old]
        rides = {ride.key: ride for bus in old for ride in bus.rides()}
        trips = [trip for bus in self.new for trip in bus.trips]
        stated = [(student, t.session) for t in trips for visit in t.visits for student in visit.students]
        if sorted(stated) != sorted(rides):
            raise InputError("These buses have other students now. Optimise them again.")

        def visit_of(visit: StatedVisit, session: Session) -> Visit:
            approach = nearest_approach(schedule.stops[visit.stop].position.approaches, visit.heading_deg)
            return Visit(approach, tuple(replace(rides[s, session], stop=visit.stop) for s in visit.students))

        def trip_of(trip: StatedTrip) -> Trip:
            return Trip(trip.session, trip.schools, tuple(visit_of(v, trip.session) for v in trip.visits))

        new = [Bus(b.id, schedule.district.fleet[b.type], tuple(map(trip_of, b.trips))) for b in self.new]
        others = (bus for bus in schedule.buses if bus.id not in self.old)
        return replace(schedule, buses=(*others, *with_trip_ids(new, old)))


def optimise_buses(
    schedule: Schedule, bus_ids: Collection[str], district_map: DistrictMap, options: SolveOptions
) -> Rearrange | None:
    """Search for better days for these buses, within the locks. Return None if none is found."""
    chosen = {at: bus for at, bus in enumerate(schedule.buses) if bus.id in bus_ids}
    _require_unlocked(list(chosen.values()), schedule)
    planned = reoptimise(
        schedule, Timetable(schedule.district, district_map.times, schedule.stops), chosen, options
    )
    if planned is schedule:
        return None
    old = [bus.id for bus in chosen.values() if bus not in planned.buses]
    others = {bus.id for bus in schedule.buses}.difference(old)
    new = (
        StatedBus(bus.id, schedule.district.fleet.index(bus.type), tuple(map(_stated, bus.trips)))
        for bus in planned.buses
        if bus.id not in others
    )
    return Rearrange(tuple(old), tuple(new))


def _require_unlocked(chosen: Sequence[Bus], schedule: Schedule) -> None:
    if not chosen:
        raise InputError("No bus is chosen. Choose the buses to optimise.")
    if all(bus.id in schedule.choices.locked_buses for bus in chosen):
        raise InputError(f"{bus_name(chosen[0].id)} is locked. Unlock it, or choose other buses.")


def _stated(trip: Trip) -> StatedTrip:
    visits = tuple(
        StatedVisit(visit.stop, visit.approach.heading_deg, tuple(ride.student.id for ride in visit.rides))
        for visit in trip.visits
    )
    return StatedTrip(trip.session, trip.schools, visits)
