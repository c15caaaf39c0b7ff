"""What the solver is asked, and what it answers. It knows arrays, and nothing of maps.

Every trip gathers students and ends at their school. An afternoon is posed as its mirror image in time.
Times are seconds, whole or not. `UNREACHABLE_S` or more in a matrix means that there is no way.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Seconds = NDArray[np.integer[Any] | np.floating[Any]]
Counts = NDArray[np.integer[Any]]
RideClock = Literal["depot", "first_stop", "leaving_first_stop"]
StopOrder = Literal["nearest", "numbered"]
Method = Literal["hybrid", "paper", "ga", "exact"]


@dataclass(frozen=True, eq=False, kw_only=True)
class SchoolBlock:
    """One school's stops. A stop has one or two approaches, and a bus calls at exactly one of them.

    Attributes:
        arrive_s: When every trip reaches the school.
        ready_s: When a bus may leave again, having unloaded and laid over.
        ride_limit_s: The longest trip allowed, from where the problem's clock starts. May be infinite.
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
    ready_s: float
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

    A bus drives from its depot to its first trip, and from each trip's school to its next trip. That next
    trip must have a later `arrive_s`, and fit, empty drive and dwell included, after the earlier school's
    `ready_s`. The cost is that of the buses used, plus `minute_cost` for each minute of all this driving.

    The ride limit runs to arrival at school: from the start of the empty drive (`depot`), from arrival at
    the first stop (`first_stop`), or from leaving it (`leaving_first_stop`).

    `stop_order` is for `paper` and `ga`, which choose only each stop's bus. A trip is built backwards from
    the school by `nearest` stop, or takes its stops as they are `numbered`.
    """

    schools: tuple[SchoolBlock, ...]
    fleet: tuple[BusType, ...]
    minute_cost: float
    clock: RideClock = "first_stop"
    stop_order: StopOrder = "nearest"


class Trip(NamedTuple):
    """One trip: the index of its school, and the approaches of that school's block in driving order."""

    school: int
    approaches: tuple[int, ...]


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
