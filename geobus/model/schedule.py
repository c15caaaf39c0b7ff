"""The values that planning works with, between the office's tables and the written plan."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from geobus.model.inputs import SESSIONS, Session
from geobus.model.plan import Notice, PlanStudent, Unplanned
from geobus.model.positions import Approach, RoadPosition, SnapRequest, StopSite
from geobus.model.settings.timing import TimingSettings

# Loads are counted in hundredths of a seat, so that sums are exact.
PARTS_PER_SEAT = 100


@dataclass(frozen=True, kw_only=True)
class SchoolSite:
    """A school on the road network. None leaves a walking limit to the settings."""

    name: str
    id: str = ""
    grounds: SnapRequest
    position: RoadPosition
    arrive_s: float
    depart_s: float | None
    unload_s: float
    max_ride_s: float
    has_own_ride_limit: bool = False
    max_walk_m: float | None = None
    walk_zone_m: float | None = None

    def bell_s(self, session: Session) -> float:
        """Return when its trips arrive (am) or leave (pm). One with no afternoon has no such trips."""
        return self.depart_s if session == "pm" and self.depart_s is not None else self.arrive_s

    def runs(self, session: Session) -> bool:
        """Say whether trips are planned for it in this session."""
        return session == "am" or self.depart_s is not None


class Depot(NamedTuple):
    """A depot on the road network."""

    name: str
    position: RoadPosition


class Rider(NamedTuple):
    """A student who rides. One who comes from a stops table has no name, and an id made from the stop's."""

    id: str
    row: int
    school: int
    stop: str
    seat_parts: int = PARTS_PER_SEAT
    wheelchair: bool = False
    sessions: tuple[Session, ...] = SESSIONS
    household: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class BusType:
    """Buses that are alike.

    `id` is empty where there is no fleet table. `count` None means as many as needed, and `depot` None that
    they start at a school. `names` are the ids of buses that the table lists one by one.
    """

    id: str = ""
    seats: int
    wheelchairs: int
    count: int | None
    cost: float
    depot: Depot | None
    names: tuple[str, ...] = ()

    def holds(self, riders: Iterable[Rider]) -> bool:
        """Say whether they all have a seat or a wheelchair place."""
        return not self.overload(riders)

    def overload(self, riders: Iterable[Rider]) -> int:
        """Return the seat parts that are lacking for them, counting a wheelchair place as one seat."""
        seat_parts, wheelchairs = load_of(riders)
        lacking_places = max(0, wheelchairs - self.wheelchairs)
        return max(0, seat_parts - self.seats * PARTS_PER_SEAT) + lacking_places * PARTS_PER_SEAT


@dataclass(frozen=True)
class District:
    """The schools and the fleet. Everything else names a school by its index here."""

    schools: tuple[SchoolSite, ...]
    fleet: tuple[BusType, ...]
    timing: TimingSettings
    minute_cost: float

    @property
    def usual_seats(self) -> int:
        """The seats of the type of bus that offers the most seats in all."""
        return max(self.fleet, key=lambda kind: (kind.count is None, kind.seats * (kind.count or 1))).seats

    def dwell_s(self, riders: Iterable[Rider]) -> float:
        """Return how long a bus stands at a stop for them."""
        timing = self.timing
        return timing.stop_s + sum(timing.wheelchair_s if r.wheelchair else timing.boarding_s for r in riders)


@dataclass(frozen=True, kw_only=True)
class Demand:
    """Who rides from where.

    `source` names the table. `listed` are the ids of the stops that the office gave. `students` is the whole
    roster, and is empty for a stops table.
    """

    source: str
    stops: Mapping[str, StopSite]
    riders: tuple[Rider, ...]
    listed: frozenset[str] = frozenset()
    students: tuple[PlanStudent, ...] = ()
    unplanned: tuple[Unplanned, ...] = ()
    notices: tuple[Notice, ...] = ()


class Visit(NamedTuple):
    """A bus's call at a stop, for riders who all use that stop."""

    approach: Approach
    riders: tuple[Rider, ...]

    @property
    def stop(self) -> str:
        """The stop's id."""
        return self.riders[0].stop


class Trip(NamedTuple):
    """A trip before it is timed. Its calls run toward the school, so an afternoon's are in reverse."""

    school: int
    visits: tuple[Visit, ...]
    id: str = ""

    @property
    def riders(self) -> list[Rider]:
        """Everyone on it."""
        return [rider for visit in self.visits for rider in visit.riders]


@dataclass(eq=False)
class Bus:
    """A bus and its day. Each session's routes run away from the depot, so an afternoon's are in reverse."""

    id: str
    type: BusType
    routes: dict[Session, list[Trip]] = field(default_factory=lambda: {"am": [], "pm": []})

    def riders(self, session: Session) -> list[Rider]:
        """Return everyone who rides it in this session."""
        return [rider for route in self.routes[session] for rider in route.riders]

    def places_by_time(self, session: Session) -> range:
        """Return the indexes of the session's routes, in the order that they are driven."""
        return range(len(self.routes[session]))[:: 1 if session == "am" else -1]

    def rider_ids(self) -> set[str]:
        """Return the ids of everyone who rides it at all."""
        return {rider.id for session in SESSIONS for rider in self.riders(session)}

    @property
    def is_used(self) -> bool:
        """Whether it has any route."""
        return any(self.routes.values())


class Unassigned(NamedTuple):
    """Riders of one stop who have no bus in one session, with the cause and the remedy."""

    riders: tuple[Rider, ...]
    session: Session
    reason: str


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Which bus takes whom."""

    buses: tuple[Bus, ...]
    unassigned: tuple[Unassigned, ...] = ()
    notices: tuple[Notice, ...] = ()
    interrupted: bool = False


def seat_parts_of(seats: float) -> int:
    """Return a student's share of seats in whole parts."""
    return max(1, round(seats * PARTS_PER_SEAT))


def load_of(riders: Iterable[Rider]) -> tuple[int, int]:
    """Return the seat parts and the wheelchair places that they take. A wheelchair rider takes no seat."""
    seat_parts = wheelchairs = 0
    for rider in riders:
        if rider.wheelchair:
            wheelchairs += 1
        else:
            seat_parts += rider.seat_parts
    return seat_parts, wheelchairs


def unused_ids(prefix: str, taken: Iterable[str]) -> Iterator[str]:
    """Yield ids numbered after all that are taken, so that a withdrawn one is not given a new meaning."""
    tails = (name.removeprefix(prefix) for name in taken if name.startswith(prefix))
    number = max((int(tail) for tail in tails if tail.isdecimal() and len(tail) < 10), default=0)
    while True:
        number += 1
        yield f"{prefix}{number}"
