"""Writes a schedule and its evaluation down as a `PlanRecord`."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from geobus.model.district import BusType, Depot, District, SchoolSite
from geobus.model.errors import InputError
from geobus.model.geometry import Bounds, LatLon, encode_line
from geobus.model.inputs import SESSIONS, Session
from geobus.model.plan import (
    Notice,
    PlanBus,
    PlanBusType,
    PlanDepot,
    PlanRecord,
    PlanSchool,
    PlanStop,
    PlanStudent,
    PlanTrip,
    PlanVisit,
    Retired,
    SchoolVisit,
    Search,
    Service,
    Street,
)
from geobus.model.positions import Drive, StopSite
from geobus.model.schedule import PARTS_PER_SEAT, Bus, Schedule, Visit, load_of
from geobus.model.settings.loading import stored_form
from geobus.model.settings.plan import Settings
from geobus.model.units import format_clock
from geobus.osm import backdrop
from geobus.osm.street_map import StreetMap
from geobus.planning.prepare.stored_inputs import OVERRIDABLE, bells_of
from geobus.planning.schedule.evaluate import Evaluation
from geobus.planning.schedule.numbering import ids_in_use
from geobus.planning.schedule.service import service_figures
from geobus.planning.schedule.student_lines import student_lines, unplanned_lines
from geobus.planning.schedule.timetable import TimedTrip, Timetable
from geobus.planning.schedule.wording import Wording

_BACKDROP_MARGIN_M = 800


def to_record(
    schedule: Schedule, evaluation: Evaluation, search: Search, min_buses_by_school: Sequence[int]
) -> PlanRecord:
    """Gather everything that the hand-outs need, and that a later run needs to read the plan back.

    Raises:
        InputError: A trip has no path or no time of day, and so cannot be written.
    """
    district, wording = schedule.district, Wording(schedule)
    for finding in (finding for finding in evaluation.findings if finding.code in ("no_route", "night")):
        raise InputError(wording.message(finding))
    trips = [
        trip_line(each.bus, timed, drive, district)
        for session in SESSIONS
        for each in evaluation.buses
        for timed, drive in zip(each.day, each.drives, strict=True)
        if drive and timed.trip.session == session
    ]
    students = student_lines(schedule, evaluation)
    judged = [wording.notice(finding) for finding in evaluation.findings if finding.code != "unplanned"]
    timetable = Timetable(district, evaluation.district_map.times, schedule.stops)
    timed_trips = (timed for each in evaluation.buses for timed in each.day)
    *by_school, service = service_figures(schedule.buses, timed_trips, timetable)
    in_use = ids_in_use(schedule.buses)
    gone = {kind: sorted(set(ids) - set(getattr(in_use, kind))) for kind, ids in schedule.issued}
    return PlanRecord(
        title=district.settings.title
        or (district.schools[0].name if len(district.schools) == 1 else "School bus plan"),
        search=search,
        service=service,
        settings=_settings(district.settings),
        schools=tuple(map(_school, district.schools, min_buses_by_school, by_school)),
        depots=tuple(map(_depot, dict.fromkeys(bus.type.depot for bus in schedule.buses if bus.type.depot))),
        buses=tuple(map(_bus, schedule.buses)),
        fleet=tuple(row for bus_type in district.fleet for row in _fleet_rows(bus_type, district)),
        stops=tuple(_stops(schedule, trips)),
        trips=tuple(trips),
        students=students,
        unplanned=unplanned_lines(schedule),
        withdrawn=schedule.demand.withdrawn,
        notices=(
            *(notice for notice in judged if notice.kind == "broken_limit"),
            *(notice for notice in schedule.notices if notice.kind == "fleet"),
            *_lift_notices(schedule.buses),
            *(Notice(kind="map", message=warning) for warning in evaluation.district_map.roads.warnings),
            *(notice for notice in schedule.notices if notice.kind != "fleet"),
            *(notice for notice in judged if notice.kind == "safety"),
        ),
        retired=Retired.model_validate(gone),
        choices=schedule.choices,
        streets=_backdrop(evaluation.district_map.street_map, trips, students),
    )


def _settings(settings: Settings) -> dict[str, object]:
    given = settings.model_dump(
        mode="json", include=set(OVERRIDABLE) & settings.model_fields_set, exclude_none=True
    )
    return stored_form(settings) | given


def trip_line(bus: Bus, timed: TimedTrip, drive: Drive, district: District) -> PlanTrip:
    """Return a trip as a plan stores it."""
    trip, times, deadhead = timed.trip, timed.times, timed.deadhead
    attending = Counter(ride.school for ride in trip.rides)
    school_visits = {
        school: SchoolVisit(
            school=district.schools[school].name, time=format_clock(at_s), students=attending[school]
        )
        for school, at_s in zip(trip.schools, times.schools_s, strict=True)
    }
    far_end = bus.type.depot if deadhead.school is None else district.schools[deadhead.school]
    return PlanTrip(
        id=trip.id,
        bus=bus.id,
        school=school_visits[trip.school].school,
        session=trip.session,
        stops=tuple(
            PlanVisit(
                stop=visit.stop,
                time=format_clock(at_s),
                students=len(visit.rides),
                wheelchairs=load_of(visit.rides)[1],
                heading_deg=visit.approach.heading_deg,
                ride_s=round(ride_s, 1),
                students_by_school=_by_school(visit, district) if len(trip.schools) > 1 else {},
            )
            for visit, at_s, ride_s in zip(trip.visits, times.stops_s, times.rides_s, strict=True)
        ),
        school_time=school_visits[trip.school].time,
        school_visits=tuple(school_visits.values()),
        drive_s=timed.drive_s,
        osm_nodes=drive.osm_nodes,
        empty_end=far_end.name if far_end else "",
        empty_end_time=format_clock(deadhead.clock_s),
        distance_m=round(sum(drive.leg_m)),
        guessed_speed_m=round(drive.guessed_speed_m),
        seats_used=load_of(trip.rides)[0] / PARTS_PER_SEAT,
        line=drive.line,
        steps=drive.steps,
        turnarounds=drive.turnarounds,
    )


def _by_school(visit: Visit, district: District) -> dict[str, int]:
    counts = Counter(ride.school for ride in visit.rides)
    return {district.schools[school].name: counts[school] for school in sorted(counts)}


def _school(school: SchoolSite, min_buses: int, service: Service) -> PlanSchool:
    arrive, depart = bells_of(school)
    return PlanSchool(
        name=school.name,
        lat=school.position.point.lat,
        lon=school.position.point.lon,
        osm_way=school.position.osm_way,
        heading_deg=school.gate.heading_deg,
        arrive=arrive,
        depart=depart,
        window_s=school.window_s,
        unload_s=school.unload_s,
        max_ride_s=school.max_ride_s,
        min_buses=min_buses,
        code=school.id,
        grounds=encode_line([school.grounds.point, *school.grounds.outline]),
        street=school.grounds.street,
        max_walk_m=school.max_walk_m,
        walk_zone_m=school.walk_zone_m,
        service=service,
    )


def _depot(depot: Depot) -> PlanDepot:
    return PlanDepot(name=depot.name, lat=depot.position.point.lat, lon=depot.position.point.lon)


def _places_needed(bus: Bus) -> int:
    return max(load_of(trip.rides)[1] for trip in bus.trips)


def _bus(bus: Bus) -> PlanBus:
    bus_type = bus.type
    return PlanBus(
        id=bus.id,
        type=bus.id if bus.id in bus_type.names else bus_type.id,
        seats=bus_type.seats,
        # With no fleet table the plan says which buses need places, and claims none for the rest.
        wheelchairs=bus_type.wheelchairs if bus_type.id else min(bus_type.wheelchairs, _places_needed(bus)),
        cost=bus_type.cost,
        depot=bus_type.depot.name if bus_type.depot else None,
    )


def _fleet_rows(bus_type: BusType, district: District) -> Iterator[PlanBusType]:
    for name in bus_type.names or filter(None, [bus_type.id]):
        yield PlanBusType(
            id=name,
            seats=bus_type.seats,
            count=1 if bus_type.names else bus_type.count,
            wheelchairs=bus_type.wheelchairs,
            cost=bus_type.cost,
            depot=_depot(bus_type.depot) if bus_type.depot else None,
            own_depot=bus_type.has_own_depot,
            schools=tuple(district.schools[school].name for school in sorted(bus_type.schools or ())),
        )


def _lift_notices(buses: Sequence[Bus]) -> Iterator[Notice]:
    if lifted := [bus.id for bus in buses if not bus.type.id and _places_needed(bus)]:
        yield Notice(
            kind="fleet", message=f"These buses need a wheelchair lift: {', '.join(lifted)}.", private=True
        )


def stop_line(site: StopSite, *, listed: bool, students: int = 0, pm_students: int = 0) -> PlanStop:
    """Return a stop as a plan stores it."""
    position = site.position
    return PlanStop(
        id=site.id,
        name=site.name,
        lat=position.point.lat,
        lon=position.point.lon,
        students=students,
        pm_students=pm_students,
        osm_way=position.osm_way,
        headings_deg=tuple(approach.heading_deg for approach in position.approaches),
        snap_m=round(position.snap_m, 1),
        at_home=site.at_home,
        listed=listed,
    )


def _stops(schedule: Schedule, trips: Sequence[PlanTrip]) -> Iterator[PlanStop]:
    carried: defaultdict[str, Counter[Session]] = defaultdict(Counter)
    for trip in trips:
        for visit in trip.stops:
            carried[visit.stop][trip.session] += visit.students
    for stop in sorted(carried, key=lambda stop: (len(stop), stop)):
        counts = {"students": carried[stop]["am"], "pm_students": carried[stop]["pm"]}
        yield stop_line(schedule.stops[stop], listed=stop in schedule.listed, **counts)


def _backdrop(
    street_map: StreetMap, trips: Sequence[PlanTrip], students: Sequence[PlanStudent]
) -> tuple[Street, ...]:
    driven = np.isin(street_map.node_ids, [node for trip in trips for node in trip.osm_nodes])
    points = list(map(LatLon, street_map.node_lat[driven].tolist(), street_map.node_lon[driven].tolist()))
    homes = (s.home_in(session) for s in students if s.status != "unplanned" for session in SESSIONS)
    points += [LatLon(lat, lon) for lat, lon in homes if lat and lon]
    return backdrop(street_map, Bounds.around(points, _BACKDROP_MARGIN_M)) if points else ()
