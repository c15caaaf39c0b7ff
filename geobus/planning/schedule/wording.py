"""Puts findings into words. A finding that is not private names no student."""

import math
from collections.abc import Callable

from geobus.model.findings import Code, Finding
from geobus.model.plan import Notice
from geobus.model.schedule import Schedule
from geobus.model.settings.roads import KMH_PER_MPH
from geobus.outputs.index import natural_order
from geobus.outputs.wording import Units, bus_name, counted, some

_SESSION_WORDS = {"am": "morning", "pm": "afternoon"}


class Wording:
    """Words the findings of one schedule, in the units of its settings."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._units = schedule, Units(schedule.district.settings.outputs)
        self._trips = {trip.id: (bus, trip) for bus in schedule.buses for trip in bus.trips}
        self._accepted = set(schedule.choices.accepted)

    def notice(self, finding: Finding) -> Notice:
        """Return a broken limit or a safety item as a plan stores it."""
        is_safety = finding.rule.severity == "safety"
        lat, lon = finding.point or (None, None)
        return Notice(
            kind="safety" if is_safety else "broken_limit",
            message=self.message(finding),
            private=finding.rule.private,
            lat=lat,
            lon=lon,
            code=finding.code,
            key=finding.key if is_safety else "",
            accepted=self.is_accepted(finding),
            trips=finding.trips,
            students=len(_student_ids(finding)),
        )

    def is_accepted(self, finding: Finding) -> bool:
        """Say whether the office has accepted it. Only a safety item can be."""
        return finding.rule.severity == "safety" and finding.key in self._accepted

    def message(self, finding: Finding) -> str:
        """Return a finding as one or two sentences."""
        return _MESSAGES[finding.code](self, finding)

    def bus_ids(self, finding: Finding) -> list[str]:
        """Return the buses that it bears on."""
        return sorted({self._trips[trip][0].id for trip in finding.trips}, key=natural_order)

    def _buses(self, finding: Finding) -> str:
        return some([bus_name(bus) for bus in self.bus_ids(finding)])

    def _school(self, trip_id: str) -> str:
        schools = self._schedule.district.schools
        return " and ".join(schools[school].name for school in self._trips[trip_id][1].schools)

    def _trip(self, finding: Finding) -> str:
        bus, trip = self._trips[finding.trips[0]]
        return f"{bus_name(bus.id)}, {_SESSION_WORDS[trip.session]} trip for {self._school(trip.id)}"

    def _stop(self, finding: Finding) -> str:
        return f"stop {finding.stop} “{self._schedule.stops[finding.stop].name}”"

    def _goal(self, finding: Finding) -> str:
        ride = finding.rides[0]
        return self._stop(finding) if finding.stop else self._schedule.district.schools[ride.school].name

    def _student(self, finding: Finding) -> str:
        student = finding.rides[0].student
        return f"Student {student.id}" + (f" ({student.name})" if student.name else "")

    def _late(self, finding: Finding) -> str:
        this, before = (self._trips[trip][1] for trip in finding.trips)
        late = f"{_minutes(finding.amount)} min"
        if before.session == "am" and this.session == "pm":
            return f"{self._buses(finding)} is {late} late from its morning trip for its afternoon one."
        other = self._school(before.id)
        return f"{self._trip(finding)}: coming from {other}, the bus misses the bell by {late}."

    def _same_bell(self, finding: Finding) -> str:
        this, other = (self._school(trip) for trip in finding.trips)
        clash = f"{self._trip(finding)}: the bus has another trip, for {other}, at the same bell."
        remedy = f" A second trip needs {_minutes(finding.amount)} min of bell window."
        return clash + remedy if this == other else clash

    def _other_bus(self, finding: Finding) -> str:
        morning, afternoon = (bus_name(self._trips[trip][0].id) for trip in finding.trips)
        is_named = self._schedule.demand.is_roster
        who = _students(finding) if is_named else counted(len(finding.rides), "student")
        return (
            f"{who} of {self._stop(finding)} must keep one bus both ways. They have {morning} in the "
            f"morning, and {afternoon} in the afternoon."
        )

    def _too_long(self, finding: Finding) -> str:
        units = self._units
        walk = f"{math.ceil(units.in_short(finding.amount)):,} {units.short}"
        limit = f"{units.in_short(finding.limit):,.0f} {units.short}"
        remedy = "Give the student a nearer stop." if finding.stop else "The student needs a bus."
        return (
            f"{self._student(finding)} walks {walk} to {self._goal(finding)}; the limit is {limit}. {remedy}"
        )

    def _wrong_side(self, finding: Finding) -> str:
        sessions = " and ".join(dict.fromkeys(_SESSION_WORDS[ride.session] for ride in finding.rides))
        return (
            f"{self._student(finding)} would cross {_road(finding)} at {self._stop(finding)}: in the "
            f"{sessions}, the bus's door is on the wrong side. Give the student a stop on their own side."
        )

    def _fast_road_stop(self, finding: Finding) -> str:
        in_miles = self._schedule.district.settings.outputs.units == "mi"
        speed = f"{finding.amount / KMH_PER_MPH:.0f} mph" if in_miles else f"{finding.amount:.0f} km/h"
        stop = self._stop(finding)
        return f"S{stop[1:]} is on a {speed} road. Check that drivers can see the bus in time."

    def _reversal(self, finding: Finding) -> str:
        place = "the end of" if finding.detail == "dead_end" else "a junction on"
        return f"{self._buses(finding)} must reverse at {place} {_road(finding)}."


def _student_ids(finding: Finding) -> list[str]:
    return sorted({ride.student.id for ride in finding.rides}, key=lambda each: (len(each), each))


def _students(finding: Finding) -> str:
    ids = _student_ids(finding)
    return f"{counted(len(ids), 'student')} ({some(ids)})"


def _road(finding: Finding) -> str:
    return finding.street or "an unnamed road"


def _minutes(seconds: float) -> str:
    """Round up, so that a limit that is broken never reads as kept."""
    return f"{math.ceil(seconds / 6) / 10:g}"


_MESSAGES: dict[Code, Callable[[Wording, Finding], str]] = {
    "no_route": lambda w, f: f"{w._trip(f)}: no legal route joins its stops, school and depot.",
    "seats": lambda w, f: f"{w._trip(f)}: it needs {f.amount:g} seats, and the bus has {f.limit:g}.",
    "wheelchairs": lambda w, f: (
        f"{w._trip(f)}: it needs {counted(int(f.amount), 'wheelchair place')}, and the bus has {f.limit:g}."
    ),
    "ride_limit": lambda w, f: (
        f"{w._trip(f)}: the longest ride is {_minutes(f.amount)} min, over the ride limit of "
        f"{f.limit / 60:g} min."
    ),
    "late": Wording._late,
    "detour": lambda w, f: (
        f"{w._trip(f)}: the ride for {w._stop(f)} is {_minutes(f.amount)} min. For a stop so near the "
        f"school, `max_ride_ratio` allows {math.floor(f.limit / 6) / 10:g} min."
    ),
    "other_bus": Wording._other_bus,
    "same_bell": Wording._same_bell,
    "bell_window": lambda w, f: (
        f"{w._trip(f)}: no time suits all its schools. It needs {_minutes(f.amount)} min more of bell window."
    ),
    "early_pickup": lambda w, f: (
        f"{w._trip(f)}: it starts {_minutes(f.amount)} min before the earliest pickup."
    ),
    "late_dropoff": lambda w, f: f"{w._trip(f)}: it ends {_minutes(f.amount)} min after the latest drop-off.",
    "mixed": lambda w, f: (
        f"{w._trip(f)}: the setting `mix` does not let these schools share a trip. `mix_groups` can allow it."
    ),
    "night": lambda w, f: f"{w._trip(f)}: it runs through midnight. Check the bell: 12:30 AM is at night.",
    "wrong_school": lambda w, f: f"{w._trip(f)}: the fleet table keeps this bus for other schools.",
    "not_in_fleet": lambda _, f: f"{bus_name(f.subject)} is not in the fleet; it is timed as the largest.",
    "fleet_size": lambda _, f: (
        f"{f.amount:g} buses{f.subject and f' of type {f.subject}'} are used, and the fleet has {f.limit:g}."
    ),
    "wrong_side": Wording._wrong_side,
    "unsafe": lambda w, f: (
        f"{w._student(f)} has no safe walk to {w._goal(f)}: a busy road, a railway, a river or a hazard is "
        "in the way. Give the student a stop that they can reach."
    ),
    "too_long": Wording._too_long,
    "not_at_home": lambda w, f: f"{w._student(f)} rides door to door, but {w._stop(f)} is not at their home.",
    "lost_ride": lambda _, f: (
        f"The ride of student {f.subject} is in the plan {f.amount:g} times. This is a bug; please report it."
    ),
    "unplanned": lambda w, f: f"{w._student(f)} has no {_SESSION_WORDS[f.rides[0].session]} bus: {f.detail}.",
    "level_crossing": lambda _, f: f"Walk over the railway at {_road(f)}: {_students(f)}.",
    "across_busy_road": lambda _, f: f"Walk across {_road(f)}, a busy road, at a crossing: {_students(f)}.",
    "along_busy_road": lambda w, f: (
        f"Walk of up to {w._units.distance(f.amount)} along {_road(f)}, a busy road, to {w._goal(f)}: "
        f"{_students(f)}."
    ),
    "fast_road_stop": Wording._fast_road_stop,
    "railway_crossing": lambda w, f: f"Railway crossing on {_road(f)}: {w._buses(f)}.",
    "ford": lambda w, f: f"Ford on {_road(f)}: {w._buses(f)}.",
    "ferry": lambda w, f: f"Ferry{f.street and f' ({f.street})'}: {w._buses(f)}. Check its timetable.",
    "reversal": Wording._reversal,
    "street_crossing": lambda w, f: (
        f"Crossing {_road(f)} to or from the bus at {w._stop(f)}: {_students(f)}."
    ),
    "doubtful_map": lambda w, f: (
        f"The map has a rule on {_road(f)} that geobus cannot read ({f.detail}). Check that it allows "
        f"{w._buses(f)}."
    ),
}
