"""Searches a whole day at once: its stops, both sessions' trips, and who keeps their bus."""

from dataclasses import replace

from geobus.model.households import StopChoice
from geobus.model.schedule import Schedule, Unassigned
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
    return _search(schedule, timetable, replace(options, refine=True), choice or StopChoice(), earlier)


def plan_pairs(schedule: Schedule, timetable: Timetable, options: SolveOptions) -> tuple[Schedule, bool]:
    """Find the cheapest fleet for both sessions at once, on fixed stops, where some must keep their bus."""
    prices = {"ride_minute_cost": 0, "other_bus_cost": 0}
    unpriced = replace(schedule.district, settings=schedule.district.settings.model_copy(update=prices))
    planned, interrupted = _search(
        replace(schedule, district=unpriced), timetable, options, StopChoice(), None
    )
    return replace(planned, district=schedule.district), interrupted


def _search(
    schedule: Schedule,
    timetable: Timetable,
    options: SolveOptions,
    choice: StopChoice,
    earlier: Earlier | None,
) -> tuple[Schedule, bool]:
    rides = [*(ride for bus in schedule.buses for ride in bus.rides()), *schedule.waiting()]
    if not rides:
        return schedule, False
    built = BuiltDay(schedule, timetable, choice, earlier)
    solution = solve(built.problem, replace(options, method="hybrid", start_from=built.start))
    buses = built.buses(solution.days)
    seated = {ride.key for bus in buses for ride in bus.rides()}
    left = (Unassigned(ride) for ride in rides if ride.key not in seated)
    improved = replace(schedule, stops={**schedule.stops, **choice.candidates}).with_buses(buses, left)
    return improved, solution.interrupted
