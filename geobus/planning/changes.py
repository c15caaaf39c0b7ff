"""Finds the students whose families must be told of a revised plan."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from geobus.model.inputs import Session
from geobus.model.plan import Change, PlanRecord, PlanStudent
from geobus.model.units import parse_clock_s

_What = Literal["new", "withdrawn", "status", "stop", "bus", "time"]


class _Ride(NamedTuple):
    bus: str
    clock_s: int


class _Service(NamedTuple):
    """What a plan gives one student."""

    student: PlanStudent
    stop_name: str
    rides: Mapping[Session, _Ride]

    def describe(self) -> str:
        if not self.rides:
            return "walks" if self.student.status == "walks" else "no bus"
        rides = (
            f"{session.upper()} bus {ride.bus} at {ride.clock_s // 3600:02}:{ride.clock_s // 60 % 60:02}"
            for session, ride in self.rides.items()
        )
        return f"{self.stop_name}: {', '.join(rides)}"


def find_changes(before: PlanRecord, after: PlanRecord, notify_s: float) -> tuple[Change, ...]:
    """Return what differs for each student. A stop time counts once it moves by `notify_s`."""
    old, new = _services(before), _services(after)
    changes = []
    for student_id in {**new, **old}:
        was, now = old.get(student_id), new.get(student_id)
        what = _differences(was, now, notify_s) if was and now else ("new" if now else "withdrawn",)
        if what:
            student = new.get(student_id, old.get(student_id)).student  # type: ignore[union-attr]
            changes.append(
                Change(
                    id=student_id,
                    name=student.name,
                    household=student.household,
                    what=what,
                    before=was.describe() if was else "",
                    after=now.describe() if now else "",
                )
            )
    return tuple(changes)


def _differences(was: _Service, now: _Service, notify_s: float) -> tuple[_What, ...]:
    if was.student.status != now.student.status or was.rides.keys() != now.rides.keys():
        return ("status",)
    pairs = [(ride, now.rides[session]) for session, ride in was.rides.items()]
    differs: dict[_What, bool] = {
        "stop": was.student.stop != now.student.stop,
        "bus": any(old.bus != new.bus for old, new in pairs),
        "time": any(abs(old.clock_s - new.clock_s) >= notify_s for old, new in pairs),
    }
    return tuple(what for what, found in differs.items() if found)


def _services(plan: PlanRecord) -> dict[str, _Service]:
    names = {stop.id: stop.name for stop in plan.stops}
    calls = {
        (trip.id, visit.stop): (trip.session, _Ride(trip.bus, parse_clock_s(visit.time)))
        for trip in plan.trips
        for visit in trip.stops
    }
    services = {}
    for student in plan.students:
        keys = [(trip or "", student.stop or "") for trip in (student.am_trip, student.pm_trip)]
        rides = dict(calls[key] for key in keys if key in calls)
        services[student.id] = _Service(student, names.get(student.stop or "", ""), rides)
    return services
