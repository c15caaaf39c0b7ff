"""What the app holds between requests, and the one gate through which every change passes."""

import logging
import secrets
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from geobus.folders.manifest import digest, read_manifest
from geobus.model.errors import GeobusError, InputError
from geobus.model.garbage import never_collected
from geobus.model.plan import PLAN_FILE, Choices
from geobus.outputs import write_outputs
from geobus.planning.address_queue import AddressQueue
from geobus.planning.jobs import Finished, Request
from geobus.web.district_folder import DistrictFolder
from geobus.web.job import Job
from geobus.web.messages import for_the_page
from geobus.web.open_plan import OpenPlan
from geobus.web.plan_data import PlanData

# Writing plan.json slows any edit that comes meanwhile, so a larger plan waits for a longer pause.
_SAVE_AFTER_S, _RIDES_PER_SECOND_WAITED = 2, 2000

_log = logging.getLogger(__name__)


class ConflictError(GeobusError):
    """The page has not seen the newest work, or other work is under way."""


@dataclass(frozen=True)
class Proposal:
    """A plan that awaits the user's word.

    Attributes:
        label: What its version will be called.
        files: The new tables that it was made from, by the setting that will name each.
        settings: The other settings that change with it.
    """

    finished: Finished
    label: str
    files: Mapping[str, Path] = field(default_factory=dict)
    settings: Mapping[str, object] = field(default_factory=dict)
    is_from_scratch: bool = False


def _remove(files: Mapping[str, Path]) -> None:
    for path in files.values():
        path.unlink(missing_ok=True)


class OpenDistrict:
    """One district. `revision` changes with every change, and a page must quote it to make the next."""

    def __init__(self, folder: DistrictFolder) -> None:
        self.folder = folder
        self.revision = secrets.randbelow(2**40)
        self.job: Job | None = None
        self.addresses: AddressQueue | None = None
        self.proposal: Proposal | None = None
        self._open: tuple[OpenPlan, PlanData] | None = None
        self._plan_revision = self.revision
        self.lock, self._saving = threading.RLock(), threading.Lock()
        self._save_timer: threading.Timer | None = None
        self._save_error = self._open_error = ""
        self.start("Opening the plan", lambda _: self.open_plan())

    @property
    def has_plan(self) -> bool:
        """Whether a plan is open."""
        return self._open is not None

    @property
    def plan(self) -> OpenPlan:
        """The open plan."""
        return self._opened()[0]

    @property
    def data(self) -> PlanData:
        """The open plan, as the page knows it."""
        return self._opened()[1]

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Keep the plan still while it is read."""
        with self.lock:
            if self.job and self.job.is_running:
                raise ConflictError(f"{self.job.title} is under way. Wait until it ends.")
            yield

    @contextmanager
    def changing(self, revision: str | None) -> Iterator[None]:
        """Let a page make a change, if it has seen every change before."""
        with self.lock:
            self._follow_commands()
            with self.reading():
                if revision != str(self.revision):
                    raise ConflictError(
                        "There is newer work, perhaps from another tab, so this change was not made. "
                        "The page now shows the newest. Please make your change again."
                    )
                yield
                self.revision += 1

    def status(self) -> dict[str, Any]:
        """Return what every step of the page needs to know."""
        with self.lock:
            self._follow_commands()
            return {
                "revision": self.revision,
                "planRevision": self._plan_revision if self._open else None,
                "folder": str(self.folder.path),
                "job": self.job and self.job.state(),
                "saveError": self._save_error,
                "openError": self._open_error,
            }

    def start(self, title: str, work: Callable[[Job], object]) -> None:
        """Begin long work. No change is taken until it ends."""

        def alone(job: Job) -> object:
            with self._saving:
                return work(job)

        def end() -> None:
            with self.lock:
                self.revision += 1
                job.is_running = False

        self.job = job = Job(title, alone, end)
        job.start()

    def open_plan(self) -> None:
        """Open the folder's plan, if it has one, in place of the one that is open."""
        self._open, self._open_error, self._save_error = None, "", ""
        try:
            if not (self.folder.out / PLAN_FILE).is_file():
                return
            settings = self.folder.settings()
            if not (settings.osm or settings.place or settings.students or settings.stops):
                raise InputError(
                    "This folder has a plan, but does not name its map. Give the map to open it."
                )
            with never_collected():
                plan = OpenPlan.open(self.folder.out, self.folder.opening_request())
                self._open = plan, PlanData(plan)
        except GeobusError as error:
            self._open_error = for_the_page(str(error))
            return
        self._plan_revision += 1

    def step(self, entry: dict[str, Any]) -> dict[str, Any]:
        """Make an edit, an undo or a redo. Return what differs, for the page."""
        self.plan.step(entry)
        self.drop_proposal()
        self._plan_revision += 1
        if self._save_timer:
            self._save_timer.cancel()
        rides = len(self.plan.workspace.schedule.demand.rides)
        self._save_timer = threading.Timer(max(_SAVE_AFTER_S, rides / _RIDES_PER_SECOND_WAITED), self._save)
        self._save_timer.daemon = True
        self._save_timer.start()
        return self.data.update()

    def fresh_request(self, **flags: object) -> Request:
        """Return the request that plans from scratch. What the office has said of places still holds."""
        made = self.plan.workspace.schedule.choices if self.has_plan else Choices()
        kept = Choices(closed_roads=made.closed_roads, homes=made.homes, accepted=made.accepted)
        return replace(self.folder.planning_request(**flags), in_memory={"choices": kept})

    def propose(self, title: str, make: Callable[[Job], Proposal], files: Mapping[str, Path]) -> None:
        """Begin work on a proposal. If it fails, the copies of its new tables are removed."""

        def work(job: Job) -> None:
            try:
                self.proposal = make(job)
            except BaseException:
                _remove(files)
                raise

        self.drop_proposal()
        self.start(title, work)

    def drop_proposal(self) -> None:
        """Forget the proposal, and the copies of its tables."""
        _remove(self.proposal.files if self.proposal else {})
        self.proposal = None

    def hand_outs_are_current(self) -> bool:
        """Say whether the folder's hand-outs show the plan as it stands."""
        plan, path = self.plan, self.plan.out / PLAN_FILE
        written = read_manifest(plan.out).outputs.get(PLAN_FILE)
        return plan.is_saved and path.is_file() and written == digest(path.read_bytes())

    def write_hand_outs(self) -> None:
        """Write plan.json and every hand-out."""
        plan = self.plan
        if plan.is_edited and not self.hand_outs_are_current():
            plan.save_whole()
        write_outputs(plan.saved, plan.out, plan.workspace.schedule.district.settings.outputs, revises=True)

    def close(self) -> None:
        """Leave the folder with hand-outs that agree with its plan."""
        with self.lock:
            if self.job and self.job.is_running:
                self.job.stop()
                return
            self.drop_proposal()
            if not self.has_plan or self.plan.was_replaced() or self.hand_outs_are_current():
                return
        if self.plan.is_edited or read_manifest(self.plan.out).outputs:
            _log.info("Writing the hand-outs of your edits.")
            with self._saving:
                self.write_hand_outs()

    def _opened(self) -> tuple[OpenPlan, PlanData]:
        if self._open is None:
            raise InputError(self._open_error or "There is no plan yet. Make one under “Plan”.")
        return self._open

    def _follow_commands(self) -> None:
        if not (self.job and self.job.is_running) and self._open and self._open[0].was_replaced():
            self.drop_proposal()
            self.start("Opening the plan that a command wrote", lambda _: self.open_plan())

    def _save(self) -> None:
        with self._saving:
            with self.lock:
                if self._open is None or self.plan.is_saved:
                    return
                plan, snapshot = self.plan, self.plan.snapshot()
            try:
                plan.save(snapshot)
            except GeobusError as error:
                self._save_error = f"Your edits are safe, but plan.json is not up to date. {error}"
            else:
                self._save_error = ""
