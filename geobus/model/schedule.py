"""The working plan: who rides which bus from which stop. It never changes: an edit makes another."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from geobus.model.district import BusType, District
from geobus.model.geometry import LatLon
from geobus.model.inputs import Session, Student, Where
from geobus.model.plan import Choices, Notice, PlanStudent, Retired, Unplanned, Withdrawn
from geobus.model.positions import Approach, StopSite

# Loads are counted in hundredths of a seat, so that sums are exact.
PARTS_PER_SEAT = 100

# A student's id and a session.
RideKey = tuple[str, Session]


class Home(NamedTuple):
    """Where a ride begins (am) or ends (pm). `street` is the address's own, as the map names it."""

    point: LatLon
    street: str = ""


@dataclass(frozen=True, slots=True)
class Ride:
    """One student in one session.

    A student who is only counted in a table of stops has a made-up id and no home. `stop` is empty for a
    ride that has none. `note` says why a student who lives near the school rides. `key` is what the
    ride is known by, wherever an edit puts it.
    """

    student: Student
    session: Session
    school: int
    home: Home | None = None
    stop: str = ""
    seat_parts: int = PARTS_PER_SEAT
    note: str = ""
    key: RideKey = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "key", (self.student.id, self.session))

    def __hash__(self) -> int:
        return hash(self.key)

    @property
    def where(self) -> Where:
        """The home as the roster gives it."""
        return (self.session == "pm" and self.student.pm_where) or self.student.where

    @property
    def row(self) -> int:
        """The row of the table that asks for it."""
        return (self.session == "pm" and self.student.pm_row) or self.student.row

    @property
    def household(self) -> object:
        """What siblings have in common."""
        return self.student.household or (self.home and self.home.point) or (self.student.id,)


# Rides of one school and session, from one stop.
Group = tuple[Ride, ...]


class Visit(NamedTuple):
    """A bus at a stop, for rides that all use that stop."""

    approach: Approach
    rides: tuple[Ride, ...]

    @property
    def stop(self) -> str:
        """The stop's id."""
        return self.rides[0].stop


class Trip(NamedTuple):
    """Visits to stops and then to schools (am), or to schools and then to stops (pm), in driving order."""

    session: Session
    schools: tuple[int, ...]
    visits: tuple[Visit, ...]
    id: str = ""

    @property
    def school(self) -> int:
        """The school at which a morning trip ends, or an afternoon trip begins."""
        return self.schools[-1 if self.session == "am" else 0]

    @property
    def rides(self) -> list[Ride]:
        """Everyone on it."""
        return [ride for visit in self.visits for ride in visit.rides]


class Bus(NamedTuple):
    """A bus, and its trips in order of time. A new one has no id until the schedule is numbered."""

    id: str
    type: BusType
    trips: tuple[Trip, ...] = ()

    def rides(self, session: Session | None = None) -> list[Ride]:
        """Return its rides, of one session or of the whole day."""
        return [ride for trip in self.trips if session in (None, trip.session) for ride in trip.rides]

    def with_trip(self, place: int, trip: Trip) -> "Bus":
        """Return the bus with another trip at this place in its day."""
        return self._replace(trips=(*self.trips[:place], trip, *self.trips[place + 1 :]))

    def without(self, leaving: Collection[RideKey]) -> "Bus":
        """Return the bus less some rides, and less the visits and trips that this leaves empty."""
        trips = []
        for trip in self.trips:
            staying = (
                Visit(visit.approach, tuple(ride for ride in visit.rides if ride.key not in leaving))
                for visit in trip.visits
            )
            if visits := tuple(visit for visit in staying if visit.rides):
                attended = {ride.school for visit in visits for ride in visit.rides}
                schools = tuple(school for school in trip.schools if school in attended)
                trips.append(trip._replace(schools=schools, visits=visits))
        return self._replace(trips=tuple(trips))


class Unassigned(NamedTuple):
    """A ride with no bus. `reason` gives the cause and the remedy, and is empty while the ride awaits one."""

    ride: Ride
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class Demand:
    """What the office's table asks for.

    Attributes:
        source: The table's name, for messages.
        is_roster: Whether it names its students. A table of stops only counts them.
        rides: Every ride that a schedule must place or explain.
        rejected: The students of rows that give no ride, as they cannot be used.
        unplanned: Why those rows, and unusable rows of stops, cannot be used.
        withdrawn: The rows of students who need no bus.
    """

    source: str
    is_roster: bool = False
    rides: frozenset[RideKey] = frozenset()
    rejected: tuple[PlanStudent, ...] = ()
    unplanned: tuple[Unplanned, ...] = ()
    withdrawn: tuple[Withdrawn, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Every ride, either on a bus, or walked, or unassigned.

    Attributes:
        stops: The stops by id, with those that nobody uses.
        listed: The ids of the stops that the office gave.
        walking: The rides of students who walk between home and school.
        choices: What the office decided by editing, locks included.
        issued: The ids that this plan and those before it have used. Nothing new may have one.
        notices: What the reading of the tables and the search have to say.
    """

    district: District
    demand: Demand
    stops: Mapping[str, StopSite] = field(default_factory=dict)
    listed: frozenset[str] = frozenset()
    buses: tuple[Bus, ...] = ()
    walking: tuple[Ride, ...] = ()
    unassigned: tuple[Unassigned, ...] = ()
    choices: Choices = field(default_factory=Choices)
    issued: Retired = field(default_factory=Retired)
    notices: tuple[Notice, ...] = ()

    def rides(self) -> Iterator[Ride]:
        """Yield every ride."""
        for bus in self.buses:
            yield from bus.rides()
        yield from self.walking
        yield from (each.ride for each in self.unassigned)

    def waiting(self, session: Session | None = None) -> list[Ride]:
        """Return the rides that have a stop and await a bus."""
        return [ride for ride, reason in self.unassigned if not reason and session in (None, ride.session)]

    def with_buses(self, buses: Iterable[Bus], left: Iterable[Unassigned] = ()) -> "Schedule":
        """Return the schedule once its waiting rides are on these buses, or among those left."""
        explained = (each for each in self.unassigned if each.reason)
        return replace(self, buses=tuple(bus for bus in buses if bus.trips), unassigned=(*explained, *left))

    def without(self, leaving: Iterable[Ride]) -> "Schedule":
        """Return the schedule less some rides, which the caller must put back. An emptied bus stays."""
        keys = {ride.key for ride in leaving}
        return replace(
            self,
            buses=tuple(
                bus.without(keys) if any(ride.key in keys for ride in bus.rides()) else bus
                for bus in self.buses
            ),
            walking=tuple(ride for ride in self.walking if ride.key not in keys),
            unassigned=tuple(each for each in self.unassigned if each.ride.key not in keys),
        )

    def choosing(self, **choices: object) -> "Schedule":
        """Return the schedule with some of the office's choices replaced."""
        return replace(self, choices=self.choices.model_copy(update=choices))


def seat_parts_of(seats: float) -> int:
    """Return a student's share of seats in whole parts."""
    return max(1, round(seats * PARTS_PER_SEAT))


def load_of(rides: Iterable[Ride]) -> tuple[int, int]:
    """Return the seat parts and the wheelchair places that they take. A wheelchair rider takes no seat."""
    seat_parts = wheelchairs = 0
    for ride in rides:
        if ride.student.wheelchair:
            wheelchairs += 1
        else:
            seat_parts += ride.seat_parts
    return seat_parts, wheelchairs


def overload(bus_type: BusType, rides: Iterable[Ride]) -> int:
    """Return the seat parts that a bus lacks for some rides, counting a wheelchair place as one seat."""
    seat_parts, wheelchairs = load_of(rides)
    lacking_places = max(0, wheelchairs - bus_type.wheelchairs)
    return max(0, seat_parts - bus_type.seats * PARTS_PER_SEAT) + lacking_places * PARTS_PER_SEAT


def by_stop(rides: Iterable[Ride]) -> list[Group]:
    """Gather the rides that share a session, a school and a stop."""
    groups: dict[object, list[Ride]] = {}
    for ride in rides:
        groups.setdefault((ride.session, ride.school, ride.stop), []).append(ride)
    return [tuple(group) for group in groups.values()]


def by_household(rides: Iterable[Ride]) -> list[Group]:
    """Gather siblings, wheelchair riders' first."""
    groups: dict[object, list[Ride]] = {}
    for ride in sorted(rides, key=lambda ride: not ride.student.wheelchair):
        groups.setdefault(ride.household, []).append(ride)
    return [tuple(group) for group in groups.values()]
