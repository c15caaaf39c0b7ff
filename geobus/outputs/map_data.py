"""What the map's script is told of a plan. The shared map cannot leak what it is never told."""

from dataclasses import asdict
from itertools import groupby
from typing import Any

import numpy as np

from geobus.model.geometry import encode_line
from geobus.model.inputs import SESSIONS
from geobus.model.plan import PlanStudent, PlanTrip
from geobus.model.units import format_grade
from geobus.outputs.colours import ink_on
from geobus.outputs.render_context import RenderContext
from geobus.outputs.review import TOPICS, concerns
from geobus.outputs.summary import SummaryRow
from geobus.outputs.timetable import longest_ride_s, riders_on, timetable
from geobus.outputs.wording import bus_name, minutes

_Data = dict[str, Any]


def map_data(plan: RenderContext, *, office: bool) -> _Data:
    """Return the map's data, with times and distances already worded. Lists refer to each other by place."""
    record = plan.record
    stop_places = {stop_id: place for place, stop_id in enumerate(plan.stops)}
    return {
        "bounds": _bounds(plan),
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
        "review": _review(plan, office=office),
        "students": [_student(plan, student, stop_places) for student in record.students if office],
        "streets": [[street.name, street.rank, street.line] for street in record.streets],
    }


def _bounds(plan: RenderContext) -> list[list[float]]:
    places = [(stop.lat, stop.lon) for stop in plan.record.stops]
    places += [(school.lat, school.lon) for school in plan.record.schools]
    places += [(depot.lat, depot.lon) for depot in plan.record.depots]
    points = np.vstack([places or [(0, 0)], *(route.loaded for route in plan.routes.values())])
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
        "seats": bus.seats,
        "depot": bus.depot,
        "trips": [_trip(plan, trip, stop_places, office=office) for trip in plan.days[bus.id] if trip.stops],
    }


def _trip(plan: RenderContext, trip: PlanTrip, stop_places: dict[str, int], *, office: bool) -> _Data:
    route, calls = plan.routes[trip.id], []
    for call in timetable(plan, trip, private=office):
        data: _Data = {"kind": call.kind, "time": plan.units.clock(call.time), "load": call.load}
        if call.visit:
            data |= {
                "number": call.number,
                "stop": stop_places[call.visit.stop],
                "students": call.visit.students,
            }
        if call.visit or call.name:
            calls.append(data if call.visit else data | {"name": call.name})
    facts = [plan.units.distance(trip.distance_m)] if trip.distance_m else []
    return {
        "id": trip.id,
        "school": plan.school_names.index(trip.school),
        "session": trip.session,
        "riders": riders_on(trip),
        "facts": [*facts, f"longest ride {minutes(longest_ride_s(trip))}"],
        "calls": calls,
        "line": trip.line or encode_line(route.points),
        "cut": route.cut,
    }


def _review(plan: RenderContext, *, office: bool) -> list[_Data]:
    topics = []
    for topic, group in groupby(concerns(plan, private=office), key=lambda concern: concern.topic):
        items = [asdict(concern) for concern in group]
        topics.append({"topic": topic, "title": TOPICS[topic], "items": items})
    return topics


def _student(plan: RenderContext, student: PlanStudent, stop_places: dict[str, int]) -> _Data:
    rides = [ride for session in SESSIONS if (ride := plan.ride(student, session))]
    school = plan.school_of(student)
    data = {
        "id": student.id,
        "name": student.name,
        "status": student.status,
        "address": student.address,
        "grade": None if student.grade is None else format_grade(student.grade),
        "school": plan.school_names.index(school) if school in plan.school_names else None,
        "at": None if student.lat is None or student.lon is None else [student.lat, student.lon],
        "stop": stop_places.get(student.stop or ""),
        "trips": [trip.id for trip, _ in rides],
        "walk": plan.units.walk(student.walk_m) if student.walk_m else None,
        "line": student.walk_line,
        "wheelchair": student.wheelchair or None,
        "note": plan.note_on(student),
    }
    return {key: value for key, value in data.items() if value not in (None, "")}
