"""Makes a schedule of a routes table's rows, just as they are written."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from geobus.model.inputs import Session
from geobus.model.plan import Notice, PlanRecord
from geobus.model.schedule import PARTS_PER_SEAT, Bus, BusType, Schedule, Trip, Unassigned, Visit, load_of
from geobus.planning.optimise.build_problem import Group, by_stop
from geobus.planning.optimise.ordering import best_facing
from geobus.planning.prepare.listed_stops import nameless_riders
from geobus.planning.prepare.travel_times import SessionTimes
from geobus.planning.schedule.bus_types import Duty, assign_types, own_type
from geobus.planning.schedule.from_record import Waiting, nearest_approach, school_indexes
from geobus.planning.schedule.table_rows import Entry

_log = logging.getLogger(__name__)

_Boarding = tuple[Entry, Group]
_Day = dict[Session, list[Trip]]


def on_no_route(stop_id: str, session: Session) -> str:
    """Say why a stop's students have no bus."""
    return f"stop {stop_id} is on no {session} route; add a row for it"


def counted_riders(entry: Entry) -> Group:
    """Return the riders that a row counts."""
    riders = nameless_riders(replace(entry.row.stop, id=entry.site.id), entry.school)
    return tuple(rider._replace(sessions=(entry.row.session,)) for rider in riders)


def schedule_as_given(
    entries: Sequence[Entry], times: Mapping[Session, SessionTimes], base: PlanRecord | None
) -> Schedule:
    """Put the riders on the rows' buses. `base` is the plan that the rows came from, if any."""
    days: dict[str, _Day] = {entry.row.bus: {"am": [], "pm": []} for entry in entries}
    unassigned = []
    for session, session_times in times.items():
        own = [entry for entry in entries if entry.row.session == session]
        boardings, left = _board(own, session_times, base)
        unassigned += [Unassigned(group, session, on_no_route(group[0].stop, session)) for group in left]
        for bus_id, route in _routes(boardings, session_times, base):
            days[bus_id][session].append(route)
    days = {bus_id: day for bus_id, day in days.items() if any(day.values())}

    fleet = times["am"].district.fleet
    types, largest = _types(days, fleet, base), max(fleet, key=lambda kind: kind.seats)
    buses = [Bus(bus_id, types.get(bus_id, largest), day) for bus_id, day in days.items()]
    for bus in buses:
        for session_times in times.values():
            _face_stops(bus, session_times, base)
    notices = (
        Notice(kind="broken_limit", message=f"Bus {bus_id} is not in the fleet; it is timed as the largest.")
        for bus_id in days
        if bus_id not in types
    )
    return Schedule(buses=tuple(buses), unassigned=tuple(unassigned), notices=tuple(notices))


def _board(
    entries: Sequence[Entry], times: SessionTimes, base: PlanRecord | None
) -> tuple[list[_Boarding], list[Group]]:
    """Return the rows at which anyone boards, with their riders, and the groups that no row takes."""
    if times.demand.students:
        waiting = Waiting(times, base)
        aboard, left = _share_out(entries, waiting), by_stop(waiting.rest())
    else:
        aboard, left = list(map(counted_riders, entries)), []
    boardings = list(zip(entries, aboard, strict=True))
    if idle := [str(entry.row.stop.row) for entry, riders in boardings if not riders]:
        _log.warning("No student uses the stop of these rows, so no bus calls there: %s.", ", ".join(idle))
    return [(entry, riders) for entry, riders in boardings if riders], left


def _share_out(entries: Sequence[Entry], waiting: Waiting) -> list[Group]:
    """Fill each row to its count, first with its stored trip's riders. A stop's first row takes the rest."""
    aboard = [waiting.take_own(e.school, e.site.id, e.row.trip, e.row.stop.students) for e in entries]
    for at, (row, school, site) in enumerate(entries):
        wheelchairs = max(0, row.stop.wheelchairs - load_of(aboard[at])[1])
        aboard[at] += waiting.take_any(school, site.id, row.stop.students - len(aboard[at]), wheelchairs)
    return [riders + waiting.take_all(e.school, e.site.id) for e, riders in zip(entries, aboard, strict=True)]


def _routes(
    boardings: Sequence[_Boarding], times: SessionTimes, base: PlanRecord | None
) -> list[tuple[str, Trip]]:
    """Return one session's routes with their buses, in the order of the bells."""
    stored: defaultdict[tuple[str, int | None], list[str]] = defaultdict(list)
    if base:
        indexes = school_indexes(base, times.district.schools)
        for trip in (trip for trip in base.trips if trip.session == times.session):
            stored[trip.bus, indexes.get(trip.school)].append(trip.id)
    grouped: defaultdict[tuple[str, int, str], list[_Boarding]] = defaultdict(list)
    for entry, riders in boardings:
        own_trips, trip_id = stored[entry.row.bus, entry.school], entry.row.trip
        if base and trip_id not in own_trips:
            # A row that was moved to this bus joins the bus's trip, whatever its `trip` cell still says.
            trip_id = own_trips[0] if own_trips else ""
        grouped[entry.row.bus, entry.school, trip_id].append((entry, riders))
    routes = []
    for (bus_id, school, trip_id), members in grouped.items():
        at_stop: defaultdict[str, Group] = defaultdict(tuple)
        for entry, riders in _in_driving_order(members):
            at_stop[entry.site.id] += riders
        visits = tuple(Visit(times.approaches(stop)[0], riders) for stop, riders in at_stop.items())
        inward = visits if times.session == "am" else visits[::-1]
        routes.append((bus_id, Trip(school, inward, trip_id if base else "")))
    return sorted(routes, key=lambda each: times.arrive_s(each[1].school))


def _in_driving_order(members: Sequence[_Boarding]) -> list[_Boarding]:
    """Sort by `order`, else by time. A row with that cell empty follows the row above it."""
    given: list[float | None] = [entry.row.order for entry, _ in members]
    if all(order is None for order in given):
        given = [entry.row.time_s for entry, _ in members]
    ranks = [0.0]
    for own in given:
        ranks.append(ranks[-1] if own is None else own)
    return [members[at] for at in sorted(range(len(members)), key=ranks[1:].__getitem__)]


def _types(days: Mapping[str, _Day], fleet: Sequence[BusType], base: PlanRecord | None) -> dict[str, BusType]:
    """Return the type of each bus that the fleet has, even where it has too few of that type."""
    type_of = {bus.id: bus.type for bus in base.buses} if base else {}
    duties = {}
    for bus_id, day in days.items():
        seat_parts, wheelchairs = zip(*(load_of(r.riders) for r in day["am"] + day["pm"]), strict=True)
        duties[bus_id] = Duty(max(wheelchairs), max(seat_parts) / PARTS_PER_SEAT, type_of.get(bus_id, ""))
    # Where the routes use the fleet's own bus numbers, no single bus stands in for an unknown number.
    uses_names = any(name in days for kind in fleet for name in kind.names)
    stand_ins = [kind for kind in fleet if not (uses_names and kind.names)]
    own = {bus_id: kind for bus_id, duty in duties.items() if (kind := own_type(bus_id, duty, fleet))}
    return assign_types(duties, fleet, stand_ins) | own


def _face_stops(bus: Bus, times: SessionTimes, base: PlanRecord | None) -> None:
    """Face each stop whichever way is quickest, unless the way that the plan had keeps the limits better."""
    routes = bus.routes[times.session]
    stored = {trip.id: trip for trip in base.trips} if base else {}
    for place, route in enumerate(routes):
        headings = {v.stop: v.heading_deg for v in stored[route.id].stops} if route.id else {}
        visits = (
            Visit(nearest_approach(times.approaches(visit.stop), headings.get(visit.stop, 0)), visit.riders)
            for visit in route.visits
        )
        routes[place] = route._replace(visits=tuple(visits))
        routes[place] = best_facing(times, bus.type, routes, place)
