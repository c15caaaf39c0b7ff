"""A plan as flat tables with a shape for each row: the common ground of its frames, GIS files and sheets."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import shapely

from geobus.model.inputs import SESSIONS
from geobus.model.plan import PlanStudent, PlanTrip
from geobus.outputs.index import PlanIndex
from geobus.outputs.lines import Points, decode_lines
from geobus.outputs.paths import TripPath
from geobus.outputs.timetable import longest_ride_s, ride_s, riders_on, span, timetable

Row = dict[str, Any]

_STOP_COLUMNS = {"id": str, "name": str, "students": int, "pm_students": int, "buses": str, "schools": str}
_VISIT_COLUMNS = {
    "bus": str, "trip": str, "session": str, "school": str, "order": int, "stop": str, "name": str,
    "time": str, "students": int, "load": int, "ride_s": float,
}  # fmt: skip
_TRIP_COLUMNS = {
    "id": str, "bus": str, "session": str, "school": str, "starts": str, "school_time": str, "ends": str,
    "stops": int, "students": int, "seats_used": float, "seats": int, "distance_m": float, "drive_s": float,
    "max_ride_s": float, "turnarounds": int,
}  # fmt: skip
_STUDENT_COLUMNS = {
    "id": str, "name": str, "school": str, "grade": int, "status": str, "stop": str, "stop_name": str,
    "walk_m": float, "am_bus": str, "am_trip": str, "am_time": str, "am_ride_s": float, "pm_bus": str,
    "pm_trip": str, "pm_time": str, "pm_ride_s": float, "wheelchair": bool, "address": str, "note": str,
    "row": int,
}  # fmt: skip


@dataclass(frozen=True)
class Layer:
    """A table. A row may hold more than its `columns`, but only those are ever written."""

    columns: Mapping[str, type]
    rows: list[Row]
    shapes: list[shapely.Geometry | None]
    shape_kind: str = "Point"


def stops(plan: PlanIndex, *, private: bool) -> Layer:
    """Return the stops. Only the `private` layer tells which are at a rider's door."""
    trips_by_stop: dict[str, list[PlanTrip]] = defaultdict(list)
    for trip in plan.trips_by_bus():
        for visit in trip.stops:
            trips_by_stop[visit.stop].append(trip)
    rows = [
        vars(stop)
        | {
            "name": plan.stop_name(stop.id, private=private),
            "buses": _listed(trip.bus for trip in trips_by_stop[stop.id]),
            "schools": _listed(trip.school for trip in trips_by_stop[stop.id]),
        }
        for stop in plan.record.stops
    ]
    return _points(_STOP_COLUMNS | ({"at_home": bool} if private else {}), rows)


def visits(plan: PlanIndex) -> Layer:
    """Return each call of a bus at a stop, in columns that tell of no student."""
    rows = [
        vars(call.visit)
        | {"bus": trip.bus, "trip": trip.id, "session": trip.session, "school": trip.school}
        | {"order": call.number, "name": call.name, "load": call.load, "ride_s": ride_s(trip, call.visit)}
        | {"lat": plan.stops[call.visit.stop].lat, "lon": plan.stops[call.visit.stop].lon}
        for trip in plan.trips_by_bus()
        for call in timetable(plan, trip, private=False)
        if call.visit
    ]
    return _points(_VISIT_COLUMNS, rows)


def trips(plan: PlanIndex, routes: Mapping[str, TripPath]) -> Layer:
    """Return the trips, each with its whole path."""
    ordered = plan.trips_by_bus()
    rows = [
        vars(trip)
        | dict(zip(("starts", "ends"), span(trip), strict=True))
        | {"stops": len(trip.stops), "students": riders_on(trip), "seats": plan.buses[trip.bus].seats or None}
        | {"max_ride_s": longest_ride_s(trip), "turnarounds": len(trip.turnarounds)}
        for trip in ordered
    ]
    lines = [_line(routes[trip.id].points) if trip.id in routes else None for trip in ordered]
    return Layer(_TRIP_COLUMNS, rows, lines, "LineString")


def schools(plan: PlanIndex) -> Layer:
    """Return the schools, where the buses stop."""
    return _points({"name": str, "arrive": str, "depart": str}, [vars(each) for each in plan.record.schools])


def depots(plan: PlanIndex) -> Layer:
    """Return the depots."""
    return _points({"name": str}, [vars(depot) for depot in plan.record.depots])


def students(plan: PlanIndex) -> Layer:
    """Return the students, at their homes."""
    return _points(_STUDENT_COLUMNS, [_student_row(plan, student) for student in plan.record.students])


def walks(plan: PlanIndex) -> Layer:
    """Return the students' walks, to their stop or to school."""
    walkers = [student for student in plan.record.students if student.walk_line]
    lines = [_line(points) for points in decode_lines([student.walk_line for student in walkers]).each()]
    columns = {"id": str, "status": str, "stop": str, "walk_m": float}
    return Layer(columns, [vars(student) for student in walkers], lines, "LineString")


def _student_row(plan: PlanIndex, student: PlanStudent) -> Row:
    row = dict.fromkeys(_STUDENT_COLUMNS) | vars(student) | {"school": plan.school_of(student)}
    if student.stop in plan.stops:
        row["stop_name"] = plan.stop_name(student.stop, private=True)
    for session in SESSIONS:
        if ride := plan.ride(student, session):
            trip, visit = ride
            values = {"bus": trip.bus, "trip": trip.id, "time": visit.time, "ride_s": ride_s(trip, visit)}
            row |= {f"{session}_{name}": value for name, value in values.items()}
    row["note"] = plan.note_on(student)
    return row


def _listed(names: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(names))


def _points(columns: Mapping[str, type], rows: list[Row]) -> Layer:
    found = [place for place, row in enumerate(rows) if row["lat"] is not None and row["lon"] is not None]
    points = shapely.points([rows[place]["lon"] for place in found], [rows[place]["lat"] for place in found])
    by_place = dict(zip(found, points, strict=True))
    return Layer(columns, rows, [by_place.get(place) for place in range(len(rows))])


def _line(points: Points) -> shapely.Geometry | None:
    return shapely.linestrings(points[:, ::-1]) if len(points) > 1 else None
