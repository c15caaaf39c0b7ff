"""Searches a whole day at once: its stops, both sessions' trips, and who keeps their bus."""

from collections.abc import Collection
from dataclasses import replace

from geobus.model.households import StopChoice
from geobus.model.inputs import SESSIONS
from geobus.model.schedule import RideKey, Schedule, Unassigned
from geobus.planning.optimise.build_day import BuiltDay
from geobus.planning.optimise.parties import Earlier
from geobus.planning.schedule.timetable import Timetable
from geobus.solver import solve
from geobus.solver.options import SolveOptions


def improve_day(
    schedule: Schedule,
    timetable: Timetable,
    options: SolveOptions,
    *,
    choice: StopChoice | None = None,
    earlier: Earlier | None = None,
) -> tuple[Schedule, bool]:
    """Search from a schedule's buses, which may break limits, and say whether Ctrl-C cut that short.

    Waiting rides get a bus if they can, and otherwise go on waiting. The schedule gains all the candidates of
    `choice` as stops. Trips lose their ids, and so do buses unless there is an `earlier` plan.
    """
    options, choice = replace(options, refine=True), choice or StopChoice()
    found, interrupted = _search(schedule, timetable, options, choice, earlier)
    # The solver counts rides. With too few seats it may give one child the morning's and another the
    # afternoon's, which serves neither. Fewer rides then compete in a second search.
    mornings, afternoons = ({ride.student.id for ride in found.waiting(session)} for session in SESSIONS)
    if interrupted or not (mornings - afternoons and afternoons - mornings):
        return found, interrupted
    benched = {ride.key for ride in schedule.waiting() if not earlier or ride.student.id in mornings}
    again, interrupted = _search(
        schedule, timetable, replace(options, on_progress=None), choice, earlier, benched
    )
    return min(again, found, key=students_left), interrupted


def students_left(schedule: Schedule) -> int:
    """Count the students who lack a ride in either session."""
    return len({ride.student.id for ride, _ in schedule.unassigned})


def plan_pairs(schedule: Schedule, timetable: Timetable, options: SolveOptions) -> tuple[Schedule, bool]:
    """Find the cheapest fleet for both sessions at once, on fixed stops, where some must keep their bus."""
    planned, interrupted = _search(priced_for_fleet(schedule), timetable, options, StopChoice(), None)
    return replace(planned, district=schedule.district), interrupted


def priced_for_fleet(schedule: Schedule) -> Schedule:
    """Return a schedule priced for the fewest buses: nothing for rides or pairs, and little for walks."""
    settings = schedule.district.settings
    prices = {"ride_minute_cost": 0, "other_bus_cost": 0, "walk_minute_cost": settings.walk_minute_cost / 5}
    return replace(schedule, district=replace(schedule.district, settings=settings.model_copy(update=prices)))


def _search(
    schedule: Schedule,
    timetable: Timetable,
    options: SolveOptions,
    choice: StopChoice,
    earlier: Earlier | None,
    benched: Collection[RideKey] = (),
) -> tuple[Schedule, bool]:
    rides = [*(ride for bus in schedule.buses for ride in bus.rides()), *schedule.waiting()]
    if not rides:
        return schedule, False
    competing = tuple(each for each in schedule.unassigned if each.ride.key not in benched)
    built = BuiltDay(replace(schedule, unassigned=competing), timetable, choice, earlier)
    solution = solve(built.problem, replace(options, method="hybrid", start_from=built.start))
    buses = built.buses(solution.days)
    seated = {ride.key: ride.stop for bus in buses for ride in bus.rides()}
    left = (Unassigned(ride) for ride in rides if ride.key not in seated)
    found = replace(schedule, stops={**schedule.stops, **choice.candidates}).with_buses(buses, left)
    # A ride with no bus goes where its household has gone.
    stop_of = {
        key: seated[other]
        for keys, _ in choice.households
        for other in keys
        if other in seated
        for key in keys
    }
    unassigned = (
        Unassigned(replace(ride, stop=stop_of.get(ride.key, ride.stop)), reason)
        for ride, reason in found.unassigned
    )
    return replace(found, unassigned=tuple(unassigned)), solution.interrupted
