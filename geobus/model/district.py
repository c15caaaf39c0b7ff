"""The schools and the fleet, on the road network."""

from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from geobus.model.inputs import Session, Student
from geobus.model.positions import Approach, RoadPosition, SnapRequest
from geobus.model.settings.plan import Settings
from geobus.model.units import KINDERGARTEN


@dataclass(frozen=True, kw_only=True)
class SchoolSite:
    """A school on the road network. None leaves a walking limit to the settings.

    A trip may arrive up to `window_s` before `arrive_s`, and leave up to that long after `depart_s`.
    """

    name: str
    id: str = ""
    grounds: SnapRequest
    position: RoadPosition
    arrive_s: float
    depart_s: float | None
    window_s: float = 0
    unload_s: float
    max_ride_s: float
    has_own_ride_limit: bool = False
    max_walk_m: float | None = None
    walk_zone_m: float | None = None

    @property
    def gate(self) -> Approach:
        """The one way in which every bus stops there."""
        return self.position.approaches[0]

    def bell_s(self, session: Session) -> float:
        """Return when its trips arrive (am) or leave (pm). One with no afternoon has no such trips."""
        return self.depart_s if session == "pm" and self.depart_s is not None else self.arrive_s

    def window(self, session: Session) -> tuple[float, float]:
        """Return the earliest and the latest time at which its trips may arrive (am) or leave (pm)."""
        bell_s = self.bell_s(session)
        return (bell_s - self.window_s, bell_s) if session == "am" else (bell_s, bell_s + self.window_s)

    def unload_beside_s(self, other: "SchoolSite") -> float:
        """Return how long a bus stands here on a trip that ends (am) or begins (pm) at another school."""
        return 0 if self.gate == other.gate else self.unload_s

    def has_trips(self, session: Session) -> bool:
        """Say whether trips are planned for it in this session."""
        return session == "am" or self.depart_s is not None


class Depot(NamedTuple):
    """A depot on the road network."""

    name: str
    position: RoadPosition


@dataclass(frozen=True, kw_only=True)
class BusType:
    """Buses that are alike.

    Attributes:
        id: Its row of the fleet table. Empty where there is no such table.
        count: None for as many as needed. 0 marks a bus that routes name and the fleet lacks.
        depot: None where its buses start at a school.
        has_own_depot: Whether the fleet table names the depot.
        names: The ids of buses that the table lists one by one.
        schools: The only schools that it may serve, or None for any.
    """

    id: str = ""
    seats: int
    wheelchairs: int
    count: int | None
    cost: float
    depot: Depot | None
    has_own_depot: bool = False
    names: tuple[str, ...] = ()
    schools: frozenset[int] | None = None

    def serves(self, school: int) -> bool:
        """Say whether its buses may make trips for a school."""
        return self.schools is None or school in self.schools


@dataclass(frozen=True)
class District:
    """The schools, the fleet and the rules. Everything else names a school by its index here.

    `mixing` has each set of schools whose students may share a trip.
    """

    schools: tuple[SchoolSite, ...]
    fleet: tuple[BusType, ...]
    settings: Settings
    mixing: tuple[frozenset[int], ...] = ()

    def may_mix(self, school: int, other: int) -> bool:
        """Say whether two schools' students may be on one trip."""
        return school == other or any(school in group and other in group for group in self.mixing)

    @property
    def has_same_bus_rule(self) -> bool:
        """Whether any student could need the same bus both ways."""
        return self.settings.same_bus == "require" or bool(self.settings.same_bus_grades)

    def needs_same_bus(self, student: Student) -> bool:
        """Say whether a student must go home on the morning's bus. No grade counts as kindergarten."""
        settings, grade = self.settings, KINDERGARTEN if student.grade is None else student.grade
        in_grades = any(first <= grade <= last for first, last in settings.same_bus_grades)
        return settings.same_bus == "require" or in_grades

    @property
    def has_detour_limit(self) -> bool:
        """Whether a ride is limited by the direct drive, as well as by its school's ride limit."""
        return self.settings.max_ride_ratio is not None

    @overload
    def detour_limit_s(self, direct_s: float, dwell_s: float = 0) -> float: ...

    @overload
    def detour_limit_s(self, direct_s: NDArray[Any], dwell_s: NDArray[Any] | float = 0) -> NDArray[Any]: ...

    def detour_limit_s(
        self, direct_s: NDArray[Any] | float, dwell_s: NDArray[Any] | float = 0
    ) -> NDArray[Any] | float:
        """Return the longest ride that the direct drive allows, which is infinite if there is no such rule.

        `dwell_s` is the time at the ride's own stop, which a morning ride includes. It is always allowed for,
        so that a bus with no other stop keeps the limit.
        """
        ratio, allowance_s = self.settings.max_ride_ratio, self.settings.detour_allowance * 60
        if ratio is None:
            return direct_s + np.inf
        limit_s: NDArray[Any] = np.maximum(ratio * direct_s, direct_s + np.maximum(allowance_s, dwell_s))
        return limit_s if limit_s.ndim else float(limit_s)

    def usual_seats(self, school: int) -> int:
        """Return the seats of the type of bus that offers a school the most seats in all."""
        fleet = [bus_type for bus_type in self.fleet if bus_type.serves(school)] or self.fleet
        return max(fleet, key=lambda each: (each.count is None, each.seats * (each.count or 1))).seats

    def walking_limits_m(self, student: Student, school: int) -> tuple[float, float]:
        """Return the longest walk to a stop, and the walk zone. The narrowest source of each one wins."""
        site, settings = self.schools[school], self.settings
        walks_m = (student.max_walk_m, site.max_walk_m, settings.max_walk.of(student.grade))
        zone_m = settings.walk_zone.of(student.grade) if site.walk_zone_m is None else site.walk_zone_m
        return next(walk_m for walk_m in walks_m if walk_m is not None), zone_m
