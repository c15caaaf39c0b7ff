"""A plan as flat tables with a shape for each row: the common ground of its frames, GIS files and sheets."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from geobus.model.inputs import SESSIONS
from geobus.model.plan import PlanStudent, PlanTrip, PlanVisit
from geobus.outputs.index import Home, PlanIndex, home_of, is_mixed, schools_of
from geobus.outputs.lines import Lines, Points, decode_lines
from geobus.outputs.paths import TripPath
from geobus.outputs.timetable import longest_ride_s, own_ride_s, ride_s, riders_on, span, timetable

Row = dict[str, Any]

_STOP_COLUMNS = {"id": str, "name": str, "students": int, "pm_students": int, "buses": str, "schools": str}
_VISIT_COLUMNS = {
    "bus": str, "trip": str, "session": str, "school": str, "order": int, "stop": str, "name": str,
    "time": str, "students": int, "load": int, "ride_s": float, "schools": str,
}  # fmt: skip
_TRIP_COLUMNS = {
    "id": str, "bus": str, "session": str, "school": str, "starts": str, "school_time": str, "ends": str,
    "stops": int, "students": int, "seats_used": float, "seats": int, "distance_m": float, "drive_s": float,
    "max_ride_s": float, "turnarounds": int, "schools": str,
}  # fmt: skip
# A wheelchair rider takes no seat, and minutes to board. So each of these would give their number away.
_PRIVATE_TRIP_COLUMNS = ("seats_used", "seats", "drive_s")
_STUDENT_COLUMNS = {
    "id": str, "name": str, "school": str, "grade": int, "status": str, "stop": str, "stop_name": str,
    "walk_m": float, "am_bus": str, "am_trip": str, "am_time": str, "am_ride_s": float, "pm_bus": str,
    "pm_trip": str, "pm_time": str, "pm_ride_s": float, "wheelchair": bool, "address": str, "note": str,
    "row": int, "pm_stop": str, "pm_stop_name": str, "pm_walk_m": float, "pm_address": str, "pm_lat": float,
    "pm_lon": float,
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
            "schools": _listed(
                name for trip in trips_by_stop[stop.id] for name in plan.schools_at(trip, stop.id)
            ),
        }
        for stop in plan.record.stops
    ]
    return _points(_STOP_COLUMNS | ({"at_home": bool} if private else {}), rows)


def visits(plan: PlanIndex, *, private: bool) -> Layer:
    """Return each visit of a bus to a stop. Unless `private`, stops have their shared names."""
    rows = [
        vars(row.visit)
        | {"bus": trip.bus, "trip": trip.id, "session": trip.session, "school": trip.school}
        | {"order": row.number, "name": row.name, "load": row.load, "ride_s": ride_s(trip, row.visit)}
        | {"schools": _listed(f"{name}: {count}" for name, count in _by_school(trip, row.visit).items())}
        | {"lat": plan.stops[row.visit.stop].lat, "lon": plan.stops[row.visit.stop].lon}
        for trip in plan.trips_by_bus()
        for row in timetable(plan, trip, private=private)
        if row.visit
    ]
    return _points(_VISIT_COLUMNS, rows)


def trips(plan: PlanIndex, paths: Mapping[str, TripPath], *, private: bool) -> Layer:
    """Return the trips, each with its whole path."""
    ordered = plan.trips_by_bus()
    rows = [
        vars(trip)
        | dict(zip(("starts", "ends"), span(trip), strict=True))
        | {"schools": _listed(schools_of(trip))}
        | {"stops": len(trip.stops), "students": riders_on(trip), "seats": plan.buses[trip.bus].seats or None}
        | {"max_ride_s": longest_ride_s(trip), "turnarounds": len(trip.turnarounds)}
        for trip in ordered
    ]
    lines = [_line(paths[trip.id].points) if trip.id in paths else None for trip in ordered]
    columns = {
        name: kind for name, kind in _TRIP_COLUMNS.items() if private or name not in _PRIVATE_TRIP_COLUMNS
    }
    return Layer(columns, rows, lines, "LineString")


def schools(plan: PlanIndex) -> Layer:
    """Return the schools, where the buses stop."""
    return _points({"name": str, "arrive": str, "depart": str}, [vars(each) for each in plan.record.schools])


def depots(plan: PlanIndex) -> Layer:
    """Return the depots."""
    return _points({"name": str}, [vars(depot) for depot in plan.record.depots])


def students(plan: PlanIndex) -> Layer:
    """Return every row of the roster, at the student's home. Withdrawn rows have none."""
    rows = [_student_row(plan, student) for student in plan.record.students]
    blank = dict.fromkeys([*_STUDENT_COLUMNS, "lat", "lon"]) | {"status": "withdrawn", "wheelchair": False}
    rows += [blank | vars(row) | {"note": row.reason} for row in plan.record.withdrawn]
    return _points(_STUDENT_COLUMNS, sorted(rows, key=lambda row: row["row"]))


def homes(plan: PlanIndex, students: Layer) -> dict[str, Layer]:
    """Return the layers that tell where students live and walk."""
    afternoon = _afternoon_homes(students)
    return {"homes": students, "walks": _walks(plan)} | (
        {"afternoon_homes": afternoon} if afternoon.rows else {}
    )


def _afternoon_homes(students: Layer) -> Layer:
    """Return the students who go to another place in the afternoon, at that place."""
    rows = [row | {"lat": row["pm_lat"], "lon": row["pm_lon"]} for row in students.rows]
    return _points(students.columns, [row for row in rows if row["lat"] is not None])


def _walks(plan: PlanIndex) -> Layer:
    """Return the students' walks, to their stop or to school. One that is the same all day is one row."""
    rows: list[Row] = []
    for student in plan.record.students:
        homes: dict[str, Home] = {session: home_of(student, session) for session in SESSIONS}
        if homes["am"] == homes["pm"] and not student.pm_stop:
            homes = {"all day": homes["am"]}
        for session, home in homes.items():
            stop = student.stop_in("pm" if session == "pm" else "am")
            if home.walk_line:
                row = {"id": student.id, "status": student.status, "session": session, **home._asdict()}
                rows.append(row | {"stop": None if session in student.walks_in else stop})
    lines = _lines(decode_lines([row["walk_line"] for row in rows]))
    columns = {"id": str, "status": str, "stop": str, "walk_m": float, "session": str}
    return Layer(columns, rows, lines, "LineString")


def _student_row(plan: PlanIndex, student: PlanStudent) -> Row:
    row = dict.fromkeys(_STUDENT_COLUMNS) | vars(student)
    row |= {
        "school": plan.school_of(student),
        "status": plan.status_of(student),
        "note": plan.note_on(student),
    }
    for column, stop in (("stop", student.stop), ("pm_stop", student.pm_stop)):
        if stop in plan.stops:
            row[f"{column}_name"] = plan.stop_name(stop, private=True)
    for ride in plan.rides(student):
        trip = ride.trip
        values = {"bus": trip.bus, "trip": trip.id, "time": ride.visit.time, "ride_s": own_ride_s(ride)}
        row |= {f"{trip.session}_{name}": value for name, value in values.items()}
    return row


def _by_school(trip: PlanTrip, visit: PlanVisit) -> Mapping[str, int]:
    return visit.students_by_school if is_mixed(trip) else {trip.school: visit.students}


def _listed(names: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(names))


def _points(columns: Mapping[str, type], rows: list[Row]) -> Layer:
    found = [place for place, row in enumerate(rows) if row["lat"] is not None and row["lon"] is not None]
    points = shapely.points([rows[place]["lon"] for place in found], [rows[place]["lat"] for place in found])
    by_place = dict(zip(found, points, strict=True))
    return Layer(columns, rows, [by_place.get(place) for place in range(len(rows))])


def _lines(lines: Lines) -> list[shapely.Geometry | None]:
    sizes, shapes = np.diff(lines.starts), np.full(len(lines.starts) - 1, None)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    if (drawn := sizes[owners] > 1).any():
        shapely.linestrings(lines.points[drawn, ::-1], indices=owners[drawn], out=shapes)
    return list(shapes)


def _line(points: Points) -> shapely.Geometry | None:
    return shapely.linestrings(points[:, ::-1]) if len(points) > 1 else None
