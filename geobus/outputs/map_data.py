"""What the map's script is told of a plan. The shared map cannot leak what it is never told."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from geobus.model.geometry import encode_line
from geobus.model.inputs import SESSIONS, Session
from geobus.model.plan import PlanStudent, PlanTrip, Street, Withdrawn
from geobus.model.units import format_grade
from geobus.outputs.colours import ink_on
from geobus.outputs.index import home_of, schools_of
from geobus.outputs.render_context import RenderContext
from geobus.outputs.review import Topic, problems, safety_review
from geobus.outputs.summary import SummaryRow
from geobus.outputs.timetable import longest_ride_s, riders_on, timetable
from geobus.outputs.wording import bus_name, minutes

_Data = dict[str, Any]


def map_data(plan: RenderContext, *, office: bool) -> _Data:
    """Return the map's data, with times and distances already worded. Lists refer to each other by place."""
    record = plan.record
    stop_places = {stop_id: place for place, stop_id in enumerate(plan.stops)}
    return {
        "bounds": bounds_of(plan),
        "attribution": record.attribution,
        "miles": plan.units.long == "mi",
        "totals": _totals(plan, plan.summary[-1]),
        "schools": [_school(plan, row) for row in plan.summary[:-1]],
        "depots": [{"name": depot.name, "at": [depot.lat, depot.lon]} for depot in record.depots],
        "stops": [
            {"id": stop.id, "name": plan.stop_name(stop.id, private=office), "at": [stop.lat, stop.lon]}
            for stop in record.stops
        ],
        "buses": [_bus(plan, bus, stop_places, office=office) for bus in plan.days],
        "problems": [_topic(plan, topic) for topic in problems(plan, private=office)],
        "safety": [_topic(plan, topic) for topic in safety_review(plan, private=office)],
        "students": _students(plan, stop_places) if office else [],
        "streets": streets_data(record.streets),
    }


def streets_data(streets: Iterable[Street]) -> list[tuple[str, int, str]]:
    """Return the streets behind the trips."""
    return [(street.name, street.rank, street.line) for street in streets]


def bounds_of(plan: RenderContext) -> list[list[float]]:
    """Return the south-west and north-east corners of all that the map shows."""
    places = [(stop.lat, stop.lon) for stop in plan.record.stops]
    places += [(school.lat, school.lon) for school in plan.record.schools]
    places += [(depot.lat, depot.lon) for depot in plan.record.depots]
    points = np.vstack([places or [(0, 0)], *(path.loaded for path in plan.paths.values())])
    return [points.min(axis=0).tolist(), points.max(axis=0).tolist()]


def _totals(plan: RenderContext, row: SummaryRow) -> list[tuple[str, str]]:
    return [
        ("Buses", f"{row.buses:,}"),
        ("Riders", f"{row.riders:,}"),
        ("Stops", f"{row.stops:,}"),
        ("Driven a day", plan.units.distance(row.distance_m) if row.distance_m else "–"),
        ("Mean ride", minutes(row.mean_ride_s) if row.mean_ride_s else "–"),
        ("Longest ride", minutes(row.max_ride_s) if row.max_ride_s else "–"),
    ]


def _school(plan: RenderContext, row: SummaryRow) -> _Data:
    data: _Data = {"name": row.school, "totals": _totals(plan, row)}
    if school := plan.schools.get(row.school):
        data["at"] = [school.lat, school.lon]
        data["facts"] = [f"Buses arrive at {plan.units.clock(school.arrive)}"]
        data["facts"] += [f"Buses leave at {plan.units.clock(school.depart)}"] if school.depart else []
    return data


def _bus(plan: RenderContext, bus_id: str, stop_places: dict[str, int], *, office: bool) -> _Data:
    bus = plan.buses[bus_id]
    return {
        "id": bus.id,
        "name": bus_name(bus.id),
        "colour": plan.colours[bus.id],
        "ink": ink_on(plan.colours[bus.id]),
        # More riders than seats would show how many ride in a wheelchair.
        "seats": bus.seats if office else 0,
        "depot": bus.depot,
        "trips": [
            trip_data(plan, trip, stop_places, office=office) for trip in plan.days[bus.id] if trip.stops
        ],
    }


def trip_data(
    plan: RenderContext, trip: PlanTrip, stop_places: Mapping[str, object], *, office: bool
) -> _Data:
    """Return a trip's timetable and path. `stop_places` says how the script knows each stop."""
    path, rows = plan.paths[trip.id], []
    for row in timetable(plan, trip, private=office):
        data: _Data = {"kind": row.kind, "time": plan.units.clock(row.time), "load": row.load}
        if row.visit:
            data |= {
                "number": row.number,
                "stop": stop_places[row.visit.stop],
                "students": row.visit.students,
            }
        if row.visit or row.name:
            rows.append(data if row.visit else data | {"name": row.name})
    facts = [plan.units.distance(trip.distance_m)] if trip.distance_m else []
    return {
        "id": trip.id,
        "schools": [plan.school_names.index(school) for school in schools_of(trip)],
        "session": trip.session,
        "riders": riders_on(trip),
        "facts": [*facts, f"longest ride {minutes(longest_ride_s(trip))}"],
        "rows": rows,
        "line": trip.line or encode_line(path.points),
        "cut": path.cut,
    }


def _topic(plan: RenderContext, topic: Topic) -> _Data:
    items = [
        _filled(
            {"message": item.message, "file": item.file, "row": item.row, "id": item.id, "name": item.name}
        )
        | _filled({"rank": item.rank or None, "at": None if item.lat is None else [item.lat, item.lon]})
        | {"count": item.count, "trips": [trip for trip in item.trips if trip in plan.paths]}
        for item in topic.items
    ]
    return {"name": topic.name, "title": topic.title, "items": items}


def _students(plan: RenderContext, stop_places: dict[str, int]) -> list[_Data]:
    withdrawn = (
        _identity(plan, row, row.school) | {"status": "withdrawn", "note": row.reason, "trips": [], "am": {}}
        for row in plan.record.withdrawn
    )
    return [*(_student(plan, student, stop_places) for student in plan.record.students), *withdrawn]


def _student(plan: RenderContext, student: PlanStudent, stop_places: dict[str, int]) -> _Data:
    am, pm = (_home(plan, student, session, stop_places) for session in SESSIONS)
    data = {
        "status": plan.status_of(student),
        "trips": [ride.trip.id for ride in plan.rides(student)],
        "am": am,
        "pm": None if pm == am else pm,
        "wheelchair": student.wheelchair or None,
        "note": plan.note_on(student),
    }
    return _identity(plan, student, plan.school_of(student)) | _filled(data)


def _identity(plan: RenderContext, student: PlanStudent | Withdrawn, school: str) -> _Data:
    grade = None if student.grade is None else format_grade(student.grade)
    place = plan.school_names.index(school) if school in plan.school_names else None
    return _filled({"id": student.id, "name": student.name, "grade": grade, "school": place})


def _home(plan: RenderContext, student: PlanStudent, session: Session, stop_places: dict[str, int]) -> _Data:
    """Return a student's home, walk and stop in a session."""
    home, walks = home_of(student, session), student.status == "walks" or session in student.walks_in
    data = {
        "address": home.address,
        "at": home.point,
        "walksToSchool": walks or None,
        "stop": None if walks else stop_places.get(student.stop_in(session) or ""),
        "walk": plan.units.walk(home.walk_m) if home.walk_m else None,
        "line": home.walk_line,
    }
    return _filled(data)


def _filled(data: _Data) -> _Data:
    """Leave out what is empty, which keeps a large district's map small."""
    return {key: value for key, value in data.items() if value not in (None, "")}
