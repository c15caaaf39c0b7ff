"""Finds what an edit names, or says what to write instead."""

from geobus.model.errors import InputError
from geobus.model.inputs import SESSIONS, Session
from geobus.model.positions import StopSite
from geobus.model.schedule import Ride, Schedule
from geobus.planning.prepare.school_names import match_school
from geobus.planning.revise.stable_ids import same_ids


def find_stop(schedule: Schedule, stop: str) -> StopSite:
    """Find a stop by its id, or else by its name."""
    if found := same_ids([stop], schedule.stops).get(stop):
        return schedule.stops[found]
    named = [site for site in schedule.stops.values() if site.name.casefold() == stop.casefold()]
    if len(named) == 1:
        return named[0]
    if named:
        raise InputError(f"Stops {', '.join(site.id for site in named)} are all named {stop!r}. Use an id.")
    raise InputError(f"The plan has no stop {stop!r}. Use an id from its list of stops.")


def find_trip(schedule: Schedule, trip_id: str) -> tuple[int, int]:
    """Return the index of a trip's bus, and the trip's place in its day."""
    for at, bus in enumerate(schedule.buses):
        for place, trip in enumerate(bus.trips):
            if trip.id == trip_id:
                return at, place
    raise InputError(f"The plan has no trip {trip_id!r}. Use an id from its list of trips.")


def find_school(schedule: Schedule, name: str) -> int:
    """Return a school's index."""
    if isinstance(school := match_school(name, schedule.district.schools), str):
        raise InputError(f"{school.rstrip('.?')}{'?' if school.endswith('?') else '.'}")
    return school


def find_rides(schedule: Schedule, student: str, session: Session | None) -> list[Ride]:
    """Return a student's rides, the morning's first: those of one session, or all."""
    require_session(session)
    known = {student_id for student_id, _ in schedule.demand.rides} if schedule.demand.is_roster else set()
    if not (found := same_ids([student], known).get(student)):
        raise InputError(
            f"The plan has no student {student!r} whose row can be used. Use an id from the roster."
        )
    rides = [
        ride for ride in schedule.rides() if ride.student.id == found and session in (None, ride.session)
    ]
    if not (rides := [r for r in rides if schedule.district.schools[r.school].has_trips(r.session)]):
        raise InputError(
            f"Student {student} has no {session or 'planned'} ride. Check the roster and the bells."
        )
    return sorted(rides, key=lambda ride: ride.session)


def from_first_home(rides: list[Ride]) -> list[Ride]:
    """Leave out the afternoon of a student who then goes somewhere else."""
    return [ride for ride in rides if ride.where == rides[0].where]


def require_session(session: str | None) -> None:
    """Refuse anything but a session, or None for both."""
    if session not in (None, *SESSIONS):
        raise InputError(f"{session!r} is not a session. Write 'am' or 'pm', or leave it out for both.")
