"""The whole pipeline: tables, map, stops, travel times, buses, plan."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

from geobus.model.errors import InputError, NoPlanError
from geobus.model.plan import PlanRecord
from geobus.model.settings.plan import Settings
from geobus.planning.changes import with_changes
from geobus.planning.district import build_district, find_schools
from geobus.planning.identities import with_riders_on_trips
from geobus.planning.listed_stops import site_stops
from geobus.planning.locating import Review
from geobus.planning.office import InMemory, read_office
from geobus.planning.other_stops import revise_with_other_stops
from geobus.planning.record import make_record
from geobus.planning.restoring import with_stored_fleet
from geobus.planning.routing import route_afresh
from geobus.planning.scene import Scene
from geobus.planning.times import measure_times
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
    office = with_stored_fleet(read_office(settings, in_memory), previous, settings)
    if office.students is None and office.stops is None:
        raise InputError("There is nobody to plan. Give --students TABLE or --stops TABLE.")
    if not office.schools.records:
        raise InputError("There is no school. Give --school WHERE or --schools TABLE.")
    if previous is None and (settings.max_changes or settings.lock_buses or settings.lock_stops):
        raise InputError("--max-changes, --lock-buses and --lock-stops need --previous PLAN.json.")

    scene = Scene.load(settings, in_memory, office)
    schools = find_schools(office.schools, settings, scene.locator, scene.roads)
    scene = scene.serving(schools)
    district = build_district(office, schools, settings, scene.locator, scene.roads)
    listed = site_stops(office.stops, schools, scene.locator, scene.roads, previous) if office.stops else None
    demand = scene.find_demand(district, listed, previous)
    times = measure_times(scene.roads, district, demand)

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
        times, schedule = revise_with_other_stops(scene, previous, times, options)
    else:
        schedule = route_afresh(times, options)

    record = make_record(scene, times, schedule, previous)
    require_a_plan(record)
    return Outcome(with_changes(record, previous, settings) if previous else record, scene.locator.review())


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
