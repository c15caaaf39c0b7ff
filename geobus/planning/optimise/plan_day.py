"""Plans a day from scratch: a sketch, the stops for it, the fleet for those, and then the service."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from geobus.model.errors import InputError
from geobus.model.households import Household, StopChoice
from geobus.model.schedule import Bus, Schedule, Unassigned
from geobus.planning.optimise.sessions import plan_sessions
from geobus.planning.optimise.shortfall import with_reasons
from geobus.planning.optimise.whole_day import improve_day, plan_pairs, priced_for_fleet, students_left
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.prepare.settling import with_stops_settled
from geobus.planning.prepare.stop_choice import stop_choice
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.options import SolveOptions

_log = logging.getLogger(__name__)

# Each stage's stretch of the time and of the progress, and its share of the work that it would do alone.
_SKETCH, _CHOICE, _FLEET, _SERVICE = (0, 0.07, 0.06), (0.07, 0.14, 0.12), (0.14, 0.5, 0.45), (0.5, 1, 0.9)
# With more households, the search is too short to gain by choosing their stops, unless it is given more work.
_MOST_HOUSEHOLDS, _HOUSEHOLDS_PER_SECOND = 5000, 40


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
        most = options.seconds * _HOUSEHOLDS_PER_SECOND if options.seconds else 0
        may_choose = 0 < households <= max(most, _MOST_HOUSEHOLDS * max(options.search.effort, 1))
        stages = _Stages(schedule, district_map, replace(options, fleet_first=True))
        planned, interrupted = stages.run(start, may_choose=may_choose), stages.interrupted
    return with_reasons(planned, _timetable(planned, district_map), options), interrupted


class _Stages:
    """Holds the best plan so far while the searches take their turns."""

    def __init__(self, schedule: Schedule, district_map: DistrictMap, options: SolveOptions) -> None:
        self._planned, self._district_map, self._options = schedule, district_map, options
        self._choice = StopChoice()
        self.interrupted = False

    def run(self, start: Sequence[Bus], *, may_choose: bool) -> Schedule:
        """Return the plan. Only the last stage knows the prices on service, and it adds no bus."""
        first = self._options.part(*_SKETCH) if may_choose else self._options.part(0, *_FLEET[1:])
        self._planned, self.interrupted = _plan_fleet(self._planned, self._district_map, first, start)
        later = [self._choose_stops, self._settle_fleet] if may_choose else []
        try:
            for stage in (*later, self._improve_service):
                if not self.interrupted:
                    stage()
        except KeyboardInterrupt:  # It came outside a search, which would have caught it.
            self.interrupted = True
        choice, timetable = self._present_choice(), _timetable(self._planned, self._district_map)
        return with_stops_settled(self._planned, choice, self._district_map, timetable)

    def _choose_stops(self) -> None:
        choice = stop_choice(self._planned, self._district_map)
        stops = {**self._planned.stops, **choice.candidates}
        self._planned, self._choice = replace(self._planned, stops=stops), choice
        if choice.households:
            _log.info("Choosing the stops that suit the routes.")
            self._improve(priced_for_fleet(self._planned), _CHOICE)

    def _settle_fleet(self) -> None:
        planned, options = self._planned, self._options.part(*_FLEET)
        seated = (Unassigned(ride) for bus in planned.buses for ride in bus.rides())
        waiting = replace(planned, buses=(), unassigned=(*seated, *planned.unassigned))
        self._offer(*_plan_fleet(waiting, self._district_map, options, planned.buses))

    def _improve_service(self) -> None:
        _log.info("Improving the rides.")
        self._improve(self._planned, _SERVICE)

    def _improve(self, schedule: Schedule, part: tuple[float, float, float]) -> None:
        timetable, options = _timetable(schedule, self._district_map), self._options.part(*part)
        found, interrupted = improve_day(schedule, timetable, options, choice=self._present_choice())
        self._offer(replace(found, district=self._planned.district), interrupted)

    def _offer(self, found: Schedule, interrupted: bool) -> None:
        """A stage may lose ground: one joins a stop's riders again, and one is stricter about midday."""
        self._planned, self.interrupted = min(found, self._planned, key=self._rank), interrupted

    def _rank(self, schedule: Schedule) -> tuple[bool, int, int, int]:
        timetable = _timetable(schedule, self._district_map)
        is_infeasible = any(any(timetable.excess(bus)) for bus in schedule.buses)
        return is_infeasible, students_left(schedule), len(schedule.unassigned), len(schedule.buses)

    def _present_choice(self) -> StopChoice:
        """List first the stop that each household has come to."""
        stop_of = {ride.key: ride.stop for ride in self._planned.rides()}
        present = ((rides, stop_of[rides[0]], walks_m) for rides, walks_m in self._choice.households)
        households = [Household(rides, {stop: walks_m[stop], **walks_m}) for rides, stop, walks_m in present]
        return self._choice._replace(households=households)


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


def _timetable(schedule: Schedule, district_map: DistrictMap) -> Timetable:
    return Timetable(schedule.district, district_map.times, schedule.stops)
