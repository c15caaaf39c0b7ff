"""Finds the students whose families must be told of a revised plan."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from geobus.model.geometry import LatLon, distance_m
from geobus.model.inputs import Session
from geobus.model.plan import Change, PlanRecord, PlanStop, PlanStudent
from geobus.model.settings.plan import Settings
from geobus.model.units import parse_clock_s
from geobus.outputs.comparison import SAME_STOP_M
from geobus.outputs.wording import Units
from geobus.planning.revise.stable_ids import with_retired_ids

_What = Literal["new", "withdrawn", "status", "stop", "bus", "time"]


class _Ride(NamedTuple):
    bus: str
    time: str


class _Service(NamedTuple):
    """What a plan gives one student."""

    student: PlanStudent
    stop: PlanStop | None
    rides: Mapping[Session, _Ride]

    def describe(self, units: Units) -> str:
        if not (self.stop and self.rides):
            return "walks" if self.student.status == "walks" else "no bus"
        rides = (
            f"{when.upper()} bus {ride.bus} at {units.clock(ride.time)}" for when, ride in self.rides.items()
        )
        return f"{self.stop.name}: {', '.join(rides)}"


def with_changes(plan: PlanRecord, earlier: PlanRecord, settings: Settings) -> PlanRecord:
    """Return the plan with what differs from the earlier one, student by student, and the ids gone."""
    old, new, units = _services(earlier), _services(plan), Units(settings.outputs)
    changes = []
    for student_id in old | new:
        was, now = old.get(student_id), new.get(student_id)
        appeared: _What = "new" if now else "withdrawn"
        if what := _differences(was, now, settings.timing.notify_s) if was and now else (appeared,):
            # A row that cannot be read today has an id and no more.
            entries = [service.student for service in (now, was) if service]
            known = next((entry for entry in entries if entry.name), entries[0])
            changes.append(
                Change(
                    id=student_id,
                    name=known.name,
                    household=known.household,
                    what=what,
                    before=was.describe(units) if was else "",
                    after=now.describe(units) if now else "",
                )
            )
    return with_retired_ids(plan, earlier).model_copy(update={"changes": tuple(changes)})


def _differences(was: _Service, now: _Service, notify_s: float) -> tuple[_What, ...]:
    if was.student.status != now.student.status or was.rides.keys() != now.rides.keys():
        return ("status",)
    pairs = [(ride, now.rides[session]) for session, ride in was.rides.items()]
    differs: dict[_What, bool] = {
        "stop": bool(was.stop and now.stop and _is_another_stop(was.stop, now.stop)),
        "bus": any(old.bus != new.bus for old, new in pairs),
        "time": any(abs(parse_clock_s(old.time) - parse_clock_s(new.time)) >= notify_s for old, new in pairs),
    }
    return tuple(what for what, found in differs.items() if found)


def _is_another_stop(old: PlanStop, new: PlanStop) -> bool:
    return old.id != new.id or distance_m(LatLon(old.lat, old.lon), LatLon(new.lat, new.lon)) > SAME_STOP_M


def _services(plan: PlanRecord) -> dict[str, _Service]:
    stops = {stop.id: stop for stop in plan.stops}
    visits = {
        (trip.id, visit.stop): (trip.session, _Ride(trip.bus, visit.time))
        for trip in plan.trips
        for visit in trip.stops
    }
    services = {}
    for student in plan.students:
        keys = [(trip or "", student.stop or "") for trip in (student.am_trip, student.pm_trip)]
        rides = dict(visits[key] for key in keys if key in visits)
        services[student.id] = _Service(student, stops.get(student.stop or ""), rides)
    return services
