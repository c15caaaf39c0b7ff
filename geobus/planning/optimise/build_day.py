"""States a whole day, with its choice of stops, as the solver's `Problem`, and reads its answer back.

The solver's schools are the district's for the morning, and then all again for the afternoon.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.model.households import StopChoice
from geobus.model.inputs import SESSIONS, Session
from geobus.model.schedule import Bus, Group, RideKey, Schedule, Visit
from geobus.planning.optimise.parties import Earlier, Party, form_parties
from geobus.planning.optimise.prices import (
    habits_of,
    other_bus_cost,
    pairing_of,
    revision_of,
    ride_factors,
    walk_cost_per_m,
)
from geobus.planning.optimise.problem_parts import Offer, ProblemParts, trip_of, whole_fleet
from geobus.planning.optimise.shared_trips import sharing_schools
from geobus.planning.schedule.timetable import Timetable
from geobus.solver import problem as solver


class _Stop(NamedTuple):
    """A party in one session, with its number, its household's, and its walk to each stop that it may use."""

    party: int
    rides: Group
    household: int
    walks_m: Mapping[str, float]


class BuiltDay:
    """A schedule as the solver's `Problem`, and its buses as the plan to `start` from.

    With an earlier plan, the first types of bus are the schedule's own buses, one each.
    """

    def __init__(
        self, schedule: Schedule, timetable: Timetable, choice: StopChoice, earlier: Earlier | None
    ) -> None:
        self._schedule, self._timetable, self._choice, self._earlier = schedule, timetable, choice, earlier
        self._sites = {**schedule.stops, **choice.candidates}
        self._site_numbers = {stop: at for at, stop in enumerate(self._sites)}
        self._parties = form_parties(schedule, timetable, choice, earlier)
        self._count = len(schedule.district.schools)
        self._stops = _stops_by_school(self._parties, choice, self._count)
        self._other_bus_cost = other_bus_cost(schedule, timetable)
        self._offer = _offer(schedule, earlier)
        groups = [group for party in self._parties for group in party.groups.values()]
        self._parts = ProblemParts(timetable, self._offer, groups)
        self.problem = self._problem()
        self.start = self._start()

    def buses(self, days: Sequence[solver.BusDay]) -> list[Bus]:
        """Return the solver's buses, with each ride at its chosen stop. In a revision, they keep ids."""
        ids = [bus.id for bus in self._schedule.buses] if self._earlier else []
        stop_ids, buses = list(self._sites), []
        for day in days:
            trips = [
                trip_of(
                    SESSIONS[trip.school // self._count],
                    [school % self._count for school in trip.schools],
                    [self._visit(school, approach, stop_ids) for school, approach in trip.pickups],
                )
                for trip in day.trips
            ]
            mornings = [trip for trip in trips if trip.session == "am"]
            in_order = self._timetable.in_order([*mornings, *trips[len(mornings) :][::-1]])
            bus_id = ids[day.bus_type] if day.bus_type < len(ids) else ""
            buses.append(Bus(bus_id, self._offer[day.bus_type].type, in_order))
        return buses

    def _visit(self, school: int, approach: int, stop_ids: Sequence[str]) -> Visit:
        block = self.problem.schools[school]
        assert block.candidates
        node, site_of = block.node(approach), block.candidates.site_of
        stop, rides = stop_ids[site_of[node]], self._stops[school][block.stop_of[approach]].rides
        side = int(node > 0 and site_of[node - 1] == site_of[node])
        moved = rides if rides[0].stop == stop else tuple(replace(ride, stop=stop) for ride in rides)
        return Visit(self._sites[stop].position.approaches[side], moved)

    def _problem(self) -> solver.Problem:
        district, blocks, groups = self._schedule.district, dict[int, solver.SchoolBlock](), []
        sessions = SESSIONS if any(self._stops[self._count :]) else SESSIONS[:1]
        for first, session in zip((0, self._count), sessions, strict=False):
            wanted = {school for school in range(self._count) if self._stops[first + school]}
            shared = [sorted(each) for each in sharing_schools(self._timetable, session, wanted)]
            alone = [[school] for school in range(self._count) if not any(school in each for each in shared)]
            for schools in shared + alone:
                own, group = self._schools(session, schools, len(sessions))
                blocks |= {first + school: block for school, block in zip(schools, own, strict=True)}
                if len(schools) > 1:
                    groups.append(replace(group, schools=tuple(first + school for school in schools)))
        fleet, locked = self._parts.fleet(), self._earlier.locked_buses if self._earlier else ()
        afternoon = solver.Afternoon(
            first_school=self._count,
            earliest_start_s=self._parts.earliest_start_s("pm"),
            midday_s=_midday_s(self._timetable, has_depots=all(each.type.depot for each in self._offer)),
        )
        return solver.Problem(
            schools=tuple(blocks[school] for school in sorted(blocks)),
            fleet=tuple(
                replace(
                    bus_type,
                    schools=bus_type.schools
                    and bus_type.schools | {s + self._count for s in bus_type.schools},
                    locked=at in locked,
                )
                for at, bus_type in enumerate(fleet)
            ),
            minute_cost=district.settings.minute_cost,
            ride_minute_cost=district.settings.ride_minute_cost,
            # A bus that stands costs about as much as one that drives.
            visit_cost=district.settings.minute_cost * district.settings.timing.stop_s / 60,
            groups=tuple(groups),
            earliest_start_s=self._parts.earliest_start_s("am"),
            afternoon=afternoon if len(sessions) > 1 else None,
            revision=revision_of(district, self._earlier) if self._earlier else None,
        )

    def _schools(
        self, session: Session, schools: Sequence[int], session_count: int
    ) -> tuple[list[solver.SchoolBlock], solver.SchoolGroup]:
        """Return the blocks of schools that have the same nodes, and their group."""
        district, first = self._schedule.district, self._count * SESSIONS.index(session)
        offered = (
            stop for school in schools for each in self._stops[first + school] for stop in each.walks_m
        )
        sides = {stop: self._sites[stop].position.approaches for stop in offered}
        counts = np.array([len(ways) for ways in sides.values()], np.intp)
        site_of = np.repeat(np.array([self._site_numbers[stop] for stop in sides], np.intp), counts)
        times = self._parts.node_times(session, schools, [way for ways in sides.values() for way in ways])
        times = times._replace(from_school_s=np.tile(times.from_school_s, (session_count, 1)))
        places, blocks = {stop: at for at, stop in enumerate(sides)}, []
        for column, school in enumerate(schools):
            stops = self._stops[first + school]
            at = np.array([places[stop] for each in stops for stop in each.walks_m], np.intp)
            owners = np.repeat(np.arange(len(stops)), [len(each.walks_m) for each in stops])
            walks_m = np.array(
                [len(each.rides) * walk_m for each in stops for walk_m in each.walks_m.values()]
            )
            node_of = _runs((np.cumsum(counts) - counts)[at], counts[at])
            groups, own_times = [each.rides for each in stops], times.to_schools_s[:, column, None]
            block = self._parts.block(
                session, school, groups, np.repeat(owners, counts[at]), times._replace(to_schools_s=own_times)
            )
            candidates = solver.Candidates(
                node_of=node_of,
                site_of=site_of,
                walk_cost=np.repeat(walks_m, counts[at]) * walk_cost_per_m(district),
                household_of=np.array([each.household for each in stops], np.intp),
                stop_s=district.settings.timing.stop_s,
                most_students=self._choice.most_students.get(school, math.inf),
            )
            direct_s = np.full(len(stops), np.inf)
            np.minimum.at(direct_s, block.stop_of, block.to_school_s[node_of])
            blocks.append(
                replace(
                    block,
                    candidates=candidates,
                    ride_factors=ride_factors(direct_s, block.students),
                    detour_limit_s=self._parts.detour_limits_s(session, block, site_of, node_of),
                    pairing=pairing_of(
                        self._other_bus_cost, self._parties, [each.party for each in stops], self._earlier
                    ),
                    habits=habits_of(district, groups, self._earlier) if self._earlier else None,
                )
            )
        return blocks, self._parts.group(session, schools, times, np.empty(0, np.intp))

    def _start(self) -> tuple[solver.BusDay, ...]:
        pickups: dict[RideKey, tuple[int, int]] = {}
        for school, block in enumerate(self.problem.schools):
            firsts = np.searchsorted(block.stop_of, np.arange(block.stop_count)).tolist()
            pickups |= {
                each.rides[0].key: (school, at) for each, at in zip(self._stops[school], firsts, strict=True)
            }
        types, days = [each.type for each in self._offer], []
        for at, bus in enumerate(self._schedule.buses):
            trips = []
            for first, session, step in ((0, "am", 1), (self._count, "pm", -1)):
                for trip in (trip for trip in bus.trips[::step] if trip.session == session):
                    attends, approaches = [], []
                    for visit in trip.visits[::step]:
                        side = int(self._sites[visit.stop].position.approaches[1:] == (visit.approach,))
                        for school, approach in (pickups[r.key] for r in visit.rides if r.key in pickups):
                            attends.append(school)
                            approaches.append(approach + side)
                    *via, last = (first + school for school in trip.schools[::step])
                    trips.append(
                        solver.Trip(last, tuple(approaches), tuple(via), tuple(attends) if via else ())
                    )
            if trips:
                days.append(solver.BusDay(at if self._earlier else types.index(bus.type), tuple(trips)))
        return tuple(days)


def _stops_by_school(parties: Sequence[Party], choice: StopChoice, school_count: int) -> list[list[_Stop]]:
    households = {key: at for at, household in enumerate(choice.households) for key in household.rides}
    stops: list[list[_Stop]] = [[] for _ in range(2 * school_count)]
    others = len(choice.households)
    for number, party in enumerate(parties):
        for session, rides in party.groups.items():
            if (at := households.get(rides[0].key)) is None:
                stop, others = _Stop(number, rides, others, {rides[0].stop: 0}), others + 1
            else:
                stop = _Stop(number, rides, at, choice.households[at].walks_m)
            stops[SESSIONS.index(session) * school_count + rides[0].school].append(stop)
    return stops


def _offer(schedule: Schedule, earlier: Earlier | None) -> list[Offer]:
    if earlier is None:
        return whole_fleet(schedule.district.fleet)
    used = Counter(bus.type for bus in schedule.buses)
    spare = (
        each._replace(available=each.available and max(each.available - used[each.type], 0))
        for each in whole_fleet(schedule.district.fleet)
    )
    return [*(Offer(bus.type, 1, bus.type.cost) for bus in schedule.buses), *spare]


def _runs(starts: NDArray[np.intp], lengths: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the whole numbers from each start on, so many of each."""
    offsets = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    numbers: NDArray[np.intp] = offsets + np.arange(len(offsets))
    return numbers


def _midday_s(timetable: Timetable, *, has_depots: bool) -> NDArray[np.float64]:
    """Return the time for a morning trip and an afternoon one, if the afternoon one must be the earlier."""
    schools, layover_s = timetable.district.schools, timetable.district.settings.timing.layover_s
    gates = [school.gate for school in schools]
    between_s = timetable.travel[0].block_s(gates, gates)
    parked = gates if has_depots else [timetable.travel.facing_back(school.position) for school in schools]
    onward_s = np.maximum(between_s, timetable.travel[0].block_s(parked, gates))
    midday_s = np.full(between_s.shape, np.inf)
    for (am, pm), drive_s in np.ndenumerate(between_s):
        morning, afternoon = schools[am], schools[pm]
        ready_s = morning.arrive_s + morning.unload_s + layover_s + drive_s + afternoon.unload_s
        if afternoon.has_trips("pm") and ready_s > afternoon.bell_s("pm"):
            spare_s = morning.window("am")[0] - afternoon.window("pm")[1] - layover_s
            midday_s[am, pm] = spare_s - (0 if has_depots else onward_s[pm, am])
    return midday_s
