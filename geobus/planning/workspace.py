"""A schedule on its map, with its evaluation and its history. Planning, checking and editing all end here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from geobus.model.garbage import rarely_collected
from geobus.model.plan import Notice, PlanRecord, Search
from geobus.model.schedule import Schedule
from geobus.outputs.changes import find_changes
from geobus.outputs.wording import Units
from geobus.planning.optimise.build_problem import lower_bounds
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.prepare.sources import Sources
from geobus.planning.schedule.evaluate import Evaluation, evaluate
from geobus.planning.schedule.numbering import numbered
from geobus.planning.schedule.timetable import Timetable
from geobus.planning.schedule.to_record import to_record


class Edit(Protocol):
    """A small value that turns one schedule into the next."""

    def apply(self, schedule: Schedule, district_map: DistrictMap, /) -> Schedule:
        """Return the schedule with the edit made, even if it then breaks a limit.

        Raises:
            InputError: The edit names something that does not exist, or a place where no bus can stop.
        """


@dataclass(frozen=True)
class _Version:
    schedule: Schedule
    evaluation: Evaluation


class Workspace:
    """Holds one plan while it is worked on. No schedule gets in without being judged.

    Attributes:
        sources: The tables and the map that it was made from.
    """

    def __init__(self, sources: Sources, schedule: Schedule, search: Search) -> None:
        self.sources, self._search = sources, search
        schedule = numbered(schedule)
        sources.district_map.times.cover(schedule)
        self._versions = [_Version(schedule, evaluate(schedule, sources.district_map))]
        self._current = 0

    @property
    def schedule(self) -> Schedule:
        """The plan as it stands."""
        return self._versions[self._current].schedule

    @property
    def evaluation(self) -> Evaluation:
        """Its timetable and findings."""
        return self._versions[self._current].evaluation

    def apply(self, edit: Edit) -> None:
        """Make an edit and judge the result. One that raises an error changes nothing."""
        before = self.evaluation
        schedule = numbered(edit.apply(self.schedule, before.district_map))
        district_map = before.district_map.closing(schedule.choices.closed_roads)
        self._add_version(schedule, district_map)

    def change_map(self, district_map: DistrictMap) -> None:
        """Judge the same schedule on another map with the same roads, as a step that can be undone."""
        self._add_version(self.schedule, district_map)

    def undo(self) -> bool:
        """Take back the last edit, and say whether there was one."""
        return self._go_to(self._current - 1)

    def redo(self) -> bool:
        """Make the edit that was last taken back again, and say whether there was one."""
        return self._go_to(self._current + 1)

    @rarely_collected()
    def to_record(self, notices: Sequence[Notice] = ()) -> PlanRecord:
        """Return the plan as plan.json holds it, with what differs from the plan that it came from."""
        schedule = replace(self.schedule, notices=(*notices, *self.schedule.notices))
        evaluation, earlier = self.evaluation, self.sources.earlier
        least, by_school = lower_bounds(schedule, Timetable(schedule.district, evaluation.district_map.times))
        is_feasible = all(finding.rule.severity == "safety" for finding in evaluation.findings)
        if least > len(schedule.buses) and is_feasible:
            # The bound keeps each stop's riders together, and this plan did better by parting some.
            least, by_school = 0, [0] * len(by_school)
        record = to_record(
            schedule, evaluation, self._search.model_copy(update={"min_buses": least}), by_school
        )
        if earlier is None:
            return record
        settings = schedule.district.settings
        changes = find_changes(earlier, record, settings.timing.notify_s, Units(settings.outputs))
        made_up = earlier.made_up and self.sources.tables.students is None
        return record.model_copy(update={"changes": changes, "made_up": made_up})

    def _add_version(self, schedule: Schedule, district_map: DistrictMap) -> None:
        version = _Version(schedule, evaluate(schedule, district_map, self.evaluation))
        self._current += 1
        self._versions[self._current :] = [version]

    def _go_to(self, version: int) -> bool:
        exists = 0 <= version < len(self._versions)
        if exists:
            self._current = version
        return exists
