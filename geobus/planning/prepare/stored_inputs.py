"""Rebuilds the inputs of a stored plan, which then needs few of the original tables."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import SESSIONS, FleetRow, RouteRow, Stop, Table, Where
from geobus.model.plan import PlanRecord
from geobus.model.positions import SnapFailure, SnapRequest, StopSite
from geobus.model.schedule import Demand, Rider, SchoolSite, seat_parts_of
from geobus.model.settings.loading import load_settings
from geobus.model.settings.plan import Settings
from geobus.model.units import parse_clock_s
from geobus.planning.prepare.input_tables import InputTables
from geobus.planning.schedule.from_record import school_indexes
from geobus.roads import RoadNetwork

_log = logging.getLogger(__name__)


def stored_routes(plan: PlanRecord, source: str) -> Table[RouteRow]:
    """Return the plan's trips as a table of routes."""
    stops = {stop.id: stop for stop in plan.stops}
    visits = [(trip, order, visit) for trip in plan.trips for order, visit in enumerate(trip.stops)]
    rows = []
    for row, (trip, order, visit) in enumerate(visits, start=2):
        stop = stops[visit.stop]
        listed = Stop(
            id=stop.id,
            row=row,
            where=Where(point=LatLon(stop.lat, stop.lon)),
            name=stop.name,
            students=visit.students,
            wheelchairs=visit.wheelchairs,
            school=trip.school,
        )
        rows.append(RouteRow(stop=listed, bus=trip.bus, trip=trip.id, session=trip.session, order=order))
    return Table(source, tuple(rows))


def with_stored_fleet(
    tables: InputTables, plan: PlanRecord | None, settings: Settings, *, may_grow: bool = False
) -> InputTables:
    """Take the buses and depots from the plan, unless the office gives them anew.

    A plan knows only the buses that it uses. `may_grow` allows any number of each of their types.
    """
    if tables.fleet or not (plan and plan.buses):
        return tables
    depots = {} if tables.depot else {d.name: Where(d.name, LatLon(d.lat, d.lon)) for d in plan.depots}
    if not plan.buses[0].type or "seats" in settings.model_fields_set:
        return replace(tables, depot=tables.depot or depots.get(plan.buses[0].depot or ""))
    if settings.buses is not None:
        raise InputError("The earlier plan has a fleet table. Give --fleet, or --seats with --buses.")
    _log.info("The buses are those of the earlier plan. --fleet gives the spare ones too.")
    used = Counter(bus.type for bus in plan.buses)
    rows = {
        bus.type: FleetRow(
            id=bus.type,
            row=0,
            seats=bus.seats,
            count=None if may_grow and bus.type != bus.id else used[bus.type],
            wheelchairs=bus.wheelchairs,
            cost=bus.cost,
            depot=depots.get(bus.depot or ""),
        )
        for bus in plan.buses
    }
    return replace(tables, fleet=Table("The plan's fleet", tuple(rows.values())))


def stored_schools(plan: PlanRecord, settings: Settings, roads: RoadNetwork) -> list[SchoolSite]:
    """Return the plan's schools. A ride limit or a bell that has been set anew applies to all of them."""
    then = load_settings(None, {}, stored=plan.settings)
    sites = []
    for school in plan.schools:
        point = LatLon(school.lat, school.lon)
        position = roads.restore(point, school.osm_way, [school.heading_deg])
        if isinstance(position, SnapFailure):
            raise InputError(
                f"{school.name!r} of the stored plan: {position.reason}. Check --osm, or give --schools."
            )
        depart_s = school.depart and parse_clock_s(school.depart)
        if settings.dismiss is not None and settings.dismiss != then.dismiss:
            depart_s = round(settings.dismiss + school.unload_s)
        sites.append(
            SchoolSite(
                name=school.name,
                grounds=SnapRequest(point, "school"),
                position=position,
                arrive_s=parse_clock_s(school.arrive) if settings.arrive == then.arrive else settings.arrive,
                depart_s=depart_s or None,
                unload_s=school.unload_s,
                max_ride_s=school.max_ride_s
                if settings.max_ride == then.max_ride
                else settings.max_ride * 60,
            )
        )
    return sites


def stored_demand(
    plan: PlanRecord, stops: Mapping[str, StopSite], schools: Sequence[SchoolSite], settings: Settings
) -> Demand:
    """Return the plan's own students, at the stops that it gave them."""
    indexes = school_indexes(plan, schools)
    riding = [student for student in plan.students if student.status == "rides"]
    if unknown := [student.school for student in riding if student.school not in indexes]:
        raise InputError(f"The stored plan has students of {unknown[0]!r}. Add it to the schools table.")
    if lost := [student.stop for student in riding if student.stop not in stops]:
        raise InputError(f"No bus can reach stop {lost[0]} on this map. Plan again with --previous.")
    riders = (
        Rider(
            id=student.id,
            row=student.row,
            school=indexes[student.school],
            stop=student.stop or "",
            seat_parts=seat_parts_of(settings.seats_taken.of(student.grade)),
            wheelchair=student.wheelchair,
            sessions=tuple(
                s for s, trip in zip(SESSIONS, (student.am_trip, student.pm_trip), strict=True) if trip
            ),
        )
        for student in riding
    )
    return Demand(
        source="the roster",
        stops=stops,
        riders=tuple(riders),
        listed=frozenset(stop.id for stop in plan.stops if stop.listed),
        students=tuple(s.model_copy(update={"am_trip": None, "pm_trip": None}) for s in plan.students),
        unplanned=plan.unplanned,
    )
