"""The whole pipeline: tables, map, stops, travel times, buses, plan."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

from geobus.model.errors import InputError, NoPlanError
from geobus.model.plan import PlanRecord
from geobus.model.settings.plan import Settings
from geobus.planning.optimise.from_scratch import plan_from_scratch
from geobus.planning.prepare.district import build_district, find_schools
from geobus.planning.prepare.input_tables import InMemory, read_tables
from geobus.planning.prepare.listed_stops import site_stops
from geobus.planning.prepare.locating import Review
from geobus.planning.prepare.stored_inputs import with_stored_fleet
from geobus.planning.prepare.travel_times import measure_times
from geobus.planning.revise.diff import with_changes
from geobus.planning.revise.other_stops import revise_with_other_stops
from geobus.planning.revise.stable_ids import with_riders_on_trips
from geobus.planning.schedule.to_record import make_record
from geobus.planning.workspace import Workspace
from geobus.solver.options import SolveOptions
from geobus.solver.problem import Progress

_REASONS_SHOWN = 10


class Outcome(NamedTuple):
    """A plan, and the new contents of its review file."""

    record: PlanRecord
    review: Review


def plan_district(
    settings: Settings,
    in_memory: InMemory,
    previous: PlanRecord | None = None,
    *,
    executor: Executor | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Outcome:
    """Plan from scratch, or revise a previous plan."""
    tables = with_stored_fleet(read_tables(settings, in_memory), previous, settings)
    if tables.students is None and tables.stops is None:
        raise InputError("There is nobody to plan. Give --students TABLE or --stops TABLE.")
    if not tables.schools.records:
        raise InputError("There is no school. Give --school WHERE or --schools TABLE.")
    if previous is None and (settings.max_changes or settings.lock_buses or settings.lock_stops):
        raise InputError("--max-changes, --lock-buses and --lock-stops need --previous PLAN.json.")

    workspace = Workspace.load(settings, in_memory, tables)
    schools = find_schools(tables.schools, settings, workspace.locator, workspace.roads)
    workspace = workspace.serving(schools)
    district = build_district(tables, schools, settings, workspace.locator, workspace.roads)
    listed = (
        site_stops(tables.stops, schools, workspace.locator, workspace.roads, previous)
        if tables.stops
        else None
    )
    demand = workspace.find_demand(district, listed, previous)
    times = measure_times(workspace.roads, district, demand)

    options = SolveOptions(
        method=settings.method,
        seconds=settings.seconds,
        seed=settings.seed,
        threads=settings.threads,
        search=settings.search,
        executor=executor,
        on_progress=on_progress,
    )
    if previous:
        previous = with_riders_on_trips(previous, demand.students)
        times, schedule = revise_with_other_stops(workspace, previous, times, options)
    else:
        schedule = plan_from_scratch(times, options)

    record = make_record(workspace, times, schedule, previous)
    require_a_plan(record)
    return Outcome(
        with_changes(record, previous, settings) if previous else record, workspace.locator.review()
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
