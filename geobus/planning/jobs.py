"""A whole run, as the commands and the Python API both make it: settings in, files out."""

import logging
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path

from geobus.folders import edited_files, hold_folder, write_file
from geobus.model.errors import InputError
from geobus.model.garbage import rarely_collected
from geobus.model.inputs import RouteRow, Table
from geobus.model.plan import PLAN_FILE, Notice, PlanRecord
from geobus.model.settings.loading import load_settings, stored_form
from geobus.model.settings.plan import Settings
from geobus.model.settings.values import Section
from geobus.outputs import write_outputs
from geobus.outputs.plan_file import read_plan
from geobus.planning.calibration import calibration
from geobus.planning.checking import open_routes, routes_of
from geobus.planning.pipeline import plan_district, require_a_plan
from geobus.planning.prepare.locating import REVIEW_FILE, Review, named_review_file
from geobus.planning.request import Request as Request
from geobus.planning.schedule.from_workbook import WorkbookEdits
from geobus.planning.workspace import Workspace
from geobus.solver.problem import Progress
from geobus.tables import TableSource, read_routes

_log = logging.getLogger(__name__)

_WORKBOOK = "routes.xlsx"
# Stored settings that bear on nobody's bus once a plan exists.
_NO_RULES = {"title", "method", "seconds", "seed", "search", "outputs"}


@dataclass(frozen=True)
class Finished:
    """A plan that is ready to be written. `earlier` is the plan that it revises or came from."""

    record: PlanRecord
    review: Review
    settings: Settings
    earlier: PlanRecord | None = None

    @classmethod
    def of(cls, workspace: Workspace, notices: Sequence[Notice] = ()) -> "Finished":
        """Write a workspace's plan down."""
        sources = workspace.sources
        return cls(
            workspace.to_record(notices), sources.locator.review(), sources.inputs.settings, sources.earlier
        )

    def review_file(self, folder: Path) -> Path:
        """Return where the doubtful addresses go, if the plan is saved in a folder."""
        return named_review_file(self.settings) or folder / REVIEW_FILE

    @rarely_collected()
    def save(self, folder: Path, more_files: Mapping[str, bytes] | None = None) -> None:
        """Write the plan, its hand-outs and the review file."""
        with hold_folder(folder):
            review_file, extra = self.review_file(folder), dict(more_files or {})
            to_review = self.review.contents(review_file)
            if to_review and review_file == folder / REVIEW_FILE:
                extra[REVIEW_FILE], to_review = to_review, None
            write_outputs(
                self.record,
                folder,
                self.settings.outputs,
                extra=extra,
                revises=self._revises(folder),
                threads=self.settings.threads,
            )
            if to_review:
                write_file(review_file, to_review)

    def _revises(self, folder: Path) -> bool:
        try:
            return self.earlier is not None and read_plan(folder / PLAN_FILE).trips == self.earlier.trips
        except InputError:
            return False


@rarely_collected()
def run_plan(
    request: Request,
    *,
    executor: Executor | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Finished:
    """Make a plan, or revise one."""
    path = request.inputs().settings.previous
    previous = request.in_memory.get("previous") or (read_plan(path) if path else None)
    inputs = request.inputs(previous)
    if previous and request.file:
        _warn_of_lapsed_rules(previous, inputs.settings)
    notices = _unread_workbook(path) if path else []
    finished = Finished.of(
        plan_district(inputs, previous, executor=executor, on_progress=on_progress), notices
    )
    require_a_plan(finished.record)
    return finished


def _warn_of_lapsed_rules(previous: PlanRecord, settings: Settings) -> None:
    """A rule that was a flag last time is easily forgotten."""
    lapsed = []
    for key, value in stored_form(load_settings(None, {}, stored=previous.settings)).items():
        if key in _NO_RULES:
            continue
        if isinstance(table := getattr(settings, key), Section):
            lapsed += [
                f"{key}.{name} = {value[name]}" for name in value if name not in table.model_fields_set
            ]
        elif key not in settings.model_fields_set:
            lapsed.append(f"{key} = {value}")
    if lapsed:
        _log.warning("The previous plan had %s. Now the default applies.", ", ".join(lapsed))


def _unread_workbook(plan: Path) -> list[Notice]:
    """A run that starts from a plan.json does not see the edits in the workbook beside it."""
    folder = plan if plan.is_dir() else plan.parent
    if (plan.name != PLAN_FILE and not plan.is_dir()) or _WORKBOOK not in edited_files(folder):
        return []
    message = (
        f"{_WORKBOOK} beside the plan was edited, and those edits are not read. To keep them, run "
        f"`geobus check` on {_WORKBOOK} first, and go on from the plan that it writes."
    )
    return [Notice(kind="edit", message=message)]


@rarely_collected()
def run_check(
    routes: "TableSource | PlanRecord", request: Request, base: PlanRecord | None = None
) -> Finished:
    """Check a table of routes, or a plan."""
    finished = Finished.of(*open_workspace(routes, request, base))
    require_a_plan(finished.record)
    return finished


@rarely_collected()
def open_workspace(
    routes: "TableSource | PlanRecord", request: Request, base: PlanRecord | None = None
) -> tuple[Workspace, list[Notice]]:
    """Open a table of routes, or a plan, and say what was found in reading it.

    A routes.xlsx belongs with the plan.json beside it.
    """
    if isinstance(routes, Path) and routes.suffix.lower() == ".toml":
        raise InputError(f"{routes} is a settings file. Name the routes first, and the settings after them.")
    if isinstance(routes, Path) and is_plan_file(routes):
        workspace, _ = open_workspace(read_plan(routes), _with_corrections_of(routes, request))
        return workspace, _unread_workbook(routes)
    if isinstance(routes, PlanRecord):
        return open_routes(routes_of(routes), routes, request.inputs(routes))[0], []
    settings = request.inputs().settings
    has_roster = settings.students is not None or "students" in request.in_memory
    table = read_routes(routes, settings.tables, counted=not has_roster)
    if base is None and isinstance(routes, Path) and (base := _plan_beside(routes, table)):
        request = _with_corrections_of(routes.with_name(PLAN_FILE), request)
    workspace, rows = open_routes(table, base, request.inputs(base))
    if workspace.sources.earlier is None:
        return workspace, list(filter(None, [calibration(workspace, rows)]))
    edits = WorkbookEdits(
        workspace, workspace.sources.earlier, routes.name if isinstance(routes, Path) else table.source
    )
    edits.take_stops(rows)
    if isinstance(routes, Path) and routes.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        edits.take_other_sheets(routes)
    return workspace, edits.notices()


def _with_corrections_of(plan: Path, request: Request) -> Request:
    """Corrections are looked for beside the previous plan, which a check uses for nothing else."""
    return replace(request, flags={**request.flags, "previous": plan})


def _plan_beside(path: Path, table: Table[RouteRow]) -> PlanRecord | None:
    if not (beside := path.with_name(PLAN_FILE)).is_file():
        return None
    plan = read_plan(beside)
    visits = {(trip.id, visit.stop) for trip in plan.trips for visit in trip.stops}
    # An office's own routes may lie in the same folder, and have nothing to do with that plan.
    is_its_own = 2 * sum((row.trip, row.stop.id) in visits for row in table.records) > len(table.records)
    return plan if is_its_own or path.name == _WORKBOOK else None


def is_plan_file(path: Path) -> bool:
    """Tell a stored plan, or the folder of one, from a table."""
    return path.suffix.lower() == ".json" or (path.is_dir() and (path / PLAN_FILE).is_file())
