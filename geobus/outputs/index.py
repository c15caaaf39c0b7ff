"""A plan's cross-references, worked out once for all the hand-outs."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from geobus.model.geometry import LatLon
from geobus.model.inputs import SESSIONS, Session
from geobus.model.plan import (
    Change,
    PlanBus,
    PlanRecord,
    PlanStop,
    PlanStudent,
    PlanTrip,
    PlanVisit,
    Unplanned,
)
from geobus.outputs.addresses import house_key, house_of, tells_of

_NO_TRIP = "The plan gives this student no trip. Plan again."
_ORDINALS = ("first", "second", "third", "fourth")


def natural_order(text: str) -> list[tuple[int, str]]:
    """Return a sort key that puts bus 2 before bus 10."""
    parts = re.split(r"([0-9]+)", text.casefold())
    return [(len(part), part) if place % 2 else (0, part) for place, part in enumerate(parts)]


class Home(NamedTuple):
    """Where a student lives in one session, and their walk from there to the stop or to school."""

    address: str
    point: LatLon | None
    walk_m: float | None
    walk_line: str


class StoredRide(NamedTuple):
    """One student's bus in one session. `school_time` is when it reaches or leaves their own school."""

    trip: PlanTrip
    visit: PlanVisit
    stop: PlanStop
    home: Home
    school_time: str


def schools_of(trip: PlanTrip) -> list[str]:
    """Return the schools that a trip calls at, in driving order."""
    return [visit.school for visit in trip.school_visits] if is_mixed(trip) else [trip.school]


def is_mixed(trip: PlanTrip) -> bool:
    """Tell whether a trip carries the students of several schools."""
    return len(trip.school_visits) > 1


def home_of(student: PlanStudent, session: Session) -> Home:
    """Return a student's home and walk in a session."""
    address, lat, lon = student.address, student.lat, student.lon
    walk = student.walk_m, student.walk_line
    if session == "pm":
        has_second_home = bool(student.pm_address) or student.pm_lat is not None
        if has_second_home:
            address, lat, lon = student.pm_address, student.pm_lat, student.pm_lon
        if has_second_home or student.pm_stop:
            walk = student.pm_walk_m, student.pm_walk_line
    return Home(address, None if lat is None or lon is None else LatLon(lat, lon), *walk)


class PlanIndex:
    """A plan with its look-ups. It fills in for the lists that a plan with only the basic fields lacks."""

    def __init__(self, record: PlanRecord) -> None:
        self.record = record
        self.stops = {stop.id: stop for stop in record.stops}
        self.trips = {trip.id: trip for trip in record.trips}
        self.schools = {school.name: school for school in record.schools}
        served = (school for trip in record.trips for school in schools_of(trip))
        self.school_names = list(dict.fromkeys([*self.schools, *served]))
        self.sessions = sorted({trip.session for trip in record.trips})
        self.days: dict[str, list[PlanTrip]] = defaultdict(list)
        for trip in sorted(record.trips, key=lambda trip: (natural_order(trip.bus), trip.school_time)):
            self.days[trip.bus].append(trip)
        listed = {bus.id: bus for bus in record.buses}
        self.buses = {bus: listed.get(bus) or PlanBus(id=bus, seats=0) for bus in self.days}
        self._names_trips = any(student.am_trip or student.pm_trip for student in record.students)
        self._rides: dict[int, tuple[PlanStudent, tuple[StoredRide, ...]]] = {}

    @property
    def title(self) -> str:
        """The plan's title, or else its one school's name."""
        return self.record.title or (
            self.school_names[0] if len(self.school_names) == 1 else "School bus plan"
        )

    @property
    def broken_limits(self) -> int:
        """How many limits the plan breaks."""
        return sum(notice.kind == "broken_limit" for notice in self.record.notices)

    def trips_by_bus(self) -> list[PlanTrip]:
        """Return the trips in the order of the buses, and of each bus's day."""
        return [trip for day in self.days.values() for trip in day]

    def ride(self, student: PlanStudent, session: Session) -> StoredRide | None:
        """Return a student's ride in a session.

        A plan with only the basic fields names no student's trip. There it is the one that visits their stop.
        """
        visits = self._visits.get((student.stop_in(session), session), [])
        if self._names_trips:
            found = next((each for each in visits if each[0].id == student.trip_in(session)), None)
        else:
            visits = [each for each in visits if student.school in ("", *schools_of(each[0]))]
            rides = student.status == "rides" and session not in student.walks_in
            found = visits[0] if rides and len(visits) == 1 else None
        if not found:
            return None
        trip, visit = found
        school_time = trip.school_time
        if is_mixed(trip):
            school_time = next(
                (at.time for at in trip.school_visits if at.school == student.school), school_time
            )
        return StoredRide(trip, visit, self.stops[visit.stop], home_of(student, session), school_time)

    def rides(self, student: PlanStudent) -> tuple[StoredRide, ...]:
        """Return a student's rides, the morning's first."""
        # Most hand-outs ask. The student is kept with the rides, so that no other object can get its id.
        if id(student) not in self._rides:
            rides = tuple(ride for session in SESSIONS if (ride := self.ride(student, session)))
            self._rides[id(student)] = student, rides
        return self._rides[id(student)][1]

    def status_of(self, student: PlanStudent) -> str:
        """Return a student's status. A rider whom no trip carries is not planned."""
        has_no_trip = self._names_trips and not (student.am_trip or student.pm_trip)
        return "unplanned" if student.status == "rides" and has_no_trip else student.status

    def school_of(self, student: PlanStudent) -> str:
        """Return a student's school, which a plan with only the basic fields gives through their trip."""
        if student.school:
            return student.school
        if rides := self.rides(student):
            return rides[0].trip.school
        return self.school_names[0] if len(self.school_names) == 1 else ""

    def note_on(self, student: PlanStudent) -> str:
        """Return why a student is not planned, and any caveat."""
        reasons = self.reasons_for(student)
        return "; ".join(filter(None, dict.fromkeys([*reasons, student.note])))

    def reasons_for(self, student: PlanStudent) -> list[str]:
        """Return why a student has no bus, in one session or in both."""
        return self._reasons.get((student.row, student.id), [])

    @cached_property
    def unplanned(self) -> list[tuple[Unplanned, PlanStudent | None]]:
        """Each row that is not planned, in whole or in part, with its student if it has one."""
        students = self.record.students
        # A row of the stops table may have the same number and id as a student who has every bus.
        lacking = {
            (row, student.id): student
            for student in filter(self._may_lack_a_bus, students)
            for row in (student.row, student.pm_row or student.row)
        }
        # A plan with only the basic fields gives its students no rows.
        listed = [
            (entry, lacking.get((entry.row, entry.id)) or lacking.get((0, entry.id)))
            for entry in self.record.unplanned
        ]
        explained = {(student.row, student.id) for _, student in listed if student}
        return listed + [
            (Unplanned(row=student.row, id=student.id, reason=student.note or _NO_TRIP), student)
            for student in students
            if self.status_of(student) == "unplanned" and (student.row, student.id) not in explained
        ]

    def _may_lack_a_bus(self, student: PlanStudent) -> bool:
        if self.status_of(student) == "unplanned":
            return True
        if student.status == "walks" and not student.walks_in:
            return False
        wanted = set(student.sessions or self.sessions).difference(student.walks_in)
        return self._names_trips and not all(map(student.trip_in, wanted))

    @cached_property
    def _reasons(self) -> dict[tuple[int, str], list[str]]:
        reasons = defaultdict(list)
        for entry, student in self.unplanned:
            if student:
                reasons[student.row, student.id].append(entry.reason)
        return dict(reasons)

    @cached_property
    def riders(self) -> dict[tuple[str, str], list[PlanStudent]]:
        """The students of each (trip id, stop id), by name."""
        riders: dict[tuple[str, str], list[PlanStudent]] = defaultdict(list)
        for student in sorted(self.record.students, key=lambda student: student.name.casefold()):
            for ride in self.rides(student):
                riders[ride.trip.id, ride.stop.id].append(student)
        return dict(riders)

    @cached_property
    def changes(self) -> dict[tuple[int, str], Change]:
        """The change of each student who has one, by their row and id.

        A rejected row may repeat another's id, and then the name tells whose change it is.
        """
        by_id = defaultdict(list)
        for student in sorted(self.record.students, key=lambda student: student.status == "unplanned"):
            by_id[student.id].append(student)
        found = {}
        for change in self.record.changes or ():
            alike = [student for student in by_id[change.id] if student.name in (change.name, "")]
            if alike and "withdrawn" not in change.what:
                found[alike[0].row, change.id] = change
                by_id[change.id].remove(alike[0])
        return found

    def schools_at(self, trip: PlanTrip, stop_id: str) -> list[str]:
        """Return the schools of a trip's riders at one stop. Where the plan does not say, all of them."""
        if not is_mixed(trip):
            return [trip.school]
        attended = {student.school for student in self.riders.get((trip.id, stop_id), ())}
        attended.update(*(visit.students_by_school for visit in trip.stops if visit.stop == stop_id))
        return [school for school in schools_of(trip) if school in attended] or schools_of(trip)

    def which_trip(self, trip: PlanTrip, school: str) -> str:
        """Return "second trip" or the like, if the bus makes several for that school in that session."""
        day = (each for each in self.days[trip.bus] if each.session == trip.session)
        ids = [each.id for each in day if school in schools_of(each)]
        if len(ids) < 2 or trip.id not in ids:
            return ""
        place = ids.index(trip.id)
        return f"{_ORDINALS[place]} trip" if place < len(_ORDINALS) else f"trip {place + 1} of {len(ids)}"

    def stop_name(self, stop_id: str, *, private: bool) -> str:
        """Return a stop's name. Where that gives a student's name or address, others see only its street."""
        name = self.stops[stop_id].name or stop_id
        return name if private else self._shared_names.get(stop_id, name)

    def stop_name_for(self, stop_id: str, family: Sequence[PlanStudent]) -> str:
        """Return a stop's name as a family may see it: with their own address, but no other family's."""
        is_own = stop_id in self._shared_names and tells_of(self.stops[stop_id].name, family)
        return self.stop_name(stop_id, private=is_own)

    def with_shared_names(self, message: str) -> str:
        """Return a message with each stop under its shared name."""
        for stop_id, name in self._shared_names.items():
            message = message.replace(self.stops[stop_id].name, name)
        return message

    @cached_property
    def _shared_names(self) -> dict[str, str]:
        """The stops that must not be shown by their own names, each with the name that stands in."""
        users: dict[str | None, list[PlanStudent]] = defaultdict(list)
        for student in self.record.students:
            for stop_id in {student.stop, student.pm_stop}:
                users[stop_id].append(student)
        houses = {house_key(address) for s in self.record.students for address in (s.address, s.pm_address)}
        streets = {step.street for trip in self.record.trips for step in trip.steps}

        def is_a_home(stop: PlanStop) -> bool:
            house = None if house_of(stop.name) in streets else house_key(stop.name)
            return house is not None and (stop.at_home or house in houses)

        return {
            stop.id: f"{self._street_of(stop.id)} (stop {stop.id})"
            for stop in self.record.stops
            if is_a_home(stop) or tells_of(stop.name, users[stop.id])
        }

    def _street_of(self, stop_id: str) -> str:
        for trip, visit in (each for when in SESSIONS for each in self._visits.get((stop_id, when), [])):
            leg = trip.stops.index(visit) + (0 if trip.session == "am" else len(schools_of(trip)) - 1)
            if street := next((step.street for step in reversed(trip.steps) if step.leg <= leg), ""):
                return street
        return "Unnamed road"

    @cached_property
    def _visits(self) -> dict[tuple[str | None, Session], list[tuple[PlanTrip, PlanVisit]]]:
        visits: dict[tuple[str | None, Session], list[tuple[PlanTrip, PlanVisit]]] = defaultdict(list)
        for trip in self.record.trips:
            for visit in trip.stops:
                visits[visit.stop, trip.session].append((trip, visit))
        return dict(visits)
