"""A whole run, as the commands and the Python API both make it: settings in, files out."""

import logging
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from geobus.folders import write_file
from geobus.model.errors import InputError
from geobus.model.inputs import RouteRow, Table
from geobus.model.plan import PlanRecord
from geobus.model.settings.loading import load_settings
from geobus.model.settings.plan import Settings
from geobus.outputs import write_outputs
from geobus.outputs.plan_file import read_plan
from geobus.outputs.staging import check_folder
from geobus.planning.checking import check_routes
from geobus.planning.pipeline import plan_district
from geobus.planning.prepare.input_tables import InMemory
from geobus.planning.prepare.locating import REVIEW_FILE, Review
from geobus.planning.prepare.stored_inputs import stored_routes
from geobus.planning.revise.stable_ids import with_riders_on_trips
from geobus.solver.problem import Progress
from geobus.tables import TableSource, read_routes

_log = logging.getLogger(__name__)

_PLAN_FILE = "plan.json"
# Settings that a fleet table stands for.
_FLEET_KEYS = ("seats", "buses")
# Stored settings that bear on nobody's bus once a plan exists.
_NO_RULES = {"title", "method", "seconds", "seed", "search", "outputs"}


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
        flagged = {key for key, value in self.flags.items() if value is not None}
        for held, rival in (("osm", "place"), ("schools", "school")):
            if held in self.in_memory and rival in flagged:
                raise InputError(f"Give either {held} or {rival}, not both.")
        gives_fleet = "fleet" in flagged or "fleet" in self.in_memory
        inherited = stored.settings if stored and self.file is None else {}
        if gives_fleet or (stored and any(bus.type for bus in stored.buses)):
            inherited = {key: value for key, value in inherited.items() if key not in _FLEET_KEYS}
        settings = load_settings(self.file, self.flags, stored=inherited)
        if gives_fleet and "buses" not in flagged:
            settings = settings.model_copy(update={"buses": None})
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
        to_review = self.review.contents(elsewhere or folder / REVIEW_FILE)
        extra = dict(more_files or {})
        if to_review and not elsewhere:
            extra[REVIEW_FILE] = to_review
        write_outputs(self.record, folder, self.settings.outputs, extra=extra)
        if to_review and elsewhere:
            write_file(elsewhere, to_review)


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
    if previous and request.file:
        _warn_of_lapsed_rules(previous, settings)
    outcome = plan_district(settings, request.in_memory, previous, executor=executor, on_progress=on_progress)
    return Finished(*outcome, settings, previous)


def _warn_of_lapsed_rules(previous: PlanRecord, settings: Settings) -> None:
    """A rule that was a flag last time is easily forgotten."""
    given = settings.model_fields_set | _NO_RULES
    if lapsed := [f"{key} = {value}" for key, value in previous.settings.items() if key not in given]:
        _log.warning("The previous plan had %s. Now the default applies.", ", ".join(lapsed))


def run_check(
    routes: "TableSource | PlanRecord", request: Request, base: PlanRecord | None = None
) -> Finished:
    """Check a table of routes, or a plan. A routes.xlsx belongs with the plan.json beside it."""
    if isinstance(routes, Path) and routes.suffix.lower() == ".toml":
        raise InputError(f"{routes} is a settings file. Name the routes first, and the settings after them.")
    if isinstance(routes, Path) and is_plan_file(routes):
        request, routes = _with_corrections_of(routes, request), read_plan(routes)
    if isinstance(routes, PlanRecord):
        table, base = stored_routes(routes, "the plan"), routes
    else:
        table = read_routes(routes, request.settings().tables)
        if base is None and isinstance(routes, Path) and (base := _plan_beside(routes, table)):
            request = _with_corrections_of(routes.with_name(_PLAN_FILE), request)
    base = base and with_riders_on_trips(base)
    settings = request.settings(base)
    return Finished(*check_routes(table, base, settings, request.in_memory), settings, base)


def _with_corrections_of(plan: Path, request: Request) -> Request:
    """Corrections are looked for beside the previous plan, which a check uses for nothing else."""
    return replace(request, flags={**request.flags, "previous": plan})


def _plan_beside(path: Path, table: Table[RouteRow]) -> PlanRecord | None:
    if not (beside := path.with_name(_PLAN_FILE)).is_file():
        return None
    plan = read_plan(beside)
    visits = {(trip.id, visit.stop) for trip in plan.trips for visit in trip.stops}
    # An office's own routes may lie in the same folder, and have nothing to do with that plan.
    is_its_own = 2 * sum((row.trip, row.stop.id) in visits for row in table.records) > len(table.records)
    return plan if is_its_own or path.name == "routes.xlsx" else None


def is_plan_file(path: Path) -> bool:
    """Tell a stored plan, or the folder of one, from a table."""
    return path.suffix.lower() == ".json" or (path.is_dir() and (path / _PLAN_FILE).is_file())
