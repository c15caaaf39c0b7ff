"""Improves a whole day at once: its stops, both sessions' trips, and who keeps their bus."""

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
    choice = choice or StopChoice()
    rides = [*(ride for bus in schedule.buses for ride in bus.rides()), *schedule.waiting()]
    if not rides:
        return schedule, False
    built = BuiltDay(schedule, timetable, choice, earlier)
    solution = solve(built.problem, replace(options, method="hybrid", start_from=built.start, refine=True))
    buses = built.buses(solution.days)
    seated = {ride.key for bus in buses for ride in bus.rides()}
    left = (Unassigned(ride) for ride in rides if ride.key not in seated)
    improved = replace(schedule, stops={**schedule.stops, **choice.candidates}).with_buses(buses, left)
    return improved, solution.interrupted
