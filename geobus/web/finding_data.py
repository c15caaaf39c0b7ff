"""What the editor is told of findings. A long topic is parted into groups."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from geobus.model.findings import Finding
from geobus.model.plan import Notice
from geobus.model.positions import RoadPosition
from geobus.model.schedule import Schedule
from geobus.model.settings.roads import KMH_PER_MPH
from geobus.outputs.wording import Units, some
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.schedule.evaluate import Evaluation
from geobus.planning.schedule.wording import Wording
from geobus.web.messages import for_the_page

_Data = dict[str, Any]
# The highest grade of each band. A student with no grade counts among the youngest.
_GRADE_BANDS = {2: "A child of grade 2 or under", 5: "A child of grades 3 to 5"}
_NAMES_SHOWN = 3
_BY_STREET = ("fast_road_stop", "along_busy_road", "across_busy_road")


class FindingData:
    """Words the findings of one plan as it is edited."""

    def __init__(self, units: Units) -> None:
        self._units = units
        self._limits_kmh: dict[RoadPosition, float] = {}

    def table(self, schedule: Schedule, evaluation: Evaluation) -> dict[str, _Data]:
        """Return every finding and notice, by its key."""
        crossings = (each for each in evaluation.findings if each.code == "street_crossing")
        self._look_up_limits((schedule.stops[c.stop].position for c in crossings), evaluation.district_map)
        wording = Wording(schedule)
        findings = {each.key: self._finding(each, wording, schedule) for each in evaluation.findings}
        notes: list[_Data] = [
            self._note("unplanned", "unplanned", f"{row.file}, row {row.row} (id {row.id}): {row.reason}")
            | {"group": ("The row cannot be used", 0)}
            for row in schedule.demand.unplanned
        ]
        notes += map(self._notice, schedule.notices)
        notes += (self._note("map", "note", text) for text in evaluation.district_map.roads.warnings)
        return findings | {note["message"]: note for note in notes}

    def _look_up_limits(self, positions: Iterable[RoadPosition], district_map: DistrictMap) -> None:
        if new := [position for position in positions if position not in self._limits_kmh]:
            ways = np.searchsorted(district_map.street_map.way_ids, [position.osm_way for position in new])
            limits = district_map.roads.limit_kmh_at(ways, np.array([position.point for position in new]))
            self._limits_kmh |= zip(new, limits.tolist(), strict=True)

    def _finding(self, finding: Finding, wording: Wording, schedule: Schedule) -> _Data:
        severity = finding.rule.severity
        return {
            "topic": finding.code if severity == "safety" else severity,
            "severity": severity,
            "message": self._message(finding, wording, schedule),
            "amount": finding.amount,
            "accepted": wording.is_accepted(finding),
            "group": self._group(finding, schedule),
            "at": finding.point,
            "stop": finding.stop,
            "trips": finding.trips,
            "students": list(dict.fromkeys(ride.student.id for ride in finding.rides)),
        }

    def _message(self, finding: Finding, wording: Wording, schedule: Schedule) -> str:
        """The office knows its students by name."""
        names = {ride.student.id: ride.student.name or ride.student.id for ride in finding.rides}
        if finding.rule.severity == "safety":
            listed = some(list(names.values()), _NAMES_SHOWN)
            return wording.message(finding).replace(f"({some(list(names))})", f"({listed})")
        if finding.code != "unplanned" or not schedule.demand.is_roster:
            return for_the_page(wording.message(finding), self._units)
        # The address queue shows the suggestions, on the map.
        reason = for_the_page(finding.detail.partition(". Did you mean ")[0], self._units)
        return f"{finding.rides[0].student.name or f'Student {finding.rides[0].student.id}'}: {reason}."

    def _group(self, finding: Finding, schedule: Schedule) -> tuple[str, float] | None:
        """Return the title of the items that one decision may settle, and their weight in the list."""
        if finding.code == "unplanned":
            if finding.stop:
                return "No bus has room or time", 3
            return ("No stop is in safe reach", 2) if finding.point else ("The address was not found", 1)
        if finding.code in _BY_STREET:
            return finding.street or "Unnamed roads", finding.amount
        if finding.code != "street_crossing":
            return None
        limit_kmh = self._limits_kmh[schedule.stops[finding.stop].position]
        in_miles = self._units.long == "mi"
        limit = 5 * round(limit_kmh / (KMH_PER_MPH if in_miles else 1) / 5)
        street = f"a {limit} {'mph' if in_miles else 'km/h'} street"
        youngest = min(ride.student.grade or 0 for ride in finding.rides)
        for highest, who in _GRADE_BANDS.items():
            if youngest <= highest:
                return f"{who} crosses {street}", limit + 1 / highest
        return f"Only older students cross {street}", limit

    def _note(self, topic: str, severity: str, message: str) -> _Data:
        return {
            "topic": topic,
            "severity": severity,
            "message": for_the_page(message, self._units),
            "amount": 0,
            "trips": [],
            "students": [],
        }

    def _notice(self, notice: Notice) -> _Data:
        at = None if notice.lat is None else (notice.lat, notice.lon)
        return self._note(notice.kind, "note", notice.message) | {"at": at}
