"""Plans a day from scratch: first the fleet, on fixed stops, and then the stops and the service."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from geobus.model.errors import InputError
from geobus.model.schedule import Bus, Schedule
from geobus.planning.optimise.sessions import plan_sessions
from geobus.planning.optimise.shortfall import with_reasons
from geobus.planning.optimise.whole_day import improve_day, plan_pairs
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.prepare.settling import with_stops_settled
from geobus.planning.prepare.stop_choice import stop_choice
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.options import SolveOptions

_log = logging.getLogger(__name__)

# The fleet's share of the time, and of the work that its searches would do if nothing came after them.
_FLEET_SHARE, _FLEET_EFFORT = 0.5, 0.6


def plan_day(
    schedule: Schedule,
    district_map: DistrictMap,
    options: SolveOptions,
    start: Sequence[Bus] = (),
    *,
    fleet_only: bool = False,
) -> tuple[Schedule, bool]:
    """Give each waiting ride a bus or a reason, and say whether Ctrl-C cut the search short.

    The search begins with the buses of `start`, which may be those of a plan with other rules. With
    `fleet_only` it ends after its first stage, with a sound plan that may have a bus or two more.
    """
    timetable = Timetable(schedule.district, district_map.times, schedule.stops)
    may_choose = any(ride.home for ride in schedule.waiting())
    if options.method != "hybrid" or not (may_choose or schedule.waiting("pm") or fleet_only):
        price = schedule.district.settings.ride_minute_cost * (options.method == "hybrid")
        planned, interrupted = _plan_fleet(schedule, timetable, options, start, price)
        return with_reasons(planned, timetable, options), interrupted

    first = options.part(0, 1 if fleet_only else _FLEET_SHARE, _FLEET_EFFORT)
    planned, interrupted = _plan_fleet(schedule, timetable, first, start, 0)
    if not (interrupted or fleet_only) and planned.buses:
        try:
            planned, interrupted = _improve(planned, district_map, options.part(_FLEET_SHARE, 1))
        except KeyboardInterrupt:  # It came outside the search itself, which would have caught it.
            interrupted = True
    timetable = Timetable(schedule.district, district_map.times, planned.stops)
    return with_reasons(planned, timetable, options), interrupted


def _plan_fleet(
    schedule: Schedule,
    timetable: Timetable,
    options: SolveOptions,
    start: Sequence[Bus],
    ride_minute_cost: float,
) -> tuple[Schedule, bool]:
    mornings = {ride.student.id for ride in schedule.waiting("am")}
    both_ways = (ride.student for ride in schedule.waiting("pm") if ride.student.id in mornings)
    if not any(map(schedule.district.needs_same_bus, both_ways)):
        return plan_sessions(schedule, timetable, options, start, ride_minute_cost)
    if options.method != "hybrid":
        raise InputError(
            f"The {options.method} method cannot require the same bus both ways. Use the hybrid method."
        )
    _log.info("Routing the morning and the afternoon together.")
    return plan_pairs(schedule, timetable, options)


def _improve(planned: Schedule, district_map: DistrictMap, options: SolveOptions) -> tuple[Schedule, bool]:
    choice = stop_choice(planned, district_map)
    _log.info("Improving the stops and the rides." if choice.households else "Improving the rides.")
    timetable = Timetable(planned.district, district_map.times, {**planned.stops, **choice.candidates})
    found, interrupted = improve_day(planned, timetable, options, choice=choice)
    # The search is stricter than the timetable about a bus whose sessions overlap, and may lose by it.
    if _rank(found, timetable) > _rank(planned, timetable):
        found = replace(planned, stops=found.stops)
    return with_stops_settled(found, choice, district_map, timetable), interrupted


def _rank(schedule: Schedule, timetable: Timetable) -> tuple[bool, int, int]:
    is_infeasible = any(any(timetable.excess(bus)) for bus in schedule.buses)
    return is_infeasible, len(schedule.waiting()), len(schedule.buses)
