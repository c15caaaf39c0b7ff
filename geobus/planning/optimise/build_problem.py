"""States one session, with its stops fixed, as the solver's `Problem`, and reads its answer back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geobus.model.district import BusType
from geobus.model.inputs import SESSIONS, Session
from geobus.model.positions import Approach
from geobus.model.schedule import Bus, Group, Schedule, Visit
from geobus.planning.optimise.groups import form_groups
from geobus.planning.optimise.problem_parts import Offer, ProblemParts, trip_of, whole_fleet
from geobus.planning.optimise.shared_trips import sharing_schools
from geobus.planning.schedule.timetable import Timetable
from geobus.solver import problem as solver
from geobus.solver.bounds import min_buses, school_min_buses


@dataclass(frozen=True)
class BuiltProblem:
    """A session as the solver's `Problem`. `visits[school][approach]` is what an approach stands for."""

    problem: solver.Problem
    session: Session
    types: tuple[BusType, ...]
    visits: tuple[tuple[Visit, ...], ...]

    def bus(self, day: solver.BusDay) -> Bus:
        """Return a solver's bus day as a bus with no id."""
        trips = (
            trip_of(self.session, trip.schools, [self.visits[school][at] for school, at in trip.pickups])
            for trip in day.trips[:: 1 if self.session == "am" else -1]
        )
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
    parts, blocks, all_visits = ProblemParts(timetable, offer, groups), [], []
    for school in range(len(schedule.district.schools)):
        own = [group for group in groups if group[0].school == school]
        sides = [schedule.stops[group[0].stop].position.approaches for group in own]
        all_visits.append(
            tuple(Visit(way, group) for group, ways in zip(own, sides, strict=True) for way in ways)
        )
        stop_of = np.repeat(np.arange(len(own), dtype=np.int32), [len(ways) for ways in sides])
        times = parts.node_times(session, [school], [visit.approach for visit in all_visits[-1]])
        block = parts.block(session, school, own, stop_of, times)
        limits_s = parts.detour_limits_s(session, block, stop_of, np.arange(len(stop_of)))
        blocks.append(replace(block, detour_limit_s=limits_s))
    school_groups = []
    for schools in map(sorted, sharing_schools(timetable, session, {group[0].school for group in groups})):
        visits = [visit for school in schools for visit in all_visits[school]]
        stops = [group[0].stop for group in dict.fromkeys(visit.rides for visit in visits)]
        times = parts.node_times(session, schools, [visit.approach for visit in visits])
        school_groups.append(parts.group(session, schools, times, np.unique(stops, return_inverse=True)[1]))
    problem = solver.Problem(
        schools=tuple(blocks),
        fleet=parts.fleet(),
        minute_cost=schedule.district.settings.minute_cost,
        clock="first_stop" if session == "am" else "leaving_first_stop",
        groups=tuple(school_groups),
        earliest_start_s=parts.earliest_start_s(session),
    )
    return BuiltProblem(problem, session, tuple(each.type for each in offer), tuple(all_visits))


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
