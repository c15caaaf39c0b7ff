"""Poses one session to the solver, and reads its answer back."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geobus.model.positions import UNREACHABLE_S
from geobus.model.schedule import PARTS_PER_SEAT, BusType, Rider, Trip, Unassigned, Visit, load_of
from geobus.planning.prepare.travel_times import SessionTimes
from geobus.solver import problem as solver
from geobus.solver.problem import BusDay, Problem, SchoolBlock

Group = tuple[Rider, ...]


class Offer(NamedTuple):
    """Buses that the solver may use: their type, how many (None for any number), and the cost of each."""

    type: BusType
    available: int | None
    cost: float


def by_stop(riders: Iterable[Rider]) -> list[Group]:
    """Gather the riders who share a stop and a school."""
    groups: defaultdict[tuple[int, str], list[Rider]] = defaultdict(list)
    for rider in riders:
        groups[rider.school, rider.stop].append(rider)
    return [tuple(group) for group in groups.values()]


def by_household(riders: Iterable[Rider]) -> list[Group]:
    """Gather siblings, wheelchair riders' first."""
    groups: defaultdict[str, list[Rider]] = defaultdict(list)
    for rider in sorted(riders, key=lambda rider: not rider.wheelchair):
        groups[f"home {rider.household}" if rider.household else rider.id].append(rider)
    return [tuple(group) for group in groups.values()]


def form_groups(times: SessionTimes, everyone: Iterable[Rider]) -> tuple[list[Group], list[Unassigned]]:
    """Split each stop's riders into groups that one bus can take, and set aside those that none can."""
    groups, unassigned = [], []
    for riders in by_stop(filter(times.is_due, everyone)):
        if _one_bus_takes(times, riders):
            groups.append(riders)
            continue
        obstacles = {rider: _obstacle(times, rider, riders) for rider in riders}
        unassigned += [
            Unassigned(tuple(rider for rider in riders if obstacles[rider] == reason), times.session, reason)
            for reason in dict.fromkeys(filter(None, obstacles.values()))
        ]
        groups += _busloads(times, [rider for rider in riders if not obstacles[rider]])
    return groups, unassigned


def _busloads(times: SessionTimes, riders: Sequence[Rider]) -> list[Group]:
    loads: list[Group] = []
    for family in by_household(riders):
        for part in [family] if _one_bus_takes(times, family) else [(rider,) for rider in family]:
            if loads and _one_bus_takes(times, loads[-1] + part):
                loads[-1] += part
            else:
                loads.append(part)
    return loads


def _direct_ride_s(times: SessionTimes, riders: Group) -> float:
    routes = (Trip(riders[0].school, (Visit(way, riders),)) for way in times.approaches(riders[0].stop))
    return min(map(times.longest_ride_s, routes))


def _ride_home_s(times: SessionTimes, rider: Rider) -> int:
    """Return the direct afternoon ride that a rider still has ahead, which one-ways can make the longer."""
    if times.session == "pm" or not times.district.schools[rider.school].runs("pm"):
        return 0
    routes = (Trip(rider.school, (Visit(way, (rider,)),)) for way in times.approaches(rider.stop))
    return min(times.empty_drive([rider.school], route)[0] for route in routes)


def _one_bus_takes(times: SessionTimes, riders: Group) -> bool:
    in_time = _direct_ride_s(times, riders) <= times.district.schools[riders[0].school].max_ride_s
    return in_time and any(bus_type.holds(riders) for bus_type in times.district.fleet)


def _obstacle(times: SessionTimes, rider: Rider, waiting: Group) -> str:
    """Say why even a bus of their own could not take this rider, or return nothing if it could."""
    school, ride_s = times.district.schools[rider.school], _direct_ride_s(times, (rider,))
    if ride_s >= UNREACHABLE_S:
        return f"no legal route joins the stop and {school.name}; check the location, or use a wider map"
    if ride_s > school.max_ride_s:
        enough_min = math.ceil(max(_direct_ride_s(times, waiting), _ride_home_s(times, rider)) / 60)
        setting = "in the schools table, a max_ride of" if school.has_own_ride_limit else "--max-ride"
        return (
            f"the stop is too far from {school.name} for the ride limit of {school.max_ride_s / 60:g} min; "
            f"{setting} {enough_min} would do"
        )
    if any(bus_type.holds([rider]) for bus_type in times.district.fleet):
        return ""
    lacking = "a wheelchair place" if rider.wheelchair else "enough seats for one student of this grade"
    return f"no bus has {lacking}; add one that has to the fleet"


@dataclass(frozen=True)
class BuiltProblem:
    """A session as the solver's `Problem`. `calls[school][approach]` is what an approach stands for."""

    problem: Problem
    types: tuple[BusType, ...]
    visits: tuple[tuple[Visit, ...], ...]

    def routes(self, day: BusDay) -> list[Trip]:
        """Return a solver's bus day as routes."""
        return [
            Trip(run.school, tuple(self.visits[run.school][a] for a in run.approaches)) for run in day.trips
        ]

    def days_like(self, days: Iterable[tuple[int, Sequence[Trip]]]) -> tuple[BusDay, ...]:
        """Return the nearest thing to another session's (kind, routes), for the solver to begin with."""
        unplaced = {
            visit.riders[0].id: (school, approach)
            for school, visits in enumerate(self.visits)
            for approach, visit in enumerate(visits)
        }
        similar = []
        for kind, routes in days:
            runs = [
                solver.Trip(
                    route.school, tuple(unplaced.pop(r.id)[1] for r in route.riders if r.id in unplaced)
                )
                for route in routes
            ]
            runs.sort(key=lambda run: self.problem.schools[run.school].arrive_s)
            if kept := tuple(run for run in runs if run.approaches):
                similar.append(BusDay(kind, kept))
        return tuple(similar)


def build_problem(times: SessionTimes, groups: Sequence[Group], offer: Sequence[Offer]) -> BuiltProblem:
    """Pose the groups to the solver. Its bus kinds are the offers, in order."""
    unit_parts = math.gcd(PARTS_PER_SEAT, *(rider.seat_parts for group in groups for rider in group))
    depots = list(dict.fromkeys(bus_type.depot for bus_type, _, _ in offer))
    fleet = tuple(
        solver.BusType(
            seats=bus_type.seats * PARTS_PER_SEAT // unit_parts,
            count=max(1, len(groups)) if count is None else count,
            cost=cost,
            wheelchairs=bus_type.wheelchairs,
            depot=depots.index(bus_type.depot),
        )
        for bus_type, count, cost in offer
    )
    blocks, all_visits = [], []
    for school, school_times in enumerate(times.schools):
        own = [group for group in groups if group[0].school == school]
        choices = [(stop, way) for stop, group in enumerate(own) for way in times.approaches(group[0].stop)]
        picked = np.array([school_times.index[way] for _, way in choices], dtype=np.intp)
        from_origin_s = school_times.from_origin_s[:, picked]
        loads = np.array([load_of(group) for group in own], dtype=np.int64).reshape(-1, 2)
        blocks.append(
            SchoolBlock(
                arrive_s=times.arrive_s(school),
                ready_s=times.ready_s(school),
                ride_limit_s=times.district.schools[school].max_ride_s,
                stop_of=np.array([stop for stop, _ in choices], dtype=np.int32),
                between_s=school_times.between_s[np.ix_(picked, picked)],
                to_school_s=school_times.to_school_s[picked],
                from_school_s=from_origin_s[: len(times.schools)],
                from_depot_s=np.array(
                    [from_origin_s[times.start_origins(y, school)].min(axis=0) for y in depots]
                ),
                students=np.array([len(group) for group in own], dtype=np.int64),
                load=loads[:, 0] // unit_parts,
                wheelchairs=loads[:, 1],
                dwell_s=np.array([times.district.dwell_s(group) for group in own], dtype=np.float64),
            )
        )
        all_visits.append(tuple(Visit(way, own[stop]) for stop, way in choices))
    problem = Problem(
        schools=tuple(blocks),
        fleet=fleet,
        minute_cost=times.district.minute_cost,
        clock="first_stop" if times.session == "am" else "leaving_first_stop",
    )
    return BuiltProblem(problem, tuple(bus_type for bus_type, _, _ in offer), tuple(all_visits))


def whole_fleet(fleet: Iterable[BusType]) -> list[Offer]:
    """Offer every bus at its own cost."""
    return [Offer(bus_type, bus_type.count, bus_type.cost) for bus_type in fleet]
