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
Costs = NDArray[np.floating[Any]]
RideClock = Literal["depot", "first_stop", "leaving_first_stop"]
StopOrder = Literal["nearest", "numbered"]
Method = Literal["hybrid", "paper", "ga", "exact"]

MOST_SCHOOLS_PER_TRIP = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidates:
    """The sites among which the search places one school's stops.

    A stop is then a household's students. It has an approach for each side of each site in its reach, a
    site's together and its first choice first. The school's matrices are then by node: a side of a site.
    Stops on one trip at one site are one visit: in a row, and from one side.

    Attributes:
        node_of: For each approach, its node.
        site_of: For each node, its site, numbered alike for all schools. A site's nodes are in a row.
        walk_cost: For each approach, the price of the stop's walks to its site.
        household_of: For each stop, a number. Stops with one number, of any school, list the same sites in
            the same order, and all use the same one.
        stop_s: The part of every stop's dwell that a visit takes only once.
        most_students: No stop moves to a site that would then have more of this school's students.
    """

    node_of: Counts
    site_of: Counts
    walk_cost: Costs
    household_of: Counts
    stop_s: float = 0
    most_students: float = math.inf


@dataclass(frozen=True, eq=False, kw_only=True)
class Pairing:
    """What it costs that a stop's students go home on another bus. An infinite price makes a rule.

    Attributes:
        pair_of: For each stop, a number that one stop of the other session has too, or else -1.
        apart_cost: For each stop, what its pair pays, once, if both are served and by two buses.
    """

    pair_of: Counts
    apart_cost: Costs


@dataclass(frozen=True, eq=False, kw_only=True)
class Habits:
    """What each of a school's stops had in an earlier plan, and the price of changing it.

    Serving a stop that had a bus comes before serving any number of students who had none.

    Attributes:
        bus_type: Its bus, as a type that has only that one, or else -1.
        change_cost: The price of any other bus. If infinite, the stop has its own bus or none.
        time_s: When its ride began, or else NaN. Each trip is taken to run as late as its bus's day allows.
        shift_cost: The price of a time that differs by `Revision.notice_s` or more.
        pinned: Whether it also keeps its trip, and its order among the pinned stops, as in the plan that the
            search starts from. Its `change_cost` must be infinite.
    """

    bus_type: Counts
    change_cost: Costs
    time_s: Seconds
    shift_cost: Costs
    pinned: NDArray[np.bool_]


@dataclass(frozen=True, eq=False, kw_only=True)
class SchoolBlock:
    """One school's stops in one session. A bus calls at exactly one of a stop's approaches.

    Without `candidates`, a stop has one or two, and each is a node of the matrices.

    Attributes:
        arrive_s: The latest time at which a trip may reach the school.
        window_s: How much earlier it may come.
        ready_s: When a bus that came at `arrive_s` may leave again, having unloaded and laid over.
        alighting_s: What each student who gets off adds to the unloading.
        ride_limit_s: The longest ride allowed, from where the problem's clock starts. May be infinite.
        stop_of: For each approach, its stop. It starts at 0 and rises by 0 or 1.
        between_s: Driving from node (row) to node.
        to_school_s: Driving from each node to the school.
        from_school_s: Driving from each school of the problem (row) to each node.
        from_depot_s: Driving from each depot (row) to each node.
        students: For each stop, how many board. It weighs a stop that must be left out.
        load: For each stop, the seats taken, in the unit of `BusType.seats`.
        wheelchairs: For each stop, the wheelchair places taken.
        dwell_s: For each stop, how long the bus stands there.
        detour_limit_s: For each node, a ride limit of its own, where that is tighter than the school's.
        ride_factors: For each stop, what multiplies the price of its students' rides.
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
    detour_limit_s: Seconds | None = None
    ride_factors: Costs | None = None
    candidates: Candidates | None = None
    pairing: Pairing | None = None
    habits: Habits | None = None

    def node(self, approach: int) -> int:
        """Return an approach's place in the matrices."""
        return int(self.candidates.node_of[approach]) if self.candidates else approach

    @property
    def stop_count(self) -> int:
        """The number of stops, which may be zero."""
        return len(self.load)

    @property
    def ride_weights(self) -> Costs:
        """For each stop, what a minute of its ride counts as, in minutes of one student's."""
        return self.students * (1.0 if self.ride_factors is None else self.ride_factors)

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
    """Schools of one session whose students may share a trip.

    Its stops and nodes are its schools', in turn. But schools with `candidates` all have the same nodes,
    which are the group's, and their sites stand for `site_of`.

    Attributes:
        schools: Two or more, which are in no other group.
        between_s: Driving from node (row) to node.
        to_school_s: Driving from each node (row) to each of its schools.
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

    `schools` are the only ones that it may serve. None means any. A `locked` bus calls at no site
    but those that it has in the plan that the search starts from, and keeps their order and sides.
    """

    seats: int
    count: int
    cost: float
    wheelchairs: int = 0
    depot: int = 0
    schools: frozenset[int] | None = None
    locked: bool = False

    def serves(self, school: int) -> bool:
        """Say whether its buses may carry a school's students."""
        return self.schools is None or school in self.schools


@dataclass(frozen=True, eq=False, kw_only=True)
class Afternoon:
    """A second session on the same buses, in the mirror. Its rides begin on leaving their stops.

    A bus lists its morning trips, and then its afternoon trips in the mirror's order. The first of each
    session sets out from the depot. No time of the one session is compared with a time of the other.

    Attributes:
        first_school: The schools from this one on are the afternoon's.
        earliest_start_s: As the problem's own is for the morning.
        midday_s: For each morning school (row) and afternoon school, the most time that two trips of one
            bus that end at them may take together, each from the depot to its school. Infinite as a rule.
    """

    first_school: int
    earliest_start_s: float = -math.inf
    midday_s: Seconds


class Revision(NamedTuple):
    """How much may change since the plan that the schools' `habits` describe.

    Attributes:
        notice_s: A time that moves by less than this is no change.
        allowed_changes: How many students may change bus at their stops' own prices. A pair counts once.
            With none, the search does not try to do without any of the earlier buses.
        forced_change_cost: What each student beyond that number costs besides.
    """

    notice_s: float
    allowed_changes: int = 0
    forced_change_cost: float = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Schools, a fleet and prices.

    A trip calls at stops, and then at their school, or at up to three schools of one of the `groups`. It
    reaches each within its window, and never waits with students aboard.

    A bus drives from its depot to its first trip, and from each trip's last school to its next trip, which
    must fit, empty drive and dwell included, after the turnaround there. With `second_trips` it may come to
    one school twice. The cost is that of the buses used, plus `minute_cost` for each minute of driving,
    plus `ride_minute_cost` for each minute of each student's ride, plus `visit_cost` for each visit to a
    site, plus the prices in the schools'
    `candidates`, `pairing` and `habits`. No bus is ever added to shorten rides or to keep a pair together,
    unless that is a rule. Either all schools have `candidates` or none has. With `one_trip_per_site`, no two
    trips to a school call at the same site.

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
    visit_cost: float = 0
    clock: RideClock = "first_stop"
    stop_order: StopOrder = "nearest"
    groups: tuple[SchoolGroup, ...] = ()
    second_trips: bool = True
    earliest_start_s: float = -math.inf
    one_trip_per_site: bool = False
    afternoon: Afternoon | None = None
    revision: Revision | None = None

    def __post_init__(self) -> None:
        needs_ride_starts = self.ride_minute_cost or self.afternoon or self.revision
        needs_ride_starts = needs_ride_starts or any(b.detour_limit_s is not None for b in self.schools)
        if self.clock == "depot" and (needs_ride_starts or not self.has_fixed_times):
            raise ValueError("Only a plain morning can have a clock that starts at the depot.")

    @property
    def is_plain(self) -> bool:
        """Whether a trip's cost and limits follow from its sums of driving, dwell and load."""
        extras = [block.candidates or block.detour_limit_s is not None for block in self.schools]
        extras += [bus_type.locked for bus_type in self.fleet]
        is_priced = self.ride_minute_cost or self.visit_cost
        return self.has_fixed_times and not (is_priced or self.afternoon or self.revision or any(extras))

    def is_afternoon(self, school: int) -> bool:
        """Say whether a school is of the second session."""
        return self.afternoon is not None and school >= self.afternoon.first_school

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
