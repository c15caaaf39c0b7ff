"""What stop placement is given, and what it answers."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from geobus.model.geometry import LatLon
from geobus.model.inputs import Student
from geobus.model.positions import SnapRequest, StopSite
from geobus.model.walks import Walk


@dataclass(frozen=True)
class Resident:
    """A student whose home is located.

    Attributes:
        student: The row of the roster.
        home: Where they live.
        street: The address's own street as the map names it, or empty.
        max_walk_m: The longest walk to a stop. 0 means door to door.
        walk_zone_m: The longest walk to school. 0 means that they ride.
        kept_site: The id of their stop in the previous plan.
    """

    student: Student
    home: LatLon
    street: str
    max_walk_m: float
    walk_zone_m: float
    kept_site: str | None = None


class Enrolment(NamedTuple):
    """One school's students.

    Attributes:
        residents: The students.
        grounds: Where the school stands.
        cap: The most of them at one stop.
        stops: The ids of the existing stops that the school has.
        partners: The schools, among those placed with it, that may share its trips.
    """

    residents: Sequence[Resident]
    grounds: SnapRequest
    cap: int
    stops: Collection[str] = ()
    partners: Collection[int] = ()


@dataclass(frozen=True)
class Placement:
    """How a student gets to school.

    Attributes:
        status: Whether they ride, walk, or can do neither.
        site: A rider's stop.
        walk: The walk from the home to the stop, or else to school.
        note: For `unplanned`, the reason and the remedy. Otherwise the walk's note, or why a student
            who lives near the school rides, or nothing.
    """

    status: Literal["rides", "walks", "unplanned"]
    site: StopSite | None = None
    walk: Walk | None = None
    note: str = ""

    @property
    def walk_m(self) -> float | None:
        """The walk's length."""
        return self.walk.length_m if self.walk else None

    @property
    def walk_line(self) -> str:
        """The walk, as an encoded polyline."""
        return self.walk.line if self.walk else ""
