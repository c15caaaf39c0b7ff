"""Retimes routes that exist, an office's own or a plan's after editing, and lists the limits they break."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from geobus.model.errors import InputError
from geobus.model.inputs import SESSIONS, RouteRow, Session, Table
from geobus.model.plan import PlanRecord, Unplanned
from geobus.model.positions import StopSite
from geobus.model.schedule import Demand, District, SchoolSite
from geobus.model.settings.plan import Settings
from geobus.planning.pipeline import Outcome, require_a_plan
from geobus.planning.prepare.district import build_district, find_schools
from geobus.planning.prepare.input_tables import InMemory, read_tables
from geobus.planning.prepare.listed_stops import ListedStops
from geobus.planning.prepare.stored_inputs import stored_demand, stored_schools, with_stored_fleet
from geobus.planning.prepare.travel_times import measure_times
from geobus.planning.revise.diff import with_changes
from geobus.planning.schedule.from_record import stored_sites
from geobus.planning.schedule.from_table import counted_riders, on_no_route, schedule_as_given
from geobus.planning.schedule.table_rows import Entry, site_rows
from geobus.planning.schedule.to_record import make_record
from geobus.planning.workspace import Workspace

_log = logging.getLogger(__name__)


def check_routes(
    routes: Table[RouteRow], base: PlanRecord | None, settings: Settings, in_memory: InMemory
) -> Outcome:
    """Time the routes as they are written. `base` is the plan that they came from, if any."""
    tables = with_stored_fleet(read_tables(settings, in_memory), base, settings, may_grow=True)
    if not (tables.schools.records or (base and base.schools)):
        raise InputError(f"{routes.source} needs its school. Give --school, --schools, or --plan PLAN.json.")
    workspace = Workspace.load(settings, in_memory, tables, [row.stop.where for row in routes.records])
    if tables.schools.records or base is None:
        schools = find_schools(tables.schools, settings, workspace.locator, workspace.roads)
    else:
        schools = stored_schools(base, settings, workspace.roads)
    workspace = workspace.serving(schools)

    restored = stored_sites(base, workspace.roads) if base else {}
    entries, listed = site_rows(routes, base, restored, schools, workspace)
    schools = _with_sessions_of(entries, schools, base)
    district = build_district(tables, schools, settings, workspace.locator, workspace.roads)
    demand = _demand(entries, listed, restored, district, workspace, base)
    times = measure_times(workspace.roads, district, demand)

    record = make_record(workspace, times, schedule_as_given(entries, times, base), base)
    require_a_plan(record)
    search = record.search.model_copy(update={"method": "given"})
    record = record.model_copy(update={"search": search, "made_up": bool(base and base.made_up)})
    return Outcome(with_changes(record, base, settings) if base else record, workspace.locator.review())


def _with_sessions_of(
    entries: Sequence[Entry], schools: Sequence[SchoolSite], base: PlanRecord | None
) -> list[SchoolSite]:
    """Check an afternoon only where the routes or their plan have one, and then insist on its bell."""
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
    entries: Sequence[Entry],
    listed: ListedStops,
    restored: Mapping[str, StopSite],
    district: District,
    workspace: Workspace,
    base: PlanRecord | None,
) -> Demand:
    """Take the riders from a roster, else from the stored plan, else from the rows' own counts."""
    stops = {**restored, **{entry.site.id: entry.site for entry in entries}}
    if workspace.tables.students:
        demand = workspace.find_demand(district, listed, base)
        placed = {stop.id for stop in base.stops if not stop.listed} if base else set()
        return replace(demand, listed=demand.listed - placed)
    if base and base.students:
        demand = stored_demand(base, stops, district.schools, workspace.settings)
        # The students of a row that cannot be used are named one by one.
        unusable = (entry.model_copy(update={"students": 0}) for entry in listed.unplanned)
        return replace(demand, unplanned=(*demand.unplanned, *unusable), notices=tuple(listed.notices))
    return Demand(
        source=listed.source,
        stops=stops,
        riders=tuple(rider for entry in entries for rider in counted_riders(entry)),
        listed=frozenset(stops),
        unplanned=(*listed.unplanned, *(_uncounted(entries, listed, base) if base else ())),
        notices=tuple(listed.notices),
    )


def _uncounted(entries: Sequence[Entry], listed: ListedStops, base: PlanRecord) -> list[Unplanned]:
    """Return the students of a plan with no roster who are in no row. Warn of counts that were edited."""
    before: defaultdict[tuple[Session, str], list[int]] = defaultdict(list)
    for trip in base.trips:
        for visit in trip.stops:
            before[trip.session, visit.stop].append(visit.students)
    now: defaultdict[tuple[Session, str], list[int]] = defaultdict(list)
    for entry in entries:
        now[entry.row.session, entry.site.id].append(entry.row.stop.students)

    refused = {entry.id for entry in listed.unplanned}
    missing = []
    for (session, stop), counts in before.items():
        had, has = sum(counts), sum(now[session, stop])
        if stop in refused or has == had:
            continue
        if has < had and len(now[session, stop]) < len(counts):
            reason = on_no_route(stop, session)
            reason = f"one of the stop's {session} rows is gone; put it back" if has else reason
            missing.append(Unplanned(row=0, id=stop, reason=reason, file=listed.source, students=had - has))
        else:
            _log.warning("Stop %s has %d students in its %s rows, and had %d.", stop, has, session, had)

    def gained(stop: str) -> int:
        return max(sum(now[session, stop]) - sum(before[session, stop]) for session in SESSIONS)

    return [entry for entry in base.unplanned if gained(entry.id) < max(1, entry.students)] + missing
