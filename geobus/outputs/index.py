"""A plan's cross-references, worked out once for all the hand-outs."""

import re
from collections import defaultdict
from functools import cached_property

from geobus.model.inputs import Session
from geobus.model.plan import PlanBus, PlanRecord, PlanStudent, PlanTrip, PlanVisit


def natural_order(text: str) -> list[tuple[int, str]]:
    """Return a sort key that puts bus 2 before bus 10."""
    parts = re.split(r"([0-9]+)", text.casefold())
    return [(len(part), part) if place % 2 else (0, part) for place, part in enumerate(parts)]


class PlanIndex:
    """A plan with its look-ups. It fills in for the lists that a plan with only the basic fields lacks."""

    def __init__(self, record: PlanRecord) -> None:
        self.record = record
        self.stops = {stop.id: stop for stop in record.stops}
        self.trips = {trip.id: trip for trip in record.trips}
        self.schools = {school.name: school for school in record.schools}
        self.school_names = list(dict.fromkeys([*self.schools, *(trip.school for trip in record.trips)]))
        self.sessions = sorted({trip.session for trip in record.trips})
        self.days: dict[str, list[PlanTrip]] = defaultdict(list)
        for trip in sorted(record.trips, key=lambda trip: (natural_order(trip.bus), trip.school_time)):
            self.days[trip.bus].append(trip)
        listed = {bus.id: bus for bus in record.buses}
        self.buses = {bus: listed.get(bus) or PlanBus(id=bus, seats=0) for bus in self.days}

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

    def ride(self, student: PlanStudent, session: Session) -> tuple[PlanTrip, PlanVisit] | None:
        """Return the trip that a student takes in a session, and its call at their stop."""
        if student.status != "rides" or student.stop is None:
            return None
        calls = self._calls.get((student.stop, session), [])
        if student.am_trip is None and student.pm_trip is None:
            return calls[0] if len(calls) == 1 else None
        trip_id = student.am_trip if session == "am" else student.pm_trip
        return next((call for call in calls if call[0].id == trip_id), None)

    def school_of(self, student: PlanStudent) -> str:
        """Return a student's school, which a plan with only the basic fields gives through their trip."""
        if student.school:
            return student.school
        if ride := self.ride(student, "am") or self.ride(student, "pm"):
            return ride[0].school
        return self.school_names[0] if len(self.school_names) == 1 else ""

    def note_on(self, student: PlanStudent) -> str:
        """Return why a student is not planned, or else any caveat."""
        return student.note or self._reasons.get((student.row, student.id), "")

    @cached_property
    def _reasons(self) -> dict[tuple[int, str], str]:
        return {(row.row, row.id): row.reason for row in self.record.unplanned}

    @cached_property
    def riders(self) -> dict[tuple[str, str], list[PlanStudent]]:
        """The students of each (trip id, stop id), by name."""
        riders: dict[tuple[str, str], list[PlanStudent]] = defaultdict(list)
        for student in sorted(self.record.students, key=lambda student: student.name.casefold()):
            for trip, visit in filter(None, (self.ride(student, "am"), self.ride(student, "pm"))):
                riders[trip.id, visit.stop].append(student)
        return dict(riders)

    def stop_name(self, stop_id: str, *, private: bool) -> str:
        """Return a stop's name. If a door stop's might give a house number, others see only its street."""
        stop = self.stops[stop_id]
        if private or not (stop.at_home and re.search(r"\d", stop.name)):
            return stop.name or stop.id
        calls = [*self._calls.get((stop_id, "am"), []), *self._calls.get((stop_id, "pm"), [])]
        return next(filter(None, (_street_of(*call) for call in calls)), "Unnamed street")

    @cached_property
    def _calls(self) -> dict[tuple[str, Session], list[tuple[PlanTrip, PlanVisit]]]:
        calls: dict[tuple[str, Session], list[tuple[PlanTrip, PlanVisit]]] = defaultdict(list)
        for trip in self.record.trips:
            for visit in trip.stops:
                calls[visit.stop, trip.session].append((trip, visit))
        return dict(calls)


def _street_of(trip: PlanTrip, visit: PlanVisit) -> str:
    leg = trip.stops.index(visit)
    return next((step.street for step in reversed(trip.steps) if step.leg <= leg), "")
