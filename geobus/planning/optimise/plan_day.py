"""Plans a day from scratch: a sketch, the stops for it, the fleet for those, and then the service."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from geobus.model.errors import InputError
from geobus.model.households import Household, StopChoice
from geobus.model.schedule import Bus, Schedule, Unassigned
from geobus.planning.optimise.sessions import plan_sessions
from geobus.planning.optimise.shortfall import with_reasons
from geobus.planning.optimise.whole_day import improve_day, plan_pairs, priced_for_fleet
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.prepare.settling import with_stops_settled
from geobus.planning.prepare.stop_choice import stop_choice
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.options import SolveOptions

_log = logging.getLogger(__name__)

# Each stage's stretch of the time and of the progress, and its share of the work that it would do alone.
_SKETCH, _CHOICE, _FLEET, _SERVICE = (0, 0.07, 0.06), (0.07, 0.14, 0.12), (0.14, 0.5, 0.45), (0.5, 1, 0.9)
# With more households than this, times `effort`, the search is too short to gain by choosing among stops.
_MOST_HOUSEHOLDS = 5000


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
    settings = schedule.district.settings
    households = len({ride.household for ride in schedule.waiting() if ride.home})
    if fleet_only:
        alone = replace(options, fleet_first=True).part(0, 1, _FLEET[2])
        planned, interrupted = _plan_fleet(schedule, district_map, alone, start)
    elif options.method != "hybrid" or not (households or schedule.waiting("pm")):
        price = settings.ride_minute_cost * (options.method == "hybrid")
        planned, interrupted = _plan_fleet(schedule, district_map, options, start, price)
    else:
        may_choose = 0 < households <= _MOST_HOUSEHOLDS * options.search.effort or options.seconds
        choice = stop_choice(schedule, district_map) if may_choose else StopChoice()
        planned, interrupted = _in_stages(
            schedule, district_map, choice, replace(options, fleet_first=True), start
        )
        planned = replace(planned, stops={**planned.stops, **choice.candidates})
        choice = _from_present_stops(choice, planned)
        planned = with_stops_settled(planned, choice, district_map, _timetable(planned, district_map))
    return with_reasons(planned, _timetable(planned, district_map), options), interrupted


def _in_stages(
    schedule: Schedule,
    district_map: DistrictMap,
    choice: StopChoice,
    options: SolveOptions,
    start: Sequence[Bus],
) -> tuple[Schedule, bool]:
    """Only the last stage knows the prices on service, and it adds no bus."""
    if choice.households:
        planned, interrupted = _plan_fleet(schedule, district_map, options.part(*_SKETCH), start)
    else:
        planned, interrupted = _plan_fleet(schedule, district_map, options.part(0, *_FLEET[1:]), start)
    try:
        if choice.households and not interrupted:
            chosen, interrupted = _improve(
                priced_for_fleet(planned), district_map, choice, options.part(*_CHOICE)
            )
            planned = replace(chosen, district=schedule.district)
        if choice.households and not interrupted:
            seated = (Unassigned(ride) for bus in planned.buses for ride in bus.rides())
            again = replace(planned, buses=(), unassigned=(*seated, *planned.unassigned))
            again, interrupted = _plan_fleet(again, district_map, options.part(*_FLEET), planned.buses)
            planned = min(again, planned, key=lambda each: _rank(each, district_map))
        if not interrupted:
            planned, interrupted = _improve(planned, district_map, choice, options.part(*_SERVICE))
    except KeyboardInterrupt:  # It came outside a search, which would have caught it.
        interrupted = True
    return planned, interrupted


def _plan_fleet(
    schedule: Schedule,
    district_map: DistrictMap,
    options: SolveOptions,
    start: Sequence[Bus],
    ride_minute_cost: float = 0,
) -> tuple[Schedule, bool]:
    timetable = _timetable(schedule, district_map)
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


def _improve(
    planned: Schedule, district_map: DistrictMap, choice: StopChoice, options: SolveOptions
) -> tuple[Schedule, bool]:
    _log.info("Improving the stops and the rides." if choice.households else "Improving the rides.")
    planned = replace(planned, stops={**planned.stops, **choice.candidates})
    timetable, choice = _timetable(planned, district_map), _from_present_stops(choice, planned)
    found, interrupted = improve_day(planned, timetable, options, choice=choice)
    # The search is stricter than the timetable about a bus whose sessions overlap, and may lose by it.
    return min(found, planned, key=lambda each: _rank(each, district_map)), interrupted


def _from_present_stops(choice: StopChoice, schedule: Schedule) -> StopChoice:
    """List first the stop that each household has come to."""
    stop_of = {ride.key: ride.stop for ride in schedule.rides()}
    present = ((rides, stop_of[rides[0]], walks_m) for rides, walks_m in choice.households)
    households = [Household(rides, {stop: walks_m[stop], **walks_m}) for rides, stop, walks_m in present]
    return choice._replace(households=households)


def _timetable(schedule: Schedule, district_map: DistrictMap) -> Timetable:
    return Timetable(schedule.district, district_map.times, schedule.stops)


def _rank(schedule: Schedule, district_map: DistrictMap) -> tuple[bool, int, int]:
    timetable = _timetable(schedule, district_map)
    is_infeasible = any(any(timetable.excess(bus)) for bus in schedule.buses)
    return is_infeasible, len(schedule.unassigned), len(schedule.buses)
