"""Editing a plan from Python."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

import pandas as pd

from geobus.api.result import Plan
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import Where
from geobus.model.plan import Notice
from geobus.model.positions import SnapRequest
from geobus.model.units import parse_clock_s
from geobus.planning import edits
from geobus.planning.jobs import Finished
from geobus.planning.prepare.locating import why_not_located
from geobus.planning.schedule.wording import Wording
from geobus.planning.workspace import Workspace
from geobus.tables import parse_where

_Where: TypeAlias = str | tuple[float, float]
_Id: TypeAlias = str | int
_Session: TypeAlias = Literal["am", "pm"] | None

_FINDING_COLUMNS = [
    "severity", "code", "message", "buses", "trips", "stop", "students", "lat", "lon", "private", "key",
    "accepted",
]  # fmt: skip


class Editor:
    """A plan that is being edited. It comes from `geobus.edit`.

    Each edit is judged at once, by the same rules as a new plan. One that breaks a limit is kept, and is
    listed in `findings`. One that names something that does not exist raises `InputError`, and changes
    nothing. A place is an address, an intersection or (lat, lon), and a stop is its id or its name. All edits
    are stored in the plan, and a revision keeps them.
    """

    def __init__(self, _workspace: Workspace, _notices: Iterable[Notice] = ()) -> None:
        self._workspace, self._notices = _workspace, tuple(_notices)

    @property
    def plan(self) -> Plan:
        """The plan as it stands. Its `changes` are those since the plan that was opened."""
        return Plan(Finished.of(self._workspace, self._notices))

    @property
    def findings(self) -> pd.DataFrame:
        """Every broken limit, ride with no bus and safety item, the worst first.

        `severity` is `broken_limit`, `unplanned` or `safety`, and `code` names the rule. A `private` row
        tells of a student, and must not be shared.
        """
        wording = Wording(self._workspace.schedule)
        rows = (
            (
                finding.rule.severity,
                finding.code,
                wording.message(finding),
                tuple(wording.bus_ids(finding)),
                finding.trips,
                finding.stop,
                tuple(dict.fromkeys(ride.student.id for ride in finding.rides if ride.home or not ride.stop)),
                *(finding.point or (None, None)),
                finding.rule.private,
                finding.key,
                wording.is_accepted(finding),
            )
            for finding in self._workspace.evaluation.findings
        )
        return pd.DataFrame(rows, columns=_FINDING_COLUMNS)

    def undo(self) -> bool:
        """Take back the last edit. Return False if there is none."""
        return self._workspace.undo()

    def redo(self) -> bool:
        """Make the edit that was last taken back again. Return False if there is none."""
        return self._workspace.redo()

    def move_stop(self, stop: _Id, bus: _Id, *, session: _Session = None, school: str | None = None) -> None:
        """Move a stop's riders to a bus: all, or those of one session or school. A new number adds a bus."""
        self._workspace.apply(edits.MoveStop(str(stop), str(bus), session, school))

    def move_trip(self, trip: str, bus: _Id) -> None:
        """Give a whole trip to another bus."""
        self._workspace.apply(edits.MoveTrip(trip, str(bus)))

    def reorder(self, trip: str, stops: Iterable[_Id]) -> None:
        """Visit all of a trip's stops in this order."""
        self._workspace.apply(edits.Reorder(trip, tuple(map(str, stops))))

    def relocate_stop(self, stop: _Id, place: _Where) -> None:
        """Move a stop to another place. It gets its side of the road, its name and its walks again."""
        self._workspace.apply(edits.RelocateStop(str(stop), self._locate(place, "stop")))

    def rename_stop(self, stop: _Id, name: str) -> None:
        """Give a stop another name. The name goes on the shared map."""
        self._workspace.apply(edits.RenameStop(str(stop), name))

    def add_stop(self, place: _Where, *, name: str = "", students: Iterable[_Id] = ()) -> str:
        """Add a stop, send some students to it, and return its id. A bus goes there once it has students."""
        ids = (students,) if isinstance(students, str | int) else students
        self._workspace.apply(edits.AddStop(self._locate(place, "stop"), name, tuple(map(str, ids))))
        return next(reversed(list(self._workspace.schedule.stops)))

    def remove_stop(self, stop: _Id) -> None:
        """Remove a stop. Its students go to another that is in safe reach, or else are left with no bus."""
        self._workspace.apply(edits.RemoveStop(str(stop)))

    def assign_stop(self, student: _Id, stop: _Id, *, session: _Session = None) -> None:
        """Give a student another stop, and a bus that visits it. A second home needs `session="pm"`."""
        self._workspace.apply(edits.AssignStop(str(student), str(stop), session))

    def assign_bus(self, student: _Id, bus: _Id, *, session: _Session = None) -> None:
        """Put one student on another bus, which then visits their stop."""
        self._workspace.apply(edits.AssignBus(str(student), str(bus), session))

    def pin_home(self, student: _Id, place: _Where, *, session: _Session = None) -> None:
        """Put a student's home at a place, with a stop and a bus. A second home needs `session="pm"`."""
        self._workspace.apply(edits.PinHome(str(student), self._locate(place, "home").point, session))

    def close_road(self, place: _Where) -> None:
        """Close the road at a place to buses, from one junction to the next."""
        self._workspace.apply(edits.CloseRoad(self._locate(place, "stop").point))

    def open_road(self, place: _Where) -> None:
        """Open a road that `close_road` closed."""
        self._workspace.apply(edits.CloseRoad(self._locate(place, "stop").point, closed=False))

    def set_bell(self, school: str, *, start: str | None = None, end: str | None = None) -> None:
        """Move a school's first bell, its last, or both, to times such as "8:10" and "2:50 PM"."""
        try:
            start_s, end_s = (None if text is None else parse_clock_s(str(text)) for text in (start, end))
        except ValueError as error:
            raise InputError(f"{error}.") from error
        self._workspace.apply(edits.SetBell(school, start_s, end_s))

    def lock(self, *, bus: _Id | None = None, stop: _Id | None = None, locked: bool = True) -> None:
        """Keep a revision from moving a bus's riders or a stop's bus. `locked=False` lifts the lock."""
        if (bus is None) == (stop is None):
            raise InputError("Name one bus or one stop to lock, as bus=7 or stop='S12'.")
        self._workspace.apply(
            edits.Lock("stop" if bus is None else "bus", str(stop if bus is None else bus), locked)
        )

    def accept(self, key: str, *, accepted: bool = True) -> None:
        """Mark the safety item with this `key` in `findings` as accepted. A broken limit cannot be."""
        findings = self._workspace.evaluation.findings
        if not any(finding.key == key and finding.rule.severity == "safety" for finding in findings):
            raise InputError(f"No safety item has the key {key!r}. Take one from `findings`.")
        self._workspace.apply(edits.Accept(key, accepted))

    def _locate(self, place: _Where, kind: Literal["home", "stop"]) -> SnapRequest:
        sources = self._workspace.sources
        where = parse_where(place) if isinstance(place, str) else _point(place)
        [located] = sources.locator.geocoder.locate([where], near=sources.centre, kind=kind)
        if located.trusted_point is None:
            raise InputError(why_not_located(where, located))
        return SnapRequest(located.trusted_point, street=located.street)


def _point(place: tuple[float, float]) -> Where:
    try:
        lat, lon = map(float, place)
    except (TypeError, ValueError):
        lat = lon = float("nan")
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(f"{place!r} is not a place. Give an address, or (lat, lon) in degrees.")
    return Where(point=LatLon(lat, lon))
