"""A whole run, as the commands and the Python API both make it: settings in, files out."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geobus.folders import write_file
from geobus.model.plan import PlanRecord
from geobus.model.settings.loading import load_settings
from geobus.model.settings.plan import Settings
from geobus.outputs import write_outputs
from geobus.outputs.plan_file import read_plan
from geobus.outputs.staging import check_folder
from geobus.planning.checking import check_routes
from geobus.planning.locating import REVIEW_FILE, Review
from geobus.planning.office import InMemory
from geobus.planning.pipeline import plan_district
from geobus.planning.restoring import stored_routes
from geobus.solver.problem import Progress
from geobus.tables import TableSource, read_routes


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the user gave.

    Attributes:
        file: The settings file.
        flags: Settings that win over the file's. None stands for not given.
        in_memory: Tables, a graph or a previous plan from Python, by the key that they stand for.
        default_out: The output folder if none is named. None writes nothing.
    """

    file: Path | None = None
    flags: Mapping[str, Any] = field(default_factory=dict)
    in_memory: InMemory = field(default_factory=dict)
    default_out: Path | None = None

    def settings(self, stored: PlanRecord | None = None) -> Settings:
        """Return the settings. With no settings file, a stored plan's rules stand in for one."""
        inherited = dict(stored.settings) if stored and self.file is None else {}
        if self.flags.get("fleet") is not None or "fleet" in self.in_memory:
            inherited = {key: value for key, value in inherited.items() if key not in ("seats", "buses")}
        settings = load_settings(self.file, self.flags, stored=inherited)
        settings = settings.model_copy(update={"out": settings.out or self.default_out})
        if settings.out:
            check_folder(settings.out)
        return settings


@dataclass(frozen=True)
class Finished:
    """A plan that is ready to be written. `earlier` is the plan that it revises or came from."""

    record: PlanRecord
    review: Review
    settings: Settings
    earlier: PlanRecord | None = None

    def save(self, folder: Path, more_files: Mapping[str, bytes] | None = None) -> None:
        """Write the plan, its hand-outs and the review file."""
        elsewhere = self.settings.corrections
        extra = dict(more_files or {})
        if self.review.contents and not elsewhere:
            extra[REVIEW_FILE] = self.review.contents
        write_outputs(self.record, folder, self.settings.outputs, extra=extra)
        if self.review.contents and elsewhere:
            write_file(elsewhere, self.review.contents)


def run_plan(
    request: Request,
    *,
    executor: Executor | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Finished:
    """Make a plan, or revise one."""
    path = request.settings().previous
    previous = request.in_memory.get("previous") or (read_plan(path) if path else None)
    settings = request.settings(previous)
    outcome = plan_district(settings, request.in_memory, previous, executor=executor, on_progress=on_progress)
    return Finished(*outcome, settings, previous)


def run_check(
    routes: "TableSource | PlanRecord", request: Request, base: PlanRecord | None = None
) -> Finished:
    """Check a table of routes, or a plan. A routes.xlsx belongs with the plan.json beside it."""
    if isinstance(routes, Path) and is_plan_file(routes):
        routes = read_plan(routes)
    if isinstance(routes, PlanRecord):
        settings = request.settings(routes)
        outcome = check_routes(stored_routes(routes, "the plan"), routes, settings, request.in_memory)
        return Finished(*outcome, settings, routes)
    table = read_routes(routes, request.settings().tables)
    if base is None and isinstance(routes, Path) and (beside := routes.with_name("plan.json")).is_file():
        candidate = read_plan(beside)
        calls = {(trip.id, visit.stop) for trip in candidate.trips for visit in trip.stops}
        # An office's own routes may lie in the same folder, and have nothing to do with that plan.
        is_its_own = 2 * sum((row.trip, row.stop.id) in calls for row in table.records) > len(table.records)
        base = candidate if is_its_own or routes.name == "routes.xlsx" else None
    settings = request.settings(base)
    return Finished(*check_routes(table, base, settings, request.in_memory), settings, base)


def is_plan_file(path: Path) -> bool:
    """Tell a stored plan from a table."""
    return path.suffix.lower() == ".json"
