"""Opens routes that exist in a workspace: a stored plan, an edited workbook, or an office's own table."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import SESSIONS, RouteRow, Session, Stop, Table, Where
from geobus.model.plan import PlanRecord, Search, Unplanned
from geobus.model.positions import StopSite
from geobus.model.schedule import Demand, Ride, Schedule, Unassigned
from geobus.planning.edits.boarding import as_edited
from geobus.planning.prepare.input_tables import Inputs, read_tables
from geobus.planning.prepare.listed_stops import ListedStops, counted_rides
from geobus.planning.prepare.roster import schedule_of_roster
from geobus.planning.prepare.sources import Sources, load_sources
from geobus.planning.schedule.assemble import GivenTrip, make_buses, share_out
from geobus.planning.schedule.bus_types import duties_of, types_as_given
from geobus.planning.schedule.from_record import plan_sites, schedule_of_students, stored_trips
from geobus.planning.schedule.from_table import SitedRow, given_trips, site_rows, with_known_ids
from geobus.planning.schedule.numbering import numbered
from geobus.planning.schedule.ordering import Ordering
from geobus.planning.schedule.timetable import Timetable
from geobus.planning.workspace import Workspace

_log = logging.getLogger(__name__)


def open_routes(
    routes: Table[RouteRow], base: PlanRecord | None, inputs: Inputs
) -> tuple[Workspace, list[SitedRow]]:
    """Put the students on the routes as they are written. `base` is the plan that those came from, if any."""
    tables = read_tables(inputs)
    if not (tables.schools.records or tables.schools.bad_rows or (base and base.schools)):
        raise InputError(f"{routes.source} needs its school. Give --school, --schools, or --plan PLAN.json.")
    sources = load_sources(inputs, tables, base, [row.stop for row in routes.records])
    base = sources.earlier
    restored = plan_sites(base, sources.district_map.roads) if base else {}
    rows, listed = site_rows(with_known_ids(routes, sources), restored, sources)
    rows, sources = _with_sessions_of(rows, sources)
    schedule = _waiting(rows, listed, restored, sources)
    sources.district_map.times.cover(schedule)

    stored = stored_trips(base, sources.district.schools) if base else []
    schedule = _on_trips(schedule, given_trips(rows, stored, sources.district), stored, sources)
    served = {(ride.session, ride.stop) for bus in schedule.buses for ride in bus.rides()}
    if idle := [str(each.row.stop.row) for each in rows if (each.row.session, each.site.id) not in served]:
        _log.warning("No student uses the stop of these rows, so no bus goes there: %s.", ", ".join(idle))
    search = Search(method="given", seed=inputs.settings.seed, minute_cost=inputs.settings.minute_cost)
    return Workspace(sources, schedule, search), rows


def routes_of(plan: PlanRecord) -> Table[RouteRow]:
    """Return a plan's trips as a table of routes."""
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
    return Table("the plan", tuple(rows))


def _with_sessions_of(rows: Sequence[SitedRow], sources: Sources) -> tuple[list[SitedRow], Sources]:
    """Check an afternoon only where the routes or their plan have one, and the school has a last bell."""
    schools = sources.district.schools
    with_afternoon = {each.school for each in rows if each.row.session == "pm"}
    lacking = [index for index in sorted(with_afternoon) if not schools[index].has_trips("pm")]
    kept = [each for each in rows if each.row.session == "am" or each.school not in lacking]
    for index in lacking:
        fault = f"The routes have afternoon trips for {schools[index].name!r}, which has no last bell."
        remedy = "Give --dismiss HH:MM, or an `end` column in the schools table."
        if sources.earlier or not any(each.school == index for each in kept):
            raise InputError(f"{fault} {remedy}")
        _log.warning("%s Only its morning is checked. %s", fault, remedy)
    if sources.earlier:
        return kept, sources
    checked = (s if index in with_afternoon else replace(s, depart_s=None) for index, s in enumerate(schools))
    return kept, replace(sources, district=replace(sources.district, schools=tuple(checked)))


def _waiting(
    rows: Sequence[SitedRow], listed: ListedStops, restored: Mapping[str, StopSite], sources: Sources
) -> Schedule:
    """Take the rides from a roster, else from the stored plan, else from the rows' own counts."""
    base, stops = sources.earlier, {**restored, **{each.site.id: each.site for each in rows}}
    placed = {stop.id for stop in base.stops if not stop.listed} if base else set()
    if sources.tables.students:
        schedule = schedule_of_roster(sources.tables.students, listed, sources, as_given=True)
        return replace(schedule, listed=schedule.listed - placed)
    if base and base.students:
        schedule = schedule_of_students(base, stops, sources)
        # The students of a row that cannot be used are named one by one.
        unusable = (entry.model_copy(update={"students": 0}) for entry in listed.unplanned)
        demand = replace(schedule.demand, unplanned=(*schedule.demand.unplanned, *unusable))
        return replace(schedule, demand=demand, notices=(*schedule.notices, *listed.notices))
    rides = list(_counted_rides(rows))
    unplanned = (*listed.unplanned, *(_uncounted(rows, listed, base) if base else ()))
    return replace(
        sources.empty_schedule(),
        demand=Demand(source=listed.source, rides=frozenset(ride.key for ride in rides), unplanned=unplanned),
        stops=stops,
        listed=frozenset(stops),
        unassigned=tuple(map(Unassigned, rides)),
        notices=tuple(listed.notices),
    )


def _counted_rides(rows: Sequence[SitedRow]) -> Iterator[Ride]:
    """Those who get off at a stop in the afternoon are taken to be those who boarded there."""
    numbers = Counter[tuple[Session, str]]()
    for row, school, site in rows:
        for ride in counted_rides(replace(row.stop, id=site.id), school, [row.session]):
            kind = f"{site.id}#{school}.{ride.student.wheelchair:d}"
            numbers[row.session, kind] += 1
            yield replace(ride, student=replace(ride.student, id=f"{kind}.{numbers[row.session, kind]}"))


def _on_trips(
    schedule: Schedule, given: Sequence[GivenTrip], stored: Sequence[GivenTrip], sources: Sources
) -> Schedule:
    days, left = share_out(given, schedule, sources.earlier, take_all=True)
    types = types_as_given(duties_of(days, sources.earlier), schedule.district.fleet, {})
    timetable = Timetable(schedule.district, sources.district_map.times, schedule.stops)
    buses = make_buses(days, types, stored, Ordering(timetable))
    unassigned = (Unassigned(ride, _on_no_route(ride.stop, ride.session)) for ride in left)
    schedule = numbered(schedule.with_buses(buses, unassigned))
    return as_edited(schedule, _changed_trips(schedule, stored)) if stored else schedule


def _changed_trips(schedule: Schedule, stored: Sequence[GivenTrip]) -> Iterator[str]:
    """Yield the trips that are new, on another bus, in another order, or have gained a stop."""
    before = {trip.id: trip for trip in stored}
    for bus in schedule.buses:
        for trip in bus.trips:
            stops, was = [visit.stop for visit in trip.visits], before.get(trip.id)
            if not was or was.bus != bus.id or stops != [v.stop for v in was.visits if v.stop in stops]:
                yield trip.id


def _on_no_route(stop_id: str, session: Session) -> str:
    return f"stop {stop_id} is on no {session} route; add a row for it"


def _uncounted(rows: Sequence[SitedRow], listed: ListedStops, base: PlanRecord) -> list[Unplanned]:
    """Return the students of a plan with no roster who are in no row. Warn of counts that were edited."""
    before: defaultdict[tuple[Session, str], list[int]] = defaultdict(list)
    for trip in base.trips:
        for visit in trip.stops:
            before[trip.session, visit.stop].append(visit.students)
    now: defaultdict[tuple[Session, str], list[int]] = defaultdict(list)
    for each in rows:
        now[each.row.session, each.site.id].append(each.row.stop.students)

    refused = {entry.id for entry in listed.unplanned}
    missing = []
    for (session, stop), counts in before.items():
        had, has = sum(counts), sum(now[session, stop])
        if stop in refused or has == had:
            continue
        if has < had and len(now[session, stop]) < len(counts):
            reason = _on_no_route(stop, session)
            reason = f"one of the stop's {session} rows is gone; put it back" if has else reason
            missing.append(Unplanned(row=0, id=stop, reason=reason, file=listed.source, students=had - has))
        else:
            _log.warning("Stop %s has %d students in its %s rows, and had %d.", stop, has, session, had)

    def gained(stop: str) -> int:
        return max(sum(now[session, stop]) - sum(before[session, stop]) for session in SESSIONS)

    return [entry for entry in base.unplanned if gained(entry.id) < max(1, entry.students)] + missing
