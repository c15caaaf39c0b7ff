"""Edits of one student's stop or home."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import Session
from geobus.model.plan import ChosenStop, PinnedHome
from geobus.model.schedule import Ride, Schedule, Unassigned
from geobus.planning.edits.boarding import board_waiting, taken_off
from geobus.planning.edits.lookup import find_rides, find_stop, from_first_home
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.prepare.placement import place_rides
from geobus.planning.prepare.rides import home_at


@dataclass(frozen=True)
class AssignStop:
    """Give a student a stop: in one session, or in each in which they are at their first home."""

    student: str
    stop: str
    session: Session | None = None

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        rides = from_first_home(find_rides(schedule, self.student, self.session))
        return send_to_stop(schedule, rides, find_stop(schedule, self.stop).id, district_map)


def send_to_stop(schedule: Schedule, rides: Sequence[Ride], stop: str, district_map: DistrictMap) -> Schedule:
    """Give rides a stop of the office's choosing, and a bus that visits it."""
    for ride in (ride for ride in rides if ride.home is None):
        raise InputError(
            f"Student {ride.student.id}'s home is not located, so no walk can be checked. Pin it first."
        )
    chosen = {(each.student, each.session): each for each in schedule.choices.student_stops}
    for ride in rides:
        replaces = chosen[ride.key].replaces if ride.key in chosen else ""
        chosen[ride.key] = ChosenStop(
            student=ride.student.id, session=ride.session, stop=stop, replaces=replaces
        )
    edited = taken_off(schedule, rides, district_map).choosing(student_stops=tuple(chosen.values()))
    waiting = (Unassigned(replace(ride, stop=stop)) for ride in rides)
    return board_waiting(replace(edited, unassigned=(*edited.unassigned, *waiting)), schedule, district_map)


@dataclass(frozen=True)
class PinHome:
    """Put a student's home on the map. They keep their stop if it is in safe reach, and else get another."""

    student: str
    point: LatLon
    session: Session | None = None

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        rides = from_first_home(find_rides(schedule, self.student, self.session))
        pins = {(pin.student, pin.session): pin for pin in schedule.choices.homes}
        home = home_at(self.point)
        for ride in rides:
            pins[ride.key] = PinnedHome(
                student=ride.student.id,
                session=ride.session,
                lat=home.point.lat,
                lon=home.point.lon,
                address=ride.where.text,
                located_at=pins[ride.key].located_at if ride.key in pins else ride.home and ride.home.point,
            )
        keys, doubt = {ride.key for ride in rides}, f"(id {rides[0].student.id}):"
        edited = replace(
            taken_off(schedule, rides, district_map),
            notices=tuple(n for n in schedule.notices if not (n.kind == "address" and doubt in n.message)),
        ).choosing(
            homes=tuple(pins.values()),
            student_stops=tuple(
                c for c in schedule.choices.student_stops if (c.student, c.session) not in keys
            ),
        )
        kept = {ride.key: ride.stop for ride in rides if ride.stop}
        moved = [replace(ride, home=home) for ride in rides]
        placed = place_rides(edited, moved, district_map, usable_stops(schedule, rides), kept)
        return board_waiting(placed, schedule, district_map)


def usable_stops(schedule: Schedule, rides: Sequence[Ride]) -> dict[int, list[str]]:
    """Return the stops that the schools of some rides use, and the office's own that nobody uses."""
    used = {(ride.school, ride.stop) for bus in schedule.buses for ride in bus.rides()}
    spare = schedule.listed - {stop for _, stop in used}
    schools = {ride.school for ride in rides}
    return {s: [stop for stop in schedule.stops if (s, stop) in used or stop in spare] for s in schools}
