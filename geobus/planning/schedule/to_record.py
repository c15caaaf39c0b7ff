"""Writes a schedule down as a `PlanRecord`."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from geobus.model.geometry import Bounds, LatLon
from geobus.model.inputs import SESSIONS, Session
from geobus.model.plan import (
    Notice,
    PlanBus,
    PlanDepot,
    PlanRecord,
    PlanSchool,
    PlanStop,
    PlanStudent,
    PlanTrip,
    Search,
    Street,
    Unplanned,
)  # fmt: skip
from geobus.model.schedule import Bus, Demand, District, Schedule, SchoolSite, load_of, unused_ids
from geobus.model.settings.loading import stored_form
from geobus.model.units import format_clock
from geobus.osm import backdrop
from geobus.osm.street_map import StreetMap
from geobus.planning.optimise.build_problem import build_problem, form_groups, whole_fleet
from geobus.planning.prepare.travel_times import SessionTimes
from geobus.planning.revise.stable_ids import issued_ids
from geobus.planning.schedule.limits import broken_limits
from geobus.planning.schedule.timetable import time_trips
from geobus.planning.workspace import Workspace
from geobus.solver.bounds import min_buses, school_min_buses

_BACKDROP_MARGIN_M = 800


def make_record(
    workspace: Workspace,
    times: Mapping[Session, SessionTimes],
    schedule: Schedule,
    previous: PlanRecord | None,
) -> PlanRecord:
    """Number what is new, time the trips, and gather everything that the hand-outs need."""
    settings, district, demand = workspace.settings, times["am"].district, times["am"].demand
    buses = _numbered(schedule.buses, district, demand, previous)
    trips = time_trips(workspace.roads, times, buses)
    broken = broken_limits(times, buses)
    least, least_by_school = _lower_bounds(times)
    if least > len(buses) and not (schedule.unassigned or broken):
        # The bound keeps each stop's riders together, and this plan did better by parting some.
        least, least_by_school = 0, [0] * len(district.schools)
    depots = dict.fromkeys(bus.type.depot for bus in buses if bus.type.depot)
    students = _students(demand, schedule, buses)
    return PlanRecord(
        title=settings.title
        or (district.schools[0].name if len(district.schools) == 1 else "School bus plan"),
        search=Search(
            method=settings.method,
            seed=settings.seed,
            min_buses=least,
            minute_cost=district.minute_cost,
            interrupted=schedule.interrupted,
        ),
        settings=stored_form(settings),
        schools=tuple(map(_school, district.schools, least_by_school)),
        depots=tuple(
            PlanDepot(name=y.name, lat=y.position.point.lat, lon=y.position.point.lon) for y in depots
        ),
        buses=tuple(map(_bus, buses)),
        stops=tuple(_stops(demand, trips)),
        trips=tuple(trips),
        students=students,
        unplanned=tuple(
            sorted((*demand.unplanned, *_unassigned(demand, schedule)), key=lambda u: (u.file, u.row))
        ),
        notices=(
            *broken,
            *schedule.notices,
            *_lift_notices(buses),
            *(Notice(kind="map", message=warning) for warning in workspace.roads.warnings),
            *demand.notices,
        ),
        streets=_backdrop(workspace.street_map, trips, students),
    )


def _numbered(
    buses: Sequence[Bus], district: District, demand: Demand, previous: PlanRecord | None
) -> list[Bus]:
    """Give ids to new buses and routes. New buses go by first school, then clockwise around it."""

    def whereabouts(bus: Bus) -> tuple[float, int, float]:
        route = bus.routes["am"][0] if bus.routes["am"] else bus.routes["pm"][-1]
        school, stop = district.schools[route.school], demand.stops[route.visits[0].stop]
        north, east = (stop.position.point[axis] - school.position.point[axis] for axis in (0, 1))
        return school.arrive_s, route.school, math.atan2(east, north) % math.tau

    issued = issued_ids(previous)
    in_use = {bus.id for bus in buses}
    own_names = [name for kind in district.fleet for name in kind.names]
    bus_ids = unused_ids("", [*in_use, *own_names, *issued.buses])
    free_names = {kind: (name for name in kind.names if name not in in_use) for kind in district.fleet}
    added = [
        replace(bus, id=next(free_names[bus.type], "") or next(bus_ids))
        for bus in sorted((bus for bus in buses if not bus.id), key=whereabouts)
    ]
    numbered = [*(bus for bus in buses if bus.id), *added]
    trip_ids = unused_ids("T", issued.trips)
    for session in SESSIONS:
        for bus in numbered:
            routes = bus.routes[session]
            for place in bus.places_by_time(session):
                routes[place] = routes[place]._replace(id=routes[place].id or next(trip_ids))
    return numbered


def _lower_bounds(times: Mapping[Session, SessionTimes]) -> tuple[int, list[int]]:
    """Return a lower bound on the buses of the whole district, and of each school by itself."""
    district = times["am"].district
    overall, by_school = 0, [0] * len(district.schools)
    for session_times in times.values():
        groups, _ = form_groups(session_times, session_times.demand.riders)
        problem = build_problem(session_times, groups, whole_fleet(district.fleet)).problem
        overall = max(overall, min_buses(problem))
        by_school = [max(least, school_min_buses(problem, school)) for school, least in enumerate(by_school)]
    return overall, by_school


def _school(school: SchoolSite, least_buses: int) -> PlanSchool:
    return PlanSchool(
        name=school.name,
        lat=school.position.point.lat,
        lon=school.position.point.lon,
        osm_way=school.position.osm_way,
        heading_deg=school.position.approaches[0].heading_deg,
        arrive=format_clock(school.arrive_s),
        depart=None if school.depart_s is None else format_clock(school.depart_s),
        unload_s=school.unload_s,
        max_ride_s=school.max_ride_s,
        min_buses=least_buses,
    )


def _places_needed(bus: Bus) -> int:
    return max(load_of(route.riders)[1] for routes in bus.routes.values() for route in routes)


def _bus(bus: Bus) -> PlanBus:
    kind = bus.type
    return PlanBus(
        id=bus.id,
        type=bus.id if bus.id in kind.names else kind.id,
        seats=kind.seats,
        # With no fleet table the plan says which buses need places, and claims none for the rest.
        wheelchairs=kind.wheelchairs if kind.id else min(kind.wheelchairs, _places_needed(bus)),
        cost=kind.cost,
        depot=kind.depot.name if kind.depot else None,
    )


def _lift_notices(buses: Sequence[Bus]) -> Iterator[Notice]:
    if lifted := [bus.id for bus in buses if not bus.type.id and _places_needed(bus)]:
        yield Notice(
            kind="fleet", message=f"These buses need a wheelchair lift: {', '.join(lifted)}.", private=True
        )


def _stops(demand: Demand, trips: Sequence[PlanTrip]) -> Iterator[PlanStop]:
    carried: defaultdict[str, Counter[Session]] = defaultdict(Counter)
    for trip in trips:
        for visit in trip.stops:
            carried[visit.stop][trip.session] += visit.students
    for site in sorted(demand.stops.values(), key=lambda site: (len(site.id), site.id)):
        if site.id in carried:
            yield PlanStop(
                id=site.id,
                name=site.name,
                lat=site.position.point.lat,
                lon=site.position.point.lon,
                students=carried[site.id]["am"],
                pm_students=carried[site.id]["pm"],
                osm_way=site.position.osm_way,
                headings_deg=tuple(approach.heading_deg for approach in site.position.approaches),
                snap_m=round(site.position.snap_m, 1),
                at_home=site.at_home,
                listed=site.id in demand.listed,
            )


def _students(demand: Demand, schedule: Schedule, buses: Sequence[Bus]) -> tuple[PlanStudent, ...]:
    trips: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for bus in buses:
        for session, routes in bus.routes.items():
            for route in routes:
                for rider in route.riders:
                    trips[rider.id][f"{session}_trip"] = route.id
    unassigned = {rider.id for each in schedule.unassigned for rider in each.riders}
    no_ride = {"status": "unplanned", "stop": None, "walk_m": None, "walk_line": "", "note": ""}
    return tuple(
        student.model_copy(update=trips.get(student.id) or (no_ride if student.id in unassigned else {}))
        for student in demand.students
    )


def _unassigned(demand: Demand, schedule: Schedule) -> Iterator[Unplanned]:
    """List each stranded student of a roster, or each row of a stops table with how many are left."""
    counts = Counter(
        (rider.row, rider.id if demand.students else rider.stop, each.session, each.reason)
        for each in schedule.unassigned
        for rider in each.riders
    )
    for (row, row_id, session, reason), students in counts.items():
        when = "in the afternoon, " if session == "pm" else ""
        yield Unplanned(row=row, id=row_id, reason=when + reason, file=demand.source, students=students)


def _backdrop(
    street_map: StreetMap, trips: Sequence[PlanTrip], students: Sequence[PlanStudent]
) -> tuple[Street, ...]:
    driven = np.isin(street_map.node_ids, [node for trip in trips for node in trip.osm_nodes])
    points = list(map(LatLon, street_map.node_lat[driven].tolist(), street_map.node_lon[driven].tolist()))
    points += [LatLon(s.lat, s.lon) for s in students if s.lat and s.lon and s.status != "unplanned"]
    return backdrop(street_map, Bounds.around(points, _BACKDROP_MARGIN_M)) if points else ()
