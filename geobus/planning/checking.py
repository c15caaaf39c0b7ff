"""Retimes routes that exist, an office's own or a plan's after editing, and lists the limits they break."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from geobus.model.errors import InputError
from geobus.model.geometry import distance_m
from geobus.model.halts import StopSite
from geobus.model.inputs import RouteRow, Session, Table, Where
from geobus.model.plan import Notice, PlanRecord, Unplanned
from geobus.model.settings.plan import Settings
from geobus.planning.carrying import Waiting, nearest_approach, stored_sites, type_for
from geobus.planning.changes import with_changes
from geobus.planning.district import build_district, find_schools
from geobus.planning.listed_stops import ListedStops, nameless_riders, site_stops
from geobus.planning.office import InMemory, read_office
from geobus.planning.parts import Bus, Call, Demand, District, Rider, Route, Schedule, SchoolSite, Stranded
from geobus.planning.pipeline import Outcome, require_a_plan
from geobus.planning.posing import by_stop
from geobus.planning.record import make_record
from geobus.planning.restoring import stored_demand, stored_schools, with_stored_fleet
from geobus.planning.scene import Scene
from geobus.planning.school_names import match_schools
from geobus.planning.times import SessionTimes, measure_times

_log = logging.getLogger(__name__)

# A spreadsheet may round coordinates. A stop that has moved less than this is where it was.
_SAME_SPOT_M = 2


class _Entry(NamedTuple):
    """A usable row of the routes table, with its school's index and its stop on the road network."""

    row: RouteRow
    school: int
    site: StopSite


def check_routes(
    routes: Table[RouteRow], base: PlanRecord | None, settings: Settings, in_memory: InMemory
) -> Outcome:
    """Time the routes as they are written. `base` is the plan that they came from, if any."""
    office = read_office(settings, in_memory)
    if not (office.schools.records or (base and base.schools)):
        raise InputError(f"{routes.source} needs its school. Give --school, --schools, or --plan PLAN.json.")
    office = with_stored_fleet(office, base) if base else office
    scene = Scene.load(settings, in_memory, office, [row.stop.where for row in routes.records])
    if office.schools.records or base is None:
        schools = find_schools(office.schools, settings, scene.locator, scene.roads)
    else:
        schools = stored_schools(base, settings, scene.roads)
    scene = scene.serving(schools)

    known = stored_sites(base, scene.roads) if base else {}
    entries, listed = _site_rows(_follow_trips(routes, base), known, schools, scene)
    schools = _with_sessions_of(entries, schools, base)
    district = build_district(office, schools, settings, scene.locator, scene.roads)
    demand = _demand(entries, listed, known, district, scene, base)
    times = measure_times(scene.roads, district, demand)

    record = make_record(scene, times, _schedule(entries, times, base), base)
    require_a_plan(record)
    search = record.search.model_copy(update={"method": "given"})
    record = record.model_copy(update={"search": search, "made_up": bool(base and base.made_up)})
    return Outcome(with_changes(record, base, settings) if base else record, scene.locator.review())


def _follow_trips(routes: Table[RouteRow], base: PlanRecord | None) -> Table[RouteRow]:
    """Let someone move a stop by changing either its bus or its trip, and leave the other cell as it was."""
    trips = {trip.id: trip for trip in base.trips} if base else {}
    called = {(trip.bus, trip.session, visit.stop) for trip in trips.values() for visit in trip.stops}
    rows = []
    for row in routes.records:
        trip = trips.get(row.trip)
        only_trip_changed = trip and (row.bus, row.session, row.stop.id) in called and (
            row.stop.id not in {visit.stop for visit in trip.stops}
        )  # fmt: skip
        rows.append(replace(row, bus=trip.bus) if trip and only_trip_changed else row)
    return replace(routes, records=tuple(rows))


def _site_rows(
    routes: Table[RouteRow], known: Mapping[str, StopSite], schools: Sequence[SchoolSite], scene: Scene
) -> tuple[list[_Entry], ListedStops]:
    """Find each row's stop and school. Rows at one location are one stop, whatever their ids."""
    sites = {row.stop.row: known[row.stop.id] for row in routes.records if _is_unmoved(row, known)}
    first_at: dict[Where, str] = {}
    taken = {site.id for site in sites.values()}
    unknown = []
    for stop in (row.stop for row in routes.records if row.stop.row not in sites):
        if stop.where not in first_at:
            first_at[stop.where] = f"{stop.id}-{stop.row}" if stop.id in taken else stop.id
            taken.add(first_at[stop.where])
        unknown.append(replace(stop, id=first_at[stop.where]))
    listed = site_stops(
        Table(routes.source, tuple(unknown), routes.bad_rows), schools, scene.locator, scene.roads
    )
    sites |= {stop.row: site for stop, site in listed.sited}

    from_table = bool(scene.office.schools.source) or len(schools) > 1
    school_of = match_schools(
        (r.stop.school for r in routes.records), schools, routes.source, from_table=from_table
    )
    entries = []
    for row in (row for row in routes.records if row.stop.row in sites):
        stop, school = row.stop, school_of[row.stop.school]
        if isinstance(school, str):
            entry = Unplanned(
                row=stop.row, id=stop.id, reason=school, file=routes.source, students=stop.students
            )
            listed.unplanned.append(entry)
        else:
            entries.append(_Entry(row, school, sites[stop.row]))
    return entries, listed._replace(sited=[(entry.row.stop, entry.site) for entry in entries])


def _is_unmoved(row: RouteRow, known: Mapping[str, StopSite]) -> bool:
    site, point = known.get(row.stop.id), row.stop.where.point
    if site is None:
        return False
    return (
        distance_m(point, site.halt.point) < _SAME_SPOT_M if point else row.stop.where.text in ("", site.name)
    )


def _with_sessions_of(
    entries: Sequence[_Entry], schools: Sequence[SchoolSite], base: PlanRecord | None
) -> list[SchoolSite]:
    """Check an afternoon only where the routes have one, and then insist on its bell."""
    with_afternoon = {entry.school for entry in entries if entry.row.session == "pm"}
    for school in (schools[index] for index in sorted(with_afternoon)):
        if not school.runs("pm"):
            raise InputError(
                f"The routes have afternoon trips for {school.name!r}, which has no last bell. "
                "Give --dismiss HH:MM, or an `end` column in the schools table."
            )
    return [
        s if base or index in with_afternoon else replace(s, depart_s=None) for index, s in enumerate(schools)
    ]


def _demand(
    entries: Sequence[_Entry],
    listed: ListedStops,
    known: Mapping[str, StopSite],
    district: District,
    scene: Scene,
    base: PlanRecord | None,
) -> Demand:
    """Take the riders from a roster, else from the stored plan, else from the rows' own counts."""
    if scene.office.students:
        return scene.find_demand(district, listed, base)
    stops = {**known, **{entry.site.id: entry.site for entry in entries}}
    if base and base.students:
        demand = stored_demand(base, stops, district.schools, scene.settings)
        return replace(
            demand, unplanned=(*demand.unplanned, *listed.unplanned), notices=tuple(listed.notices)
        )
    called = {(entry.row.session, entry.site.id) for entry in entries}
    forgotten = [
        Unplanned(
            row=0,
            id=visit.stop,
            reason=_on_no_route(trip.session),
            file=listed.source,
            students=visit.students,
        )
        for trip in (base.trips if base else ())
        for visit in trip.stops
        if (trip.session, visit.stop) not in called
    ]
    return Demand(
        source=listed.source,
        stops=stops,
        riders=tuple(rider for entry in entries for rider in _counted_riders(entry)),
        listed=frozenset(stops),
        unplanned=(*(base.unplanned if base else ()), *listed.unplanned, *forgotten),
        notices=tuple(listed.notices),
    )


def _on_no_route(session: Session) -> str:
    return f"the stop is on no {session} route; add a row for it"


def _counted_riders(entry: _Entry) -> tuple[Rider, ...]:
    riders = nameless_riders(replace(entry.row.stop, id=entry.site.id), entry.school)
    return tuple(rider._replace(sessions=(entry.row.session,)) for rider in riders)


def _board(entries: Sequence[_Entry], waiting: Waiting) -> list[tuple[Rider, ...]]:
    """Share named riders among the rows of their stop: by stored trip, then by count, then the first row."""
    aboard = [waiting.take_own(entry.school, entry.site.id, entry.row.trip) for entry in entries]
    for at, (row, school, site) in enumerate(entries):
        aboard[at] = aboard[at] or waiting.take_any(school, site.id, row.stop.students, row.stop.wheelchairs)
    return [riders + waiting.take_all(e.school, e.site.id) for e, riders in zip(entries, aboard, strict=True)]


def _schedule(
    entries: Sequence[_Entry], times: Mapping[Session, SessionTimes], base: PlanRecord | None
) -> Schedule:
    fleet, demand = times["am"].district.fleet, times["am"].demand
    type_of = {bus.id: bus.type for bus in base.buses} if base else {}
    types = {e.row.bus: type_for(e.row.bus, type_of.get(e.row.bus, ""), fleet) for e in entries}
    largest = max(fleet, key=lambda kind: kind.seats)
    buses = {bus_id: Bus(bus_id, kind or largest) for bus_id, kind in types.items()}
    stranded = []
    for session, session_times in times.items():
        own = [entry for entry in entries if entry.row.session == session]
        if demand.students:
            waiting = Waiting(session_times, base)
            aboard = _board(own, waiting)
            stranded += [Stranded(group, session, _on_no_route(session)) for group in by_stop(waiting.rest())]
        else:
            aboard = [_counted_riders(entry) for entry in own]
        if idle := [str(entry.row.stop.row) for entry, riders in zip(own, aboard, strict=True) if not riders]:
            _log.warning(
                "No student uses the stop of these rows, so no bus calls there: %s.", ", ".join(idle)
            )
        _add_routes(buses, [pair for pair in zip(own, aboard, strict=True) if pair[1]], session_times, base)
    notices = (
        Notice(kind="broken_limit", message=f"Bus {bus_id} is not in the fleet; it is timed as the largest.")
        for bus_id, kind in types.items()
        if kind is None
    )
    return Schedule(
        buses=tuple(bus for bus in buses.values() if bus.is_used),
        stranded=tuple(stranded),
        notices=tuple(notices),
    )


def _add_routes(
    buses: Mapping[str, Bus],
    rows: Sequence[tuple[_Entry, tuple[Rider, ...]]],
    times: SessionTimes,
    base: PlanRecord | None,
) -> None:
    """Make one session's routes in the order written, facing each stop whichever way is quickest."""
    stored = [trip for trip in (base.trips if base else ()) if trip.session == times.session]
    trip_ids = {(trip.bus, trip.school): trip.id for trip in stored}
    headings = {(trip.bus, visit.stop): visit.heading_deg for trip in stored for visit in trip.stops}
    # After editing a plan, a bus's rows for one school are one trip, whatever their `trip` cells say.
    grouped: defaultdict[tuple[str, int, str], list[tuple[_Entry, tuple[Rider, ...]]]] = defaultdict(list)
    for entry, riders in rows:
        grouped[entry.row.bus, entry.school, "" if base else entry.row.trip].append((entry, riders))
    for (bus_id, school, _), members in grouped.items():
        calls = [
            Call(nearest_approach(times.approaches(e.site.id), headings.get((bus_id, e.site.id), 0)), riders)
            for e, riders in _in_driving_order(members)
        ]
        trip_id = trip_ids.get((bus_id, times.district.schools[school].name), "")
        route = Route(school, tuple(calls if times.session == "am" else reversed(calls)), trip_id)
        buses[bus_id].routes[times.session].append(route)
    for bus in buses.values():
        routes = sorted(bus.routes[times.session], key=lambda route: times.arrive_s(route.school))
        bus.routes[times.session] = [
            times.facing_best(times.bases_before(bus.type, routes, place), route)
            for place, route in enumerate(routes)
        ]


def _in_driving_order(
    members: list[tuple[_Entry, tuple[Rider, ...]]],
) -> list[tuple[_Entry, tuple[Rider, ...]]]:
    """Sort by the `order` column where every row has it, else by time, else as the rows stand."""
    if all(entry.row.order is not None for entry, _ in members):
        return sorted(members, key=lambda member: member[0].row.order or 0)
    if all(entry.row.time_s is not None for entry, _ in members):
        return sorted(members, key=lambda member: member[0].row.time_s or 0)
    return members
