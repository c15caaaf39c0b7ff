"""The parts of the solver's `Problem` that one session and a whole day have in common.

The solver knows only mornings. An afternoon is given to it in a mirror: times transposed, the clock reversed.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.model.district import BusType, Depot
from geobus.model.inputs import Session
from geobus.model.positions import Approach
from geobus.model.schedule import PARTS_PER_SEAT, Group, Trip, Visit, load_of
from geobus.model.units import SECONDS_PER_DAY
from geobus.planning.schedule.timetable import LONGEST_WAY_ROUND_S, Timetable
from geobus.solver import problem as solver


class Offer(NamedTuple):
    """Buses that the solver may use: their type, how many (None for any number), and the cost of each."""

    type: BusType
    available: int | None
    cost: float


class NodeTimes(NamedTuple):
    """The driving among some approaches, and between them and the schools and depots."""

    between_s: NDArray[np.int32]
    to_schools_s: NDArray[np.int32]
    from_school_s: NDArray[np.int32]
    from_depot_s: NDArray[np.int32]


def whole_fleet(fleet: Iterable[BusType]) -> list[Offer]:
    """Offer every bus at its own cost."""
    return [Offer(bus_type, bus_type.count, bus_type.cost) for bus_type in fleet]


def solver_time_s(session: Session, clock_s: float) -> float:
    """Return a time of day as the solver has it."""
    return clock_s if session == "am" else SECONDS_PER_DAY - clock_s


def trip_of(session: Session, schools: Sequence[int], visits: Sequence[Visit]) -> Trip:
    """Return a trip from the solver's order of schools and visits. Visits to one stop become one."""
    step, at_stop = 1 if session == "am" else -1, dict[str, Visit]()
    for visit in visits[::step]:
        aboard = at_stop[visit.stop].rides if visit.stop in at_stop else ()
        at_stop[visit.stop] = visit._replace(rides=aboard + visit.rides)
    return Trip(session, tuple(schools[::step]), tuple(at_stop.values()))


class ProblemParts:
    """States a district's buses, schools and times for the solver."""

    def __init__(self, timetable: Timetable, offer: Sequence[Offer], groups: Sequence[Group]) -> None:
        self._timetable, self._district, self._offer = timetable, timetable.district, offer
        self._unit_parts = math.gcd(PARTS_PER_SEAT, *(ride.seat_parts for group in groups for ride in group))
        self._depots = list(dict.fromkeys(each.type.depot for each in offer))
        self._most_buses = max(1, len(groups))

    def fleet(self) -> tuple[solver.BusType, ...]:
        """Return a type for each offer, in order."""
        return tuple(
            solver.BusType(
                seats=bus_type.seats * PARTS_PER_SEAT // self._unit_parts,
                count=self._most_buses if count is None else count,
                cost=cost,
                wheelchairs=bus_type.wheelchairs,
                depot=self._depots.index(bus_type.depot),
                schools=bus_type.schools,
            )
            for bus_type, count, cost in self._offer
        )

    def earliest_start_s(self, session: Session) -> float:
        """Return the time before which no ride of a session may begin, as the solver has it."""
        settings = self._district.settings
        clock_s = settings.earliest_pickup if session == "am" else settings.latest_dropoff
        return -math.inf if clock_s is None else solver_time_s(session, clock_s)

    def node_times(self, session: Session, schools: Sequence[int], ways: Sequence[Approach]) -> NodeTimes:
        """Return the times of a school or a group. A bus with no depot starts at the nearest of them."""
        gates = [site.gate for site in self._district.schools]
        own = [gates[school] for school in schools]
        return NodeTimes(
            self._times_s(schools[0], session, ways, ways),
            self._times_s(schools[0], session, ways, own),
            self._times_s(schools[0], session, gates, ways),
            np.array([self._from_depot_s(depot, session, schools, ways) for depot in self._depots]),
        )

    def _from_depot_s(
        self, depot: Depot | None, session: Session, schools: Sequence[int], ways: Sequence[Approach]
    ) -> NDArray[np.int32]:
        sites = [self._district.schools[school] for school in schools]
        starts = depot.position.approaches if depot else [site.gate for site in sites]
        times_s = self._times_s(schools[0], session, starts, ways)
        if session == "pm" and not depot:
            backs = [self._timetable.travel.facing_back(site.position) for site in sites]
            back_s = self._times_s(schools[0], session, backs, ways)
            times_s = np.where(back_s + LONGEST_WAY_ROUND_S < times_s, back_s, times_s)
        return np.asarray(times_s.min(axis=0))

    def block(
        self, session: Session, school: int, groups: Sequence[Group], stop_of: solver.Counts, times: NodeTimes
    ) -> solver.SchoolBlock:
        """Return a school with a stop for each group. `times` has one column, for the way to this school."""
        site, bell_s = self._district.schools[school], self._district.schools[school].bell_s(session)
        loads = np.array([load_of(group) for group in groups], dtype=np.int64).reshape(-1, 2)
        arrive_s = solver_time_s(session, bell_s)
        return solver.SchoolBlock(
            arrive_s=arrive_s,
            window_s=site.window_s,
            ready_s=arrive_s + site.unload_s + self._district.settings.timing.layover_s,
            ride_limit_s=site.max_ride_s,
            stop_of=stop_of,
            between_s=times.between_s,
            to_school_s=times.to_schools_s[:, 0],
            from_school_s=times.from_school_s,
            from_depot_s=times.from_depot_s,
            students=np.array([len(group) for group in groups], dtype=np.int64),
            load=loads[:, 0] // self._unit_parts,
            wheelchairs=loads[:, 1],
            dwell_s=np.array([self._timetable.dwell_s(group) for group in groups], dtype=np.float64),
        )

    def detour_limits_s(
        self, session: Session, block: solver.SchoolBlock, site_of: solver.Counts, node_of: solver.Counts
    ) -> NDArray[np.float64] | None:
        """Return each node's own ride limit, given each node's site and each approach's node."""
        if not (self._district.has_detour_limit and block.stop_count):
            return None
        direct_s, dwell_s = np.full(site_of.max() + 1, np.inf), np.full(len(site_of), np.inf)
        np.minimum.at(direct_s, site_of, block.to_school_s)
        # The timetable allows for a visit's whole dwell, which is at least that of any one group at it.
        np.minimum.at(dwell_s, node_of, block.dwell_s[block.stop_of] * (session == "am"))
        return self._district.detour_limit_s(direct_s[site_of], np.nan_to_num(dwell_s, posinf=0))

    def group(
        self, session: Session, schools: Sequence[int], times: NodeTimes, site_of: solver.Counts
    ) -> solver.SchoolGroup:
        """Return schools that may share trips."""
        sites = [self._district.schools[school] for school in schools]
        gates = [site.gate for site in sites]
        return solver.SchoolGroup(
            schools=tuple(schools),
            between_s=times.between_s,
            to_school_s=times.to_schools_s,
            between_schools_s=self._times_s(schools[0], session, gates, gates),
            unload_s=np.array([[site.unload_beside_s(other) for other in sites] for site in sites]),
            site_of=site_of,
            stop_s=self._district.settings.timing.stop_s,
        )

    def _times_s(
        self, school: int, session: Session, starts: Sequence[Approach], ends: Sequence[Approach]
    ) -> NDArray[np.int32]:
        if not (starts and ends):
            return np.empty((len(starts), len(ends)), np.int32)
        matrix = self._timetable.travel[school]
        if session == "am":
            return matrix.block_s(starts, ends)
        return np.ascontiguousarray(matrix.block_s(ends, starts).T)
