"""What the solver is asked, and what it answers. It knows arrays, and nothing of maps.

Every trip gathers students and ends at their school. An afternoon is posed as its mirror image in time.
Times are seconds, whole or not. `UNREACHABLE_S` or more in a matrix means that there is no way.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Seconds = NDArray[np.integer[Any] | np.floating[Any]]
Counts = NDArray[np.integer[Any]]
RideClock = Literal["depot", "first_stop", "leaving_first_stop"]
StopOrder = Literal["nearest", "numbered"]
Method = Literal["hybrid", "paper", "ga", "exact"]

MOST_SCHOOLS_PER_TRIP = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class SchoolBlock:
    """One school's stops. A stop has one or two approaches, and a bus calls at exactly one of them.

    Attributes:
        arrive_s: The latest time at which a trip may reach the school.
        window_s: How much earlier it may come.
        ready_s: When a bus that came at `arrive_s` may leave again, having unloaded and laid over.
        alighting_s: What each student who gets off adds to the unloading.
        ride_limit_s: The longest ride allowed, from where the problem's clock starts. May be infinite.
        stop_of: For each approach, its stop. It starts at 0 and rises by 0 or 1.
        between_s: Driving from approach (row) to approach.
        to_school_s: Driving from each approach to the school.
        from_school_s: Driving from each school of the problem (row) to each approach.
        from_depot_s: Driving from each depot (row) to each approach.
        students: For each stop, how many board. It weighs a stop that must be left out.
        load: For each stop, the seats taken, in the unit of `BusType.seats`.
        wheelchairs: For each stop, the wheelchair places taken.
        dwell_s: For each stop, how long the bus stands there.
    """

    arrive_s: float
    window_s: float = 0
    ready_s: float
    alighting_s: float = 0
    ride_limit_s: float
    stop_of: Counts
    between_s: Seconds
    to_school_s: Seconds
    from_school_s: Seconds
    from_depot_s: Seconds
    students: Counts
    load: Counts
    wheelchairs: Counts
    dwell_s: Seconds

    @property
    def stop_count(self) -> int:
        """The number of stops, which may be zero."""
        return len(self.load)

    @property
    def earliest_s(self) -> float:
        """The earliest time at which a trip may reach the school."""
        return self.arrive_s - self.window_s

    @property
    def turnaround_s(self) -> float:
        """How long after it arrives a bus may begin another trip, without its students' alighting."""
        return self.ready_s - self.arrive_s


@dataclass(frozen=True, eq=False, kw_only=True)
class SchoolGroup:
    """Schools whose students may share a trip. Its stops and approaches are its schools', in turn.

    Attributes:
        schools: Two or more, which are in no other group.
        between_s: Driving from approach (row) to approach.
        to_school_s: Driving from each approach (row) to each of its schools.
        between_schools_s: Driving from school (row) to school.
        unload_s: How long a bus stands at a school (row) before it goes on to another, without alighting.
        site_of: For each stop, a number. Stops with one number share their place and approaches.
            A trip takes any of them in one visit: in a row, and from one side.
        stop_s: The part of every stop's dwell that a visit takes only once.
    """

    schools: tuple[int, ...]
    between_s: Seconds
    to_school_s: Seconds
    between_schools_s: Seconds
    unload_s: Seconds
    site_of: Counts
    stop_s: float = 0


@dataclass(frozen=True, kw_only=True)
class BusType:
    """Up to `count` buses that are alike. `cost` is paid for each one used, and may be zero.

    `schools` are the only ones that it may serve. None means any.
    """

    seats: int
    count: int
    cost: float
    wheelchairs: int = 0
    depot: int = 0
    schools: frozenset[int] | None = None

    def serves(self, school: int) -> bool:
        """Say whether its buses may carry a school's students."""
        return self.schools is None or school in self.schools


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Schools, a fleet and prices.

    A trip calls at stops, and then at their school, or at up to three schools of one of the `groups`. It
    reaches each within its window, and never waits with students aboard.

    A bus drives from its depot to its first trip, and from each trip's last school to its next trip, which
    must fit, empty drive and dwell included, after the turnaround there. With `second_trips` it may come to
    one school twice. The cost is that of the buses used, plus `minute_cost` for each minute of driving,
    plus `ride_minute_cost` for each minute of each student's ride. No bus is ever added to shorten rides.

    A ride runs to arrival at the student's own school: from the start of the empty drive (`depot`), from
    arrival at the stop (`first_stop`), or from leaving it (`leaving_first_stop`). No ride may begin before
    `earliest_start_s`.

    `stop_order` is for `paper` and `ga`, which choose only each stop's bus. A trip is built backwards from
    the school by `nearest` stop, or takes its stops as they are `numbered`.
    """

    schools: tuple[SchoolBlock, ...]
    fleet: tuple[BusType, ...]
    minute_cost: float
    ride_minute_cost: float = 0
    clock: RideClock = "first_stop"
    stop_order: StopOrder = "nearest"
    groups: tuple[SchoolGroup, ...] = ()
    second_trips: bool = True
    earliest_start_s: float = -math.inf

    def __post_init__(self) -> None:
        if self.clock == "depot" and (self.ride_minute_cost or not self.has_fixed_times):
            raise ValueError(
                "Windows, groups, alighting and priced rides need a clock that starts at a stop."
            )

    @property
    def has_fixed_times(self) -> bool:
        """Whether its school alone says when a trip ends, and when its bus is free again."""
        return not self.groups and not any(block.window_s or block.alighting_s for block in self.schools)

    def group_of(self, school: int) -> SchoolGroup | None:
        """Return the group that a school is in."""
        return next((group for group in self.groups if school in group.schools), None)


class Trip(NamedTuple):
    """One trip.

    Attributes:
        school: The school at which it ends.
        approaches: In driving order. Each is numbered within its own school's block.
        via: The other schools that it calls at first, in order.
        attends: For each approach, its school. Empty unless there is a `via`.
    """

    school: int
    approaches: tuple[int, ...]
    via: tuple[int, ...] = ()
    attends: tuple[int, ...] = ()

    @property
    def schools(self) -> tuple[int, ...]:
        """All its schools, in driving order."""
        return *self.via, self.school

    @property
    def pickups(self) -> list[tuple[int, int]]:
        """The school and the approach of each of its stops, in driving order."""
        return list(zip(self.attends or [self.school] * len(self.approaches), self.approaches, strict=True))


class BusDay(NamedTuple):
    """One bus: the index of its type, and its trips in order of time."""

    bus_type: int
    trips: tuple[Trip, ...]


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A checked answer. Serving more students beats any saving in cost.

    Attributes:
        days: The buses used.
        unserved: (school, stop) for each stop that no bus could take within the limits.
        cost: The problem's cost. For `paper` and `ga` it includes their flat penalties.
        drive_s: All driving.
        faults: The limits that it breaks, in words. Only `paper` and `ga` may return any.
        min_buses: A lower bound on the buses needed to serve every stop.
        interrupted: Whether Ctrl-C cut the search short.
    """

    days: tuple[BusDay, ...]
    unserved: tuple[tuple[int, int], ...]
    cost: float
    drive_s: float
    faults: tuple[str, ...] = ()
    min_buses: int = 0
    interrupted: bool = False

    @property
    def feasible(self) -> bool:
        """Whether it serves every stop and keeps every limit."""
        return not self.unserved and not self.faults


class Progress(NamedTuple):
    """The best plan so far. `share_done` runs from 0 to 1."""

    share_done: float
    buses: int
    drive_s: float
    unserved_stops: int
    cost: float
