"""Plans the buses from scratch: the morning, then the afternoon on the buses already paid for."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from geobus.model.district import BusType
from geobus.model.inputs import Session
from geobus.model.schedule import Bus, Group, Schedule, Unassigned, by_stop
from geobus.planning.optimise.build_problem import build_problem
from geobus.planning.optimise.groups import form_groups
from geobus.planning.optimise.insertion import Inserter
from geobus.planning.optimise.pair_sessions import join_days
from geobus.planning.optimise.problem_parts import Offer
from geobus.planning.optimise.shared_trips import near_misses
from geobus.planning.optimise.shortfall import missing_buses, shortfall_notice, without_afternoons
from geobus.planning.schedule.timetable import Timetable
from geobus.solver import solve
from geobus.solver.options import SolveOptions

_log = logging.getLogger(__name__)

# After Ctrl-C the afternoon is still needed, but the user is waiting.
_HURRIED_S = 1.0
_MIDDAY_CLASH = "the fleet is too small, as buses are still on morning trips when this school ends; add a bus"


def plan_from_scratch(
    schedule: Schedule, timetable: Timetable, options: SolveOptions, start: Sequence[Bus] = ()
) -> tuple[Schedule, bool]:
    """Find the cheapest buses for the whole day, and say whether Ctrl-C cut the search short.

    The search begins with the buses of `start`, which may be those of a plan with other rules.
    """
    if options.seconds is not None and schedule.waiting("am") and schedule.waiting("pm"):
        options = replace(options, seconds=options.seconds / 2)
    schedule, mornings, interrupted = _plan_session(schedule, timetable, "am", (), options, start)
    if interrupted:
        options = replace(options, seconds=_HURRIED_S)
    schedule, afternoons, stopped = _plan_session(schedule, timetable, "pm", mornings, options, start)
    return _within_fleet(
        schedule, timetable, join_days(timetable, mornings, afternoons)
    ), interrupted or stopped


def _plan_session(
    schedule: Schedule,
    timetable: Timetable,
    session: Session,
    mornings: Sequence[Bus],
    options: SolveOptions,
    start: Sequence[Bus],
) -> tuple[Schedule, list[Bus], bool]:
    """Return the session's buses, and the schedule with reasons for the rides that they leave."""
    groups, left_out = form_groups(schedule, timetable, schedule.waiting(session))
    if not groups:
        return without_afternoons(schedule, left_out), [], False
    _log.info("Routing %d stops for the %s.", len(groups), "morning" if session == "am" else "afternoon")
    for advice in near_misses(timetable, session, {group[0].school for group in groups}):
        _log.warning("%s", advice)
    # The paper's methods have one type of bus, and no use for a head start.
    paid_for = mornings if options.method in ("hybrid", "exact") else ()
    built = build_problem(schedule, timetable, session, groups, _offer(schedule.district.fleet, paid_for))
    price = schedule.district.settings.ride_minute_cost if options.method == "hybrid" else 0
    problem = replace(built.problem, ride_minute_cost=price)
    days = built.days_like(start, session) if start else built.days_like(paid_for)
    solution = solve(problem, replace(options, start_from=days))

    inserter = Inserter(schedule, timetable, map(built.bus, solution.days))
    # The solver keeps a group whole. Its households may still fit the seats that are left.
    seated = {ride.key for bus in inserter.buses for ride in bus.rides()}
    left = [
        rest for group in groups if group[0].key not in seated and (rest := _board_in_parts(inserter, group))
    ]
    if left:
        remedy = missing_buses(schedule, timetable, groups, options)
        left_out += [
            Unassigned(ride, f"the fleet is too small; {remedy}") for group in left for ride in group
        ]
        notice = shortfall_notice(schedule.district, groups, left, remedy)
        schedule = replace(schedule, notices=(*schedule.notices, notice))
    return without_afternoons(schedule, left_out), inserter.buses, solution.interrupted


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
    return schedule.with_buses(inserter.buses, (Unassigned(ride, _MIDDAY_CLASH) for ride in left))
