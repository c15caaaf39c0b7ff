"""Puts waiting rides on trips that are given, by a stored plan or by a table of routes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from geobus.model.district import BusType
from geobus.model.inputs import SESSIONS, Session
from geobus.model.plan import PlanRecord
from geobus.model.positions import Approach
from geobus.model.schedule import Bus, Ride, Schedule, Trip, Visit, load_of
from geobus.planning.schedule.ordering import Ordering


class GivenVisit(NamedTuple):
    """A visit as it is written down.

    Attributes:
        stop: The stop's id.
        students: How many board or get off.
        wheelchairs: How many of those ride in one.
        earlier_trip: The trip of the earlier plan whose riders it takes first.
        heading_deg: The way that the bus faces, or None to leave that open.
        time_s: The office's own time for it, if it gave one.
        school: The school of the students that it counts, or None for any of the trip's.
    """

    stop: str
    students: int
    wheelchairs: int = 0
    earlier_trip: str = ""
    heading_deg: int | None = None
    time_s: int | None = None
    school: int | None = None


class GivenTrip(NamedTuple):
    """A trip as it is written down, with its visits in driving order. A new one has no id."""

    bus: str
    id: str
    session: Session
    schools: tuple[int, ...]
    visits: tuple[GivenVisit, ...]


class _Waiting:
    """The rides that are not yet on a trip."""

    def __init__(self, rides: Iterable[Ride]) -> None:
        self._at: defaultdict[tuple[Session, str], list[Ride]] = defaultdict(list)
        for ride in rides:
            self._at[ride.session, ride.stop].append(ride)

    def take(
        self, trip: GivenTrip, stop: str, most: int | None, wanted: Callable[[Ride], bool]
    ) -> list[Ride]:
        here = self._at[trip.session, stop]
        taken = [ride for ride in here if ride.school in trip.schools and wanted(ride)][:most]
        keys = {ride.key for ride in taken}
        here[:] = [ride for ride in here if ride.key not in keys]
        return taken

    def rest(self) -> list[Ride]:
        return [ride for rides in self._at.values() for ride in rides]


def share_out(
    given: Sequence[GivenTrip], schedule: Schedule, earlier: PlanRecord | None, *, take_all: bool
) -> tuple[dict[str, list[Trip]], list[Ride]]:
    """Return each bus's trips with their rides, and the waiting rides that none takes.

    A visit takes those whom the earlier plan had on its trip. Where that names no students, it takes as
    many as it counts. With `take_all`, it is filled to its count, and a stop's first visit takes the rest.
    """
    waiting = _Waiting(schedule.waiting())
    trip_of = {
        (s.id, when): s.trip_in(when) for s in (earlier.students if earlier else ()) for when in SESSIONS
    }
    is_by_name = bool(trip_of) and schedule.demand.is_roster
    visits = [(trip, visit, list[Ride]()) for trip in given for visit in trip.visits]

    def was_on(trip_id: str) -> Callable[[Ride], bool]:
        return lambda ride: trip_of.get(ride.key) == trip_id

    for trip, visit, aboard in visits if is_by_name else ():
        aboard += waiting.take(
            trip, visit.stop, visit.students if take_all else None, was_on(visit.earlier_trip)
        )
    for session in SESSIONS if take_all or not is_by_name else ():
        came_on = {
            r.student.id: trip.bus for trip, _, aboard in visits if trip.session == "am" for r in aboard
        }
        own = [each for each in visits if each[0].session == session]
        # Where buses share a stop, each first takes home those whom it brought.
        for buses in (came_on, None) if session == "pm" else (None,):
            for trip, visit, aboard in own:
                _fill(trip, visit, aboard, waiting, buses)
        for trip, visit, aboard in own if take_all else ():
            aboard += waiting.take(trip, visit.stop, None, lambda _: True)

    boarded = iter(aboard for _, _, aboard in visits)
    days: dict[str, list[Trip]] = {}
    for trip in given:
        at_stop: dict[str, Visit] = {}
        for visit, aboard in zip(trip.visits, boarded, strict=False):
            if aboard:
                way = nearest_approach(schedule.stops[visit.stop].position.approaches, visit.heading_deg or 0)
                first = at_stop.get(visit.stop, Visit(way, ()))
                at_stop[visit.stop] = first._replace(rides=(*first.rides, *aboard))
        if at_stop:
            attended = {ride.school for visit in at_stop.values() for ride in visit.rides}
            schools = tuple(school for school in trip.schools if school in attended)
            days.setdefault(trip.bus, []).append(
                Trip(trip.session, schools, tuple(at_stop.values()), trip.id)
            )
    return days, waiting.rest()


def _fill(
    trip: GivenTrip,
    visit: GivenVisit,
    aboard: list[Ride],
    waiting: _Waiting,
    came_on: Mapping[str, str] | None,
) -> None:
    """Fill a visit to its counts. With `came_on`, it takes only those who came on its bus."""

    def is_wanted(ride: Ride) -> bool:
        return visit.school in (None, ride.school) and (
            came_on is None or came_on.get(ride.student.id) == trip.bus
        )

    def places() -> int:
        return max(0, min(visit.wheelchairs - load_of(aboard)[1], visit.students - len(aboard)))

    aboard += waiting.take(trip, visit.stop, places(), lambda r: r.student.wheelchair and is_wanted(r))
    seats = visit.students - len(aboard) - (0 if came_on is None else places())
    aboard += waiting.take(trip, visit.stop, seats, lambda r: not r.student.wheelchair and is_wanted(r))


def nearest_approach(approaches: Iterable[Approach], heading_deg: int) -> Approach:
    """Return the approach that faces most nearly this way."""
    return min(approaches, key=lambda approach: abs((approach.heading_deg - heading_deg + 180) % 360 - 180))


def make_buses(
    days: Mapping[str, Sequence[Trip]],
    types: Mapping[str, BusType],
    stored: Sequence[GivenTrip],
    ordering: Ordering,
) -> list[Bus]:
    """Return the buses that have a type. A trip faces its stops as it is stored, unless they have changed.

    It takes its schools in the best order, unless they are as stored.
    """
    schools_of = {trip.id: set(trip.schools) for trip in stored}
    faced = {t.id: [(v.stop, v.heading_deg) for v in t.visits] for t in stored}
    rank, buses = {trip.id: at for at, trip in enumerate(stored)}, []
    for bus_id in filter(types.__contains__, days):
        as_stored = sorted(days[bus_id], key=lambda trip: rank.get(trip.id, len(rank)))
        bus = Bus(bus_id, types[bus_id], ordering.timetable.by_bells(as_stored))
        for place, trip in enumerate(bus.trips):
            if len(trip.schools) > 1 and not schools_of.get(trip.id, set()).issuperset(trip.schools):
                bus = ordering.best_school_order(bus, place)
            if faced.get(trip.id) != _facing(trip):
                bus = ordering.best_facing(bus, place)
        # An office's own table gives the order of its trips, and so does a stored day that is as it was.
        was = {trip.id: faced[trip.id] for trip in stored if trip.bus == bus_id}
        keeps_order = not stored or was == {trip.id: _facing(trip) for trip in bus.trips}
        buses.append(bus if keeps_order else bus._replace(trips=ordering.timetable.in_order(bus.trips)))
    return buses


def _facing(trip: Trip) -> list[tuple[str, int]]:
    return [(visit.stop, visit.approach.heading_deg) for visit in trip.visits]
