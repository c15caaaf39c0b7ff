"""A whole run of `geobus plan`: tables, map, rides, stops, travel times, buses."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace

from geobus.model.errors import InputError, NoPlanError
from geobus.model.plan import PlanRecord, Search
from geobus.model.schedule import Schedule
from geobus.model.settings.plan import Settings
from geobus.planning.optimise.plan_day import plan_day
from geobus.planning.prepare.input_tables import Inputs, InputTables, read_tables
from geobus.planning.prepare.listed_stops import schedule_of_stops, site_stops
from geobus.planning.prepare.roster import schedule_of_roster
from geobus.planning.prepare.sources import Sources, load_sources
from geobus.planning.revise.revision import revise
from geobus.planning.workspace import Workspace
from geobus.solver.options import SolveOptions
from geobus.solver.problem import Progress

_REASONS_SHOWN = 10


def plan_district(
    inputs: Inputs,
    previous: PlanRecord | None = None,
    *,
    executor: Executor | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Workspace:
    """Plan from scratch, or revise a previous plan."""
    settings, tables = inputs.settings, tables_to_plan(inputs)
    if previous is None and (settings.max_changes or settings.lock_buses or settings.lock_stops):
        raise InputError("--max-changes, --lock-buses and --lock-stops need --previous PLAN.json.")

    sources = load_sources(inputs, tables, previous)
    schedule, district_map = waiting_schedule(sources), sources.district_map
    options = replace(solve_options(settings), executor=executor, on_progress=on_progress)
    if sources.earlier:
        # The search time in the settings, or stored in the plan, is that of a whole plan.
        own = replace(options, seconds=settings.seconds if "seconds" in inputs.flagged else None)
        schedule, interrupted = revise(schedule, district_map, sources.earlier, own)
    else:
        schedule, interrupted = plan_day(schedule, district_map, options)
    search = Search(
        method=settings.method, seed=settings.seed, minute_cost=settings.minute_cost, interrupted=interrupted
    )
    return Workspace(sources, schedule, search)


def tables_to_plan(inputs: Inputs) -> InputTables:
    """Read the tables, which must include a roster or stops."""
    tables = read_tables(inputs)
    if tables.students is None and tables.stops is None:
        raise InputError("There is nobody to plan. Give --students TABLE or --stops TABLE.")
    return tables


def waiting_schedule(sources: Sources) -> Schedule:
    """Return a schedule whose rides await their buses, with its travel times computed."""
    tables = sources.tables
    if tables.students:
        approved = site_stops(tables.stops, sources) if tables.stops else None
        schedule = schedule_of_roster(tables.students, approved, sources)
    elif tables.stops:
        schedule = schedule_of_stops(tables.stops, sources)
    sources.district_map.times.cover(schedule)
    return schedule


def solve_options(settings: Settings) -> SolveOptions:
    """Return the search that the settings ask for."""
    return SolveOptions(
        method=settings.method,
        seconds=settings.seconds,
        seed=settings.seed,
        threads=settings.threads,
        search=settings.search,
    )


def require_a_plan(record: PlanRecord) -> None:
    """Refuse a plan in which nobody rides or walks, giving the commonest reasons first."""
    if record.trips or any(student.status == "walks" for student in record.students):
        return
    if not record.unplanned:
        raise NoPlanError(
            "No stop has a student, so there is nothing to plan. Fill in the `students` column."
        )
    counts = Counter(entry.reason for entry in record.unplanned)
    entries = sorted(record.unplanned, key=lambda entry: -counts[entry.reason])
    lines = [f"  {e.file}, row {e.row} (id {e.id}): {e.reason}" for e in entries[:_REASONS_SHOWN]]
    if len(entries) > _REASONS_SHOWN:
        lines.append(f"  and {len(entries) - _REASONS_SHOWN} more rows. `geobus locate` lists every address.")
    raise NoPlanError("\n".join(["No row can be planned:", *lines]))
