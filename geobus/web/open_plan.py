"""The plan that is being edited, and how it stays on disk.

Writing plan.json takes seconds, so each edit goes first to a journal. Its lines are:

    {"base": 3, "digest": ...}      the version that was opened, and its file's digest
    {"label": ..., "edits": [...]}  an edit
    {"label": ..., "hazard": [lat, lon], "marked": true}
    {"undo": true}, {"redo": true}
    {"digest": ..., "steps": 7}     a plan.json that is about to be written, and how many steps it holds
"""

import json
import logging
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geobus.folders import Merged, hold_folder, write_file
from geobus.folders.journal import append_entry, read_entries
from geobus.folders.manifest import digest
from geobus.model.errors import InputError
from geobus.model.plan import PLAN_FILE, Change, PlanRecord
from geobus.model.schedule import Schedule
from geobus.outputs.changes import find_changes
from geobus.outputs.plan_file import plan_json, read_plan
from geobus.outputs.wording import Units, counted
from geobus.planning.hazard_marks import mark_hazard, marked_hazards
from geobus.planning.jobs import Request, open_workspace
from geobus.planning.schedule.evaluate import Evaluation
from geobus.planning.schedule.to_record import to_record
from geobus.web.edit_requests import parse_edits, parse_point
from geobus.web.versions import Versions

JOURNAL = "private/edits.journal"

_PREVIOUS_PLAN = "plan.previous.json"
_BY_COMMAND, _EDITED = "Made by a command", "Edited"
# A plan with one of these findings cannot be written down.
_UNWRITABLE = ("no_route", "night")

_Step = dict[str, Any]

_log = logging.getLogger(__name__)


def plan_bytes(record: PlanRecord) -> bytes:
    """Return plan.json as the commands write it."""
    return plan_json(record).encode(errors="replace")


@dataclass(frozen=True)
class Snapshot:
    """The plan after so many steps. It never changes, so another thread may write it down."""

    steps: int
    schedule: Schedule
    evaluation: Evaluation


class OpenPlan:
    """A workspace whose every step is on disk.

    Attributes:
        base: The plan as it was opened.
        base_version: Its number among the versions. The journal's edits are made on it.
        saved: The plan as plan.json holds it.
        done: The edits that can be taken back.
        undone: Those that can be made again.
        hazards_file: Where hazards are marked. They are kept apart, since they outlast a plan.
        hazards: The marks in it.
    """

    def __init__(self, out: Path, request: Request, base: PlanRecord) -> None:
        self.out, self.base, self.saved = out, base, base
        self.versions, self.base_version = Versions(out), 0
        self.workspace, _ = open_workspace(base, request)
        self.done: list[_Step] = []
        self.undone: list[_Step] = []
        self.hazards_file = self.workspace.sources.inputs.settings.walking.hazards
        self.hazards = marked_hazards(self.hazards_file)
        self._steps = self._saved_steps = 0
        self._digest, self._stamp = "", (0, 0)
        self._told: tuple[int, PlanRecord] | None = None
        self._writing = threading.RLock()

    @classmethod
    def open(cls, out: Path, request: Request) -> "OpenPlan":
        """Open a folder's plan, with any edits that a killed run had not yet written into it."""
        with hold_folder(out):
            cls._recover(out, request)
            contents, record = (out / PLAN_FILE).read_bytes(), read_plan(out)
            plan = cls(out, request, record)
            plan._note_file(contents)
            is_ours = any(line.get("digest") == plan._digest for line in read_entries(out / JOURNAL))
            plan.base_version = plan.versions.find(plan._digest) or (
                plan.versions.keep(contents, record, _EDITED)
                if is_ours
                else plan._keep_commands_plan(contents)
            )
            first_line = {"base": plan.base_version, "digest": plan._digest}
            write_file(out / JOURNAL, Merged(json.dumps(first_line).encode()))
        return plan

    @classmethod
    def _recover(cls, out: Path, request: Request) -> None:
        lines = read_entries(out / JOURNAL)
        steps = [line for line in lines if "digest" not in line]
        held = {line["digest"]: line.get("steps", 0) for line in lines if "digest" in line}
        on_disk = digest((out / PLAN_FILE).read_bytes())
        was_saved = held[on_disk] == len(steps) if on_disk in held else len(steps) in held.values()
        if was_saved or not steps:
            return
        _log.info("Making %s again.", counted(len(steps), "edit"))
        # The earlier edits must be made as they were then, before these hazards were known.
        hazards_file = request.inputs().settings.walking.hazards
        for step in reversed(steps):
            if "hazard" in step and hazards_file:
                mark_hazard(hazards_file, parse_point(step["hazard"]), marked=not step["marked"])
        plan = cls(out, request, Versions(out).read(lines[0]["base"]))
        plan._replay(steps)
        if on_disk in held:
            plan._note_file((out / PLAN_FILE).read_bytes())
            plan.save_whole()
            return
        record = plan.workspace.to_record()
        number = plan.versions.keep(
            plan_bytes(record), record, "Your edits, before a command replaced the plan"
        )
        _log.warning("A command has replaced the plan. Your last edits are kept as version %d.", number)

    def _replay(self, steps: list[_Step]) -> None:
        """Make the steps again. One that fails, as it may on another map, must not keep the plan shut."""
        self._steps = len(steps)
        for step in steps:
            try:
                self._take(step)
            except InputError as error:
                _log.warning(
                    "This edit could not be made again: %s. %s", step.get("label", "an undo or redo"), error
                )
                if "label" in step:
                    self._take({"label": step["label"], "edits": []})  # Later undos must still count it.
        while self.done and any(each.code in _UNWRITABLE for each in self.workspace.evaluation.findings):
            label = self.done[-1]["label"]
            _log.warning("This edit left a trip that cannot be driven, and is undone: %s.", label)
            self._take({"undo": True})

    def _keep_commands_plan(self, contents: bytes) -> int:
        """Keep a plan that a command made. If it is a revision, its families may not have been told yet."""
        earlier = self.out / _PREVIOUS_PLAN
        if self.versions.told is None and self.base.changes and earlier.is_file():
            record = read_plan(earlier)
            if self._changes(record, self.base) == self.base.changes:
                self.versions.set_told(self.versions.keep(earlier.read_bytes(), record, _BY_COMMAND))
        number = self.versions.keep(contents, self.base, _BY_COMMAND)
        if self.versions.told is None:
            self.versions.set_told(number)
        return number

    @property
    def is_edited(self) -> bool:
        """Whether any step was made since the plan was opened."""
        return self._steps > 0

    @property
    def is_saved(self) -> bool:
        """Whether plan.json holds every step."""
        return self._saved_steps == self._steps

    def was_replaced(self) -> bool:
        """Say whether something else, such as a command, has written another plan.json."""
        if not self._writing.acquire(blocking=False):
            return False
        try:
            if self._file_stamp() == self._stamp:
                return False
            if digest((self.out / PLAN_FILE).read_bytes()) != self._digest:
                return True
            self._stamp = self._file_stamp()
        except FileNotFoundError:
            pass  # The next save puts it back.
        finally:
            self._writing.release()
        return False

    def step(self, entry: _Step) -> None:
        """Make an edit, an undo or a redo, and return once it is on disk."""
        self._take(entry)
        try:
            append_entry(self.out / JOURNAL, entry)
        except InputError:
            self._take({"redo": True} if "undo" in entry else {"undo": True})
            if "label" in entry:
                self.undone.clear()
            raise
        self._steps += 1

    def snapshot(self) -> Snapshot:
        """Return the plan as it stands."""
        return Snapshot(self._steps, self.workspace.schedule, self.workspace.evaluation)

    def save(self, snapshot: Snapshot) -> None:
        """Write plan.json while editing goes on. It gives no lower bounds, as those need the live map."""
        search = self.base.search.model_copy(update={"min_buses": 0})
        no_bounds = [0] * len(snapshot.schedule.district.schools)
        self._write(to_record(snapshot.schedule, snapshot.evaluation, search, no_bounds), snapshot.steps)

    def save_whole(self) -> None:
        """Write plan.json with its lower bounds. Nothing may be edited meanwhile."""
        self._write(self.workspace.to_record(), self._steps)

    @property
    def version(self) -> int | None:
        """The number of the version that is the plan as it stands, if one is."""
        return self.versions.find(self._digest) if self.is_saved else None

    def keep_version(self) -> int:
        """Keep the plan as it stands among the versions, and return its number."""
        if not self.is_saved:
            self.save_whole()
        label = (
            f"{counted(len(self.done), 'edit')}. The last: {self.done[-1]['label']}" if self.done else _EDITED
        )
        with self._writing:
            return self.version or self.versions.keep(plan_bytes(self.saved), self.saved, label)

    def mark_told(self) -> None:
        """Keep the plan as it stands as the version from which changes are counted."""
        self.save_whole()
        record = self.saved.model_copy(update={"changes": ()})
        self.versions.set_told(self.versions.keep(plan_bytes(record), record, "Families were told"))
        self._write(record, self._steps)

    def with_changes(self, record: PlanRecord) -> PlanRecord:
        """Return a plan with its changes from the version that families were last told of."""
        told = self.told_plan()
        return record.model_copy(update={"changes": told and self._changes(told, record)})

    def compared(self, record: PlanRecord) -> PlanRecord:
        """Return another plan with its changes from this one, as it was last saved."""
        return record.model_copy(update={"changes": self._changes(self.saved, record)})

    def told_plan(self) -> PlanRecord | None:
        """Return the version that families were last told of."""
        if (number := self.versions.told) is None:
            return None
        if self._told is None or self._told[0] != number:
            self._told = number, self.base if number == self.base_version else self.versions.read(number)
        return self._told[1]

    def _changes(self, earlier: PlanRecord, later: PlanRecord) -> tuple[Change, ...]:
        settings = self.workspace.schedule.district.settings
        return find_changes(earlier, later, settings.timing.notify_s, Units(settings.outputs))

    def _take(self, entry: _Step) -> None:
        if "label" in entry:
            if "hazard" in entry:
                self._judge_with_hazard(entry)
            else:
                self.workspace.apply(parse_edits(entry["edits"]))
            self.done.append(entry)
            self.undone.clear()
        elif "undo" in entry and self.done:
            self._mark(self.done[-1], is_undo=True)
            self.workspace.undo()
            self.undone.append(self.done.pop())
        elif "redo" in entry and self.undone:
            self._mark(self.undone[-1])
            self.workspace.redo()
            self.done.append(self.undone.pop())
        else:
            raise InputError(f"There is nothing to {'undo' if 'undo' in entry else 'redo'}.")

    def _judge_with_hazard(self, step: _Step) -> None:
        if self.hazards_file is None:
            raise InputError("The settings name no file of hazards.")
        self._mark(step)
        try:
            self.workspace.change_map(self.workspace.evaluation.district_map.with_hazards(self.hazards_file))
        except InputError:
            self._mark(step, is_undo=True)
            raise

    def _mark(self, step: _Step, *, is_undo: bool = False) -> None:
        if "hazard" in step and self.hazards_file:
            mark_hazard(self.hazards_file, parse_point(step["hazard"]), marked=step["marked"] != is_undo)
            self.hazards = marked_hazards(self.hazards_file)

    def _write(self, record: PlanRecord, steps: int) -> None:
        search = record.search.model_copy(update={"method": self.base.search.method})
        record = self.with_changes(record).model_copy(update={"made_up": self.base.made_up, "search": search})
        contents = plan_bytes(record)
        with self._writing, hold_folder(self.out):
            if steps < self._saved_steps:
                return
            if self.was_replaced():
                raise InputError("A command has written another plan to this folder. It is being opened.")
            append_entry(self.out / JOURNAL, {"digest": digest(contents), "steps": steps})
            write_file(self.out / PLAN_FILE, Merged(contents))
            self._note_file(contents)
            self.saved, self._saved_steps = record, steps

    def _note_file(self, contents: bytes) -> None:
        self._digest, self._stamp = digest(contents), self._file_stamp()

    def _file_stamp(self) -> tuple[int, int]:
        status = (self.out / PLAN_FILE).stat()
        return status.st_mtime_ns, status.st_size
