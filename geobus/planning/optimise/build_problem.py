"""States one session as the solver's `Problem`, and reads its answer back.

The solver knows only mornings. An afternoon is given to it in a mirror: times transposed, the clock reversed.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.model.district import BusType
from geobus.model.inputs import SESSIONS, Session
from geobus.model.positions import Approach
from geobus.model.schedule import PARTS_PER_SEAT, Bus, Group, Schedule, Trip, Visit, load_of
from geobus.model.settings.plan import Settings
from geobus.model.units import SECONDS_PER_DAY
from geobus.planning.optimise.groups import form_groups
from geobus.planning.optimise.shared_trips import sharing_schools
from geobus.planning.schedule.timetable import Timetable
from geobus.solver import problem as solver
from geobus.solver.bounds import min_buses, school_min_buses


class Offer(NamedTuple):
    """Buses that the solver may use: their type, how many (None for any number), and the cost of each."""

    type: BusType
    available: int | None
    cost: float


def whole_fleet(fleet: Iterable[BusType]) -> list[Offer]:
    """Offer every bus at its own cost."""
    return [Offer(bus_type, bus_type.count, bus_type.cost) for bus_type in fleet]


@dataclass(frozen=True)
class BuiltProblem:
    """A session as the solver's `Problem`. `visits[school][approach]` is what an approach stands for."""

    problem: solver.Problem
    session: Session
    types: tuple[BusType, ...]
    visits: tuple[tuple[Visit, ...], ...]

    def bus(self, day: solver.BusDay) -> Bus:
        """Return a solver's bus day as a bus with no id."""
        step, trips = 1 if self.session == "am" else -1, []
        for trip in day.trips[::step]:
            at_stop: dict[str, Visit] = {}
            for visit in (self.visits[school][at] for school, at in trip.pickups[::step]):
                aboard = at_stop[visit.stop].rides if visit.stop in at_stop else ()
                at_stop[visit.stop] = visit._replace(rides=aboard + visit.rides)
            trips.append(Trip(self.session, trip.schools[::step], tuple(at_stop.values())))
        return Bus("", self.types[day.bus_type], tuple(trips))

    def days_like(self, buses: Iterable[Bus], session: Session = "am") -> tuple[solver.BusDay, ...]:
        """Return the nearest thing to one session of some buses, for the solver to begin with.

        They may be of another plan, with other stops and types of bus.
        """
        unplaced: dict[str, dict[Approach, tuple[int, int]]] = {}
        for school, visits in enumerate(self.visits):
            for at, visit in enumerate(visits):
                unplaced.setdefault(visit.rides[0].student.id, {})[visit.approach] = school, at
        step, free, similar = 1 if session == "am" else -1, [each.count for each in self.problem.fleet], []
        for bus in buses:
            trips = []
            for trip in (trip for trip in bus.trips[::step] if trip.session == session):
                sides = [
                    (unplaced.pop(ride.student.id), visit.approach if session == self.session else None)
                    for visit in trip.visits[::step]
                    for ride in visit.rides
                    if ride.student.id in unplaced
                ]
                if pickups := [ways[way] if way in ways else [*ways.values()][-1] for ways, way in sides]:
                    attends, approaches = zip(*pickups, strict=True)
                    *via, last = sorted((s for s in trip.schools[::step] if s in attends), key=self._arrive_s)
                    trips.append(solver.Trip(last, approaches, tuple(via), attends if via else ()))
            if trips:
                if session != self.session:
                    trips.sort(key=lambda trip: self._arrive_s(trip.school))
                # The first offer of its own type that has a bus left, or else of any type.
                offer = min(range(len(free)), key=lambda at: (free[at] < 1, self.types[at] != bus.type))
                free[offer] -= 1
                similar.append(solver.BusDay(offer, tuple(trips)))
        return tuple(similar)

    def _arrive_s(self, school: int) -> float:
        return self.problem.schools[school].arrive_s


def build_problem(
    schedule: Schedule,
    timetable: Timetable,
    session: Session,
    groups: Sequence[Group],
    offer: Sequence[Offer],
) -> BuiltProblem:
    """State some groups of one session to the solver. Its bus types are the offers, in order."""
    district = schedule.district
    unit_parts = math.gcd(PARTS_PER_SEAT, *(ride.seat_parts for group in groups for ride in group))
    depots = list(dict.fromkeys(each.type.depot for each in offer))
    fleet = tuple(
        solver.BusType(
            seats=bus_type.seats * PARTS_PER_SEAT // unit_parts,
            count=max(1, len(groups)) if count is None else count,
            cost=cost,
            wheelchairs=bus_type.wheelchairs,
            depot=depots.index(bus_type.depot),
            schools=bus_type.schools,
        )
        for bus_type, count, cost in offer
    )
    gates = [site.gate for site in district.schools]
    blocks, all_visits = [], []
    for school, site in enumerate(district.schools):
        own = [group for group in groups if group[0].school == school]
        choices = [
            (at, way)
            for at, group in enumerate(own)
            for way in schedule.stops[group[0].stop].position.approaches
        ]
        ways = [way for _, way in choices]
        bell_s = site.bell_s(session) if session == "am" else SECONDS_PER_DAY - site.bell_s(session)
        loads = np.array([load_of(group) for group in own], dtype=np.int64).reshape(-1, 2)
        starts = [depot.position.approaches if depot else [site.gate] for depot in depots]
        blocks.append(
            solver.SchoolBlock(
                arrive_s=bell_s,
                window_s=site.window_s,
                ready_s=bell_s + site.unload_s + district.settings.timing.layover_s,
                ride_limit_s=site.max_ride_s,
                stop_of=np.array([at for at, _ in choices], dtype=np.int32),
                between_s=_times_s(timetable, school, session, ways, ways),
                to_school_s=_times_s(timetable, school, session, ways, [site.gate])[:, 0],
                from_school_s=_times_s(timetable, school, session, gates, ways),
                from_depot_s=np.array(
                    [_times_s(timetable, school, session, each, ways).min(axis=0) for each in starts]
                ),
                students=np.array([len(group) for group in own], dtype=np.int64),
                load=loads[:, 0] // unit_parts,
                wheelchairs=loads[:, 1],
                dwell_s=np.array([timetable.dwell_s(group) for group in own], dtype=np.float64),
            )
        )
        all_visits.append(tuple(Visit(way, own[at]) for at, way in choices))
    problem = solver.Problem(
        schools=tuple(blocks),
        fleet=fleet,
        minute_cost=district.settings.minute_cost,
        clock="first_stop" if session == "am" else "leaving_first_stop",
        groups=tuple(
            _school_group(timetable, session, sorted(schools), all_visits)
            for schools in sharing_schools(timetable, session, {group[0].school for group in groups})
        ),
        earliest_start_s=_earliest_start_s(district.settings, session),
    )
    return BuiltProblem(problem, session, tuple(each.type for each in offer), tuple(all_visits))


def _earliest_start_s(settings: Settings, session: Session) -> float:
    if session == "am":
        return -math.inf if settings.earliest_pickup is None else settings.earliest_pickup
    return -math.inf if settings.latest_dropoff is None else SECONDS_PER_DAY - settings.latest_dropoff


def _school_group(
    timetable: Timetable, session: Session, schools: Sequence[int], all_visits: Sequence[Sequence[Visit]]
) -> solver.SchoolGroup:
    sites = [timetable.district.schools[school] for school in schools]
    visits = [visit for school in schools for visit in all_visits[school]]
    ways, gates = [visit.approach for visit in visits], [site.gate for site in sites]
    stops = [group[0].stop for group in dict.fromkeys(visit.rides for visit in visits)]
    return solver.SchoolGroup(
        schools=tuple(schools),
        between_s=_times_s(timetable, schools[0], session, ways, ways),
        to_school_s=_times_s(timetable, schools[0], session, ways, gates),
        between_schools_s=_times_s(timetable, schools[0], session, gates, gates),
        unload_s=np.array([[site.unload_beside_s(other) for other in sites] for site in sites]),
        site_of=np.unique(stops, return_inverse=True)[1],
        stop_s=timetable.district.settings.timing.stop_s,
    )


def _times_s(
    timetable: Timetable, school: int, session: Session, starts: Sequence[Approach], ends: Sequence[Approach]
) -> NDArray[np.int32]:
    if not (starts and ends):
        return np.empty((len(starts), len(ends)), np.int32)
    matrix = timetable.travel[school]
    return (
        matrix.block_s(starts, ends)
        if session == "am"
        else np.ascontiguousarray(matrix.block_s(ends, starts).T)
    )


def lower_bounds(schedule: Schedule, timetable: Timetable) -> tuple[int, list[int]]:
    """Return a lower bound on the buses of the whole district, and of each school by itself."""
    overall, by_school = 0, [0] * len(schedule.district.schools)
    for session in SESSIONS:
        rides = (ride for ride in schedule.rides() if ride.session == session and ride.stop in schedule.stops)
        groups, _ = form_groups(schedule, timetable, rides)
        problem = build_problem(
            schedule, timetable, session, groups, whole_fleet(schedule.district.fleet)
        ).problem
        overall = max(overall, min_buses(problem))
        by_school = [max(least, school_min_buses(problem, school)) for school, least in enumerate(by_school)]
    return overall, by_school
