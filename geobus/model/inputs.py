"""The rows of the office's tables. `row` is the row number as a spreadsheet shows it."""

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from geobus.model.geometry import LatLon

Session = Literal["am", "pm"]
SESSIONS: tuple[Session, ...] = ("am", "pm")

_Record = TypeVar("_Record")


@dataclass(frozen=True)
class Where:
    """A location as given: an address, intersection or place name on one line, and a point, which wins."""

    text: str = ""
    point: LatLon | None = None


@dataclass(frozen=True, kw_only=True)
class Student:
    """A student of the roster. None means that the settings decide.

    `pm_where` is where they go in the afternoon if that is not `where`, and `pm_row` the second row that
    gave it, if one did. `stop` and `pm_stop` are the ids or names of stops that the office chose for them.
    `start_s` and `end_s` are their school's bells, where the roster gives those.
    """

    id: str
    row: int
    where: Where
    name: str = ""
    grade: int | None = None
    school: str = ""
    household: str = ""
    sessions: tuple[Session, ...] = SESSIONS
    wheelchair: bool = False
    door_to_door: bool = False
    curb_side: bool | None = None
    max_walk_m: float | None = None
    pm_where: Where | None = None
    pm_row: int = 0
    stop: str = ""
    pm_stop: str = ""
    start_s: int | None = None
    end_s: int | None = None


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A row of the stops table. `wheelchairs` counts those of its `students` who ride in one.

    With `is_home`, the row came from a list of students: it has no name, and `where` is private.
    """

    id: str
    row: int
    where: Where
    name: str = ""
    students: int = 1
    wheelchairs: int = 0
    school: str = ""
    curb_side: bool | None = None
    is_home: bool = False


@dataclass(frozen=True, kw_only=True)
class School:
    """A row of the schools table. Bells are seconds after midnight. None means that the settings decide."""

    name: str
    row: int
    where: Where
    id: str = ""
    start_s: int | None = None
    end_s: int | None = None
    unload_s: float | None = None
    max_ride_s: float | None = None
    window_s: float | None = None
    max_walk_m: float | None = None
    walk_zone_m: float | None = None


@dataclass(frozen=True, kw_only=True)
class BellLimits:
    """The starts that a school may be given. Schools with the same `group` must all start at one time."""

    earliest_s: int | None = None
    latest_s: int | None = None
    allowed_s: tuple[int, ...] = ()
    never_move: bool = False
    group: str = ""


@dataclass(frozen=True, kw_only=True)
class FleetRow:
    """A row of the fleet table: one bus, or `count` buses of one type (None for as many as needed).

    With `schools`, its buses serve only those.
    """

    id: str
    row: int
    seats: int
    count: int | None = 1
    wheelchairs: int = 0
    cost: float | None = None
    depot: Where | None = None
    schools: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class RouteRow:
    """One visit of one bus to one stop, in a table of existing routes. A row may give one a session."""

    stop: Stop
    bus: str
    trip: str = ""
    session: Session = "am"
    order: float | None = None
    time_s: int | None = None


@dataclass(frozen=True)
class BadRow:
    """A row that cannot be used, with the cause and the remedy, and what could still be read of it.

    A `withdrawn` row is no error: the student has left, or takes no bus.
    """

    row: int
    id: str
    reason: str
    name: str = ""
    school: str = ""
    grade: int | None = None
    household: str = ""
    address: str = ""
    withdrawn: bool = False


@dataclass(frozen=True)
class Table(Generic[_Record]):
    """A table as read. `source` is its file name, for messages."""

    source: str
    records: tuple[_Record, ...]
    bad_rows: tuple[BadRow, ...] = ()
