"""Explains the rides that a fleet cannot take, and finds the buses that it lacks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from geobus.model.district import BusType, District
from geobus.model.inputs import SESSIONS
from geobus.model.plan import Notice
from geobus.model.schedule import PARTS_PER_SEAT, Group, Schedule, Unassigned, load_of
from geobus.planning.optimise.build_problem import build_problem
from geobus.planning.optimise.groups import form_groups
from geobus.planning.optimise.problem_parts import Offer, whole_fleet
from geobus.planning.schedule.timetable import Timetable
from geobus.solver import solve
from geobus.solver.options import SolveOptions

# The search for a fleet that would do gets this share of the main search's work.
_SHORTFALL_EFFORT = 0.25


def without_afternoons(schedule: Schedule, left_out: Sequence[Unassigned]) -> Schedule:
    """Give waiting rides their reasons. A student with no morning bus gets no afternoon one."""
    reasons = {(ride.student.id, "pm"): reason for ride, reason in left_out if ride.session == "am"}
    reasons |= {ride.key: reason for ride, reason in left_out}
    explained = (
        Unassigned(ride, reason or reasons.get(ride.key, "")) for ride, reason in schedule.unassigned
    )
    return replace(schedule, unassigned=tuple(explained))


def with_reasons(schedule: Schedule, timetable: Timetable, options: SolveOptions) -> Schedule:
    """Say why each ride that still waits has no bus. A student with no morning bus loses the afternoon's."""
    for session in SESSIONS:
        left, left_out = form_groups(schedule, timetable, schedule.waiting(session))
        if left:
            seated = [ride for bus in schedule.buses for ride in bus.rides(session)]
            groups = form_groups(schedule, timetable, [*seated, *schedule.waiting(session)])[0]
            remedy = missing_buses(schedule, timetable, groups, options)
            left_out += [Unassigned(r, f"the fleet is too small; {remedy}") for group in left for r in group]
            notice = shortfall_notice(schedule.district, groups, left, remedy)
            schedule = replace(schedule, notices=(*schedule.notices, notice))
        no_morning = {ride.student.id for ride, _ in left_out if session == "am"}
        if leaving := [r for bus in schedule.buses for r in bus.rides("pm") if r.student.id in no_morning]:
            rest = schedule.without(leaving)
            schedule = rest.with_buses(rest.buses, map(Unassigned, [*rest.waiting(), *leaving]))
        schedule = without_afternoons(schedule, left_out)
    return schedule


def missing_buses(
    schedule: Schedule, timetable: Timetable, groups: Sequence[Group], options: SolveOptions
) -> str:
    """Search for the fewest further buses with which every group of one session rides, and name them."""
    fleet = schedule.district.fleet
    dearest = max(bus_type.cost for bus_type in fleet)
    further = [Offer(bus_type, None, 2 * dearest + bus_type.cost + 1) for bus_type in fleet]
    built = build_problem(schedule, timetable, groups[0][0].session, groups, whole_fleet(fleet) + further)
    quick = replace(
        options,
        method="hybrid",
        seconds=options.seconds and options.seconds * _SHORTFALL_EFFORT,
        search=options.search.model_copy(update={"effort": options.search.effort * _SHORTFALL_EFFORT}),
    )
    needed = Counter(built.types[day.bus_type] for day in solve(built.problem, quick).days)
    missing = {each: needed[each] - each.count for each in fleet if each.count and needed[each] > each.count}
    if not missing:
        return "a longer search from scratch (--seconds, and no --previous) may fit everyone"
    if not fleet[0].id:
        return f"--buses {needed.total()} would do"
    return " and ".join(_more_buses(bus_type, count) for bus_type, count in missing.items()) + " would do"


def _more_buses(bus_type: BusType, count: int) -> str:
    lift = f", {bus_type.wheelchairs} wheelchair places" if bus_type.wheelchairs else ""
    return (
        f"{count} more {'bus' if count == 1 else 'buses'} like {bus_type.id} ({bus_type.seats} seats{lift})"
    )


def shortfall_notice(
    district: District, groups: Sequence[Group], left: Sequence[Group], remedy: str
) -> Notice:
    """Say how many students of one session have no bus, and why."""
    cause = "the buses cannot reach everyone within the seats, the ride limit and the bells"
    for index, school in enumerate(district.schools):
        fleet = [bus_type for bus_type in district.fleet if bus_type.serves(index)]
        if not all(bus_type.count for bus_type in fleet):
            continue
        seats = sum(bus_type.seats * (bus_type.count or 0) for bus_type in fleet)
        places = sum(bus_type.wheelchairs * (bus_type.count or 0) for bus_type in fleet)
        seat_parts, wheelchairs = load_of(ride for group in groups for ride in group if ride.school == index)
        if seat_parts > seats * PARTS_PER_SEAT:
            cause = f"{school.name} needs {seat_parts / PARTS_PER_SEAT:g} seats, and the fleet has {seats}"
        elif wheelchairs > places:
            cause = f"{school.name} needs {wheelchairs} wheelchair places, and the fleet has {places}"
    when = "morning" if left[0][0].session == "am" else "afternoon"
    return Notice(
        kind="fleet",
        message=f"{sum(map(len, left))} students have no {when} bus: {cause}; {remedy}.",
        private=any(ride.student.wheelchair for group in groups for ride in group),
    )
