"""Plans the buses from scratch: the morning, then the afternoon on the buses already paid for."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from geobus.model.inputs import Session
from geobus.model.plan import Notice
from geobus.model.schedule import PARTS_PER_SEAT, Bus, BusType, Rider, Schedule, Unassigned, load_of
from geobus.planning.optimise.build_problem import Group, Offer, build_problem, form_groups, whole_fleet
from geobus.planning.optimise.insertion import Inserter
from geobus.planning.optimise.pair_sessions import join_days
from geobus.planning.prepare.travel_times import SessionTimes
from geobus.solver import solve
from geobus.solver.options import SolveOptions

_log = logging.getLogger(__name__)

# After Ctrl-C the afternoon is still needed, but the user is waiting.
_HURRIED_S = 1.0
# The search for a fleet that would do gets this share of the main search's work.
_SHORTFALL_EFFORT = 0.25


def plan_from_scratch(times: Mapping[Session, SessionTimes], options: SolveOptions) -> Schedule:
    """Find the cheapest buses for the whole day. A student with no morning bus gets no afternoon one."""
    if options.seconds is not None:
        options = replace(options, seconds=options.seconds / len(times))
    morning = _route_session(times["am"], times["am"].demand.riders, (), options)
    if "pm" not in times:
        return morning
    if morning.interrupted:
        options = replace(options, seconds=_HURRIED_S)
    left_out = {rider.id for unassigned in morning.unassigned for rider in unassigned.riders}
    riders = [rider for rider in times["pm"].demand.riders if rider.id not in left_out]
    afternoon = _route_session(times["pm"], riders, morning.buses, options)
    return Schedule(
        buses=tuple(join_days(times["pm"], morning.buses, afternoon.buses)),
        unassigned=morning.unassigned + afternoon.unassigned,
        notices=morning.notices + afternoon.notices,
        interrupted=morning.interrupted or afternoon.interrupted,
    )


def _route_session(
    times: SessionTimes, riders: Sequence[Rider], morning: Sequence[Bus], options: SolveOptions
) -> Schedule:
    groups, unassigned = form_groups(times, riders)
    if not groups:
        return Schedule(buses=(), unassigned=tuple(unassigned))
    _log.info(
        "Routing %d stops for the %s.", len(groups), "morning" if times.session == "am" else "afternoon"
    )
    # The paper's methods have one kind of bus, and no use for a head start.
    paid_for = morning if options.method in ("hybrid", "exact") else ()
    built = build_problem(times, groups, _offer(times.district.fleet, paid_for))
    start_from = built.days_like((built.types.index(bus.type), bus.routes["am"]) for bus in paid_for)
    solution = solve(built.problem, replace(options, start_from=start_from))

    buses = [Bus("", built.types[day.bus_type]) for day in solution.days]
    for bus, day in zip(buses, solution.days, strict=True):
        bus.routes[times.session] = built.routes(day)
    # The solver keeps a group whole. Its households may still fit the seats that are left.
    seated = {rider.id for bus in buses for rider in bus.riders(times.session)}
    inserter = Inserter(times, buses)
    left = [rest for group in groups if group[0].id not in seated and (rest := _squeeze_in(inserter, group))]
    notices = []
    if left:
        remedy = missing_buses(times, groups, options)
        unassigned += [
            Unassigned(group, times.session, f"the fleet is too small; {remedy}") for group in left
        ]
        notices.append(_shortfall_notice(times, groups, left, remedy))
    return Schedule(
        buses=tuple(buses),
        unassigned=tuple(unassigned),
        notices=tuple(notices),
        interrupted=solution.interrupted,
    )


def _squeeze_in(inserter: Inserter, group: Group) -> Group:
    left = inserter.board_by_household(group)
    while left and inserter.board_spare_bus(left[:1]):
        left = inserter.board_by_household(left[1:])
    return left


def _offer(fleet: Sequence[BusType], paid_for: Sequence[Bus]) -> list[Offer]:
    """Offer the buses that are paid for free, and ahead of the rest of the fleet."""
    used = Counter(bus.type for bus in paid_for)
    offer = [Offer(kind, count, 0) for kind, count in used.items()]
    offer += [Offer(kind, kind.count and kind.count - used[kind], kind.cost) for kind in fleet]
    return [each for each in offer if each.available != 0]


def missing_buses(times: SessionTimes, groups: Sequence[Group], options: SolveOptions) -> str:
    """Search for the fewest further buses with which every group rides, and name them."""
    fleet = times.district.fleet
    dearest = max(kind.cost for kind in fleet)
    further = [Offer(kind, None, 2 * dearest + kind.cost + 1) for kind in fleet]
    built = build_problem(times, groups, whole_fleet(fleet) + further)
    quick = replace(
        options,
        method="hybrid",
        seconds=options.seconds and options.seconds * _SHORTFALL_EFFORT,
        search=options.search.model_copy(update={"effort": options.search.effort * _SHORTFALL_EFFORT}),
    )
    needed = Counter(built.types[day.bus_type] for day in solve(built.problem, quick).days)
    missing = {kind: needed[kind] - kind.count for kind in fleet if kind.count and needed[kind] > kind.count}
    if not missing:
        return "a longer search from scratch (--seconds, and no --previous) may fit everyone"
    if not fleet[0].id:
        return f"--buses {needed.total()} would do"
    return " and ".join(_more_buses(kind, count) for kind, count in missing.items()) + " would do"


def _more_buses(kind: BusType, count: int) -> str:
    lift = f", {kind.wheelchairs} wheelchair places" if kind.wheelchairs else ""
    return f"{count} more {'bus' if count == 1 else 'buses'} like {kind.id} ({kind.seats} seats{lift})"


def _shortfall_notice(
    times: SessionTimes, groups: Sequence[Group], left: Sequence[Group], remedy: str
) -> Notice:
    fleet = times.district.fleet
    cause = "the buses cannot reach everyone within the seats, the ride limit and the bells"
    if all(kind.count for kind in fleet):
        seats = sum(kind.seats * (kind.count or 0) for kind in fleet)
        places = sum(kind.wheelchairs * (kind.count or 0) for kind in fleet)
        for index, school in enumerate(times.district.schools):
            seat_parts, wheelchairs = load_of(r for group in groups for r in group if r.school == index)
            if seat_parts > seats * PARTS_PER_SEAT:
                cause = (
                    f"{school.name} needs {seat_parts / PARTS_PER_SEAT:g} seats, and the fleet has {seats}"
                )
            elif wheelchairs > places:
                cause = f"{school.name} needs {wheelchairs} wheelchair places, and the fleet has {places}"
    when = "morning" if times.session == "am" else "afternoon"
    return Notice(
        kind="fleet", message=f"{sum(map(len, left))} students have no {when} bus: {cause}; {remedy}."
    )
