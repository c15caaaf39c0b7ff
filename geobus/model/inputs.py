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
    """A row of the roster. None means that the settings decide."""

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


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A row of the stops table. `wheelchairs` counts those of its `students` who ride in one."""

    id: str
    row: int
    where: Where
    name: str = ""
    students: int = 1
    wheelchairs: int = 0
    school: str = ""
    curb_side: bool | None = None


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
    max_walk_m: float | None = None
    walk_zone_m: float | None = None


@dataclass(frozen=True, kw_only=True)
class FleetRow:
    """A row of the fleet table: one bus, or `count` buses of one type (None for as many as needed)."""

    id: str
    row: int
    seats: int
    count: int | None = 1
    wheelchairs: int = 0
    cost: float | None = None
    depot: Where | None = None


@dataclass(frozen=True, kw_only=True)
class RouteRow:
    """A row of a table of existing routes: one call of one bus at one stop."""

    stop: Stop
    bus: str
    trip: str = ""
    session: Session = "am"
    order: float | None = None
    time_s: int | None = None


@dataclass(frozen=True)
class BadRow:
    """A row that cannot be used, with the cause and the remedy."""

    row: int
    id: str
    reason: str


@dataclass(frozen=True)
class Table(Generic[_Record]):
    """A table as read. `source` is its file name, for messages."""

    source: str
    records: tuple[_Record, ...]
    bad_rows: tuple[BadRow, ...] = ()
