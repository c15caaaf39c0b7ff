"""Plans one session at a time, on fixed stops: the morning, then the afternoon on the buses paid for."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from geobus.model.district import BusType
from geobus.model.schedule import Bus, Group, Ride, Schedule, Unassigned, by_stop
from geobus.planning.optimise.build_problem import build_problem
from geobus.planning.optimise.groups import form_groups
from geobus.planning.optimise.insertion import Inserter
from geobus.planning.optimise.pair_sessions import join_days
from geobus.planning.optimise.problem_parts import Offer
from geobus.planning.optimise.shared_trips import near_misses
from geobus.planning.schedule.timetable import Timetable
from geobus.solver import solve
from geobus.solver.options import SolveOptions

_log = logging.getLogger(__name__)

# After Ctrl-C the afternoon is still needed, but the user is waiting.
_HURRIED_S = 1.0
_MIDDAY_CLASH = "the fleet is too small, as buses are still on morning trips when this school ends; add a bus"


def plan_sessions(
    schedule: Schedule,
    timetable: Timetable,
    options: SolveOptions,
    start: Sequence[Bus],
    ride_minute_cost: float,
) -> tuple[Schedule, bool]:
    """Find the cheapest buses for the whole day, and say whether Ctrl-C cut the search short.

    Rides that find no seat go on waiting. The search begins with the buses of `start`, if there are any.
    """
    middle = 0.5 if schedule.waiting("am") and schedule.waiting("pm") else float(not schedule.waiting("pm"))
    rides = schedule.waiting("am")
    mornings, interrupted = _plan_session(
        schedule, timetable, rides, (), options.part(0, middle), start, ride_minute_cost
    )
    later = options.part(middle, 1)
    seated = {ride.student.id for bus in mornings for ride in bus.rides()}
    unseated = {ride.student.id for ride in rides} - seated
    afternoons, stopped = _plan_session(
        schedule,
        timetable,
        [ride for ride in schedule.waiting("pm") if ride.student.id not in unseated],
        mornings,
        replace(later, seconds=_HURRIED_S) if interrupted else later,
        start,
        ride_minute_cost,
    )
    return _within_fleet(
        schedule, timetable, join_days(timetable, mornings, afternoons)
    ), interrupted or stopped


def _plan_session(
    schedule: Schedule,
    timetable: Timetable,
    rides: Sequence[Ride],
    mornings: Sequence[Bus],
    options: SolveOptions,
    start: Sequence[Bus],
    ride_minute_cost: float,
) -> tuple[list[Bus], bool]:
    if not (groups := form_groups(schedule, timetable, rides)[0]):
        return [], False
    session = rides[0].session
    _log.info("Routing %d stops for the %s.", len(groups), "morning" if session == "am" else "afternoon")
    for advice in near_misses(timetable, session, {group[0].school for group in groups}):
        _log.warning("%s", advice)
    # The paper's methods have one type of bus, and no use for a head start.
    paid_for = mornings if options.method in ("hybrid", "exact") else ()
    built = build_problem(schedule, timetable, session, groups, _offer(schedule.district.fleet, paid_for))
    problem = replace(built.problem, ride_minute_cost=ride_minute_cost)
    days = built.days_like(start, session) if start else built.days_like(paid_for)
    solution = solve(problem, replace(options, start_from=days))

    inserter = Inserter(schedule, timetable, map(built.bus, solution.days))
    # The solver keeps a group whole. Its households may still fit the seats that are left.
    seated = {ride.key for bus in inserter.buses for ride in bus.rides()}
    for group in groups:
        if group[0].key not in seated:
            _board_in_parts(inserter, group)
    return inserter.buses, solution.interrupted


def _board_in_parts(inserter: Inserter, group: Group) -> Group:
    left = inserter.board_by_household(group)
    while left and inserter.board_spare_bus(left[:1]):
        left = inserter.board_by_household(left[1:])
    return left


def _offer(fleet: Sequence[BusType], paid_for: Sequence[Bus]) -> list[Offer]:
    """Offer the buses that are paid for free, and ahead of the rest of the fleet."""
    used = Counter(bus.type for bus in paid_for)
    offer = [Offer(bus_type, count, 0) for bus_type, count in used.items()]
    offer += [Offer(each, each.count and each.count - used[each], each.cost) for each in fleet]
    return [each for each in offer if each.available != 0]


def _within_fleet(schedule: Schedule, timetable: Timetable, buses: Sequence[Bus]) -> Schedule:
    """Share out the afternoons that no morning bus can reach in time, where the fleet has no bus for them."""
    kept, used, surplus = [], Counter[BusType](), []
    for bus in sorted(
        buses, key=lambda bus: (not bus.rides("am"), 0 if bus.rides("am") else -len(bus.rides()))
    ):
        used[bus.type] += 1
        if bus.type.count is not None and used[bus.type] > bus.type.count and not bus.rides("am"):
            surplus += [
                group for trip in bus.trips for visit in trip.visits for group in by_stop(visit.rides)
            ]
        else:
            kept.append(bus)
    inserter = Inserter(schedule, timetable, kept)
    left = [ride for group in surplus for ride in _board_in_parts(inserter, group)]
    planned = {ride.key for bus in buses for ride in bus.rides()}
    waiting = (Unassigned(ride) for ride in schedule.waiting() if ride.key not in planned)
    return schedule.with_buses(
        inserter.buses, [*waiting, *(Unassigned(ride, _MIDDAY_CLASH) for ride in left)]
    )
