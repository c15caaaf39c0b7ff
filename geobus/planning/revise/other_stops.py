"""Saves buses in a revision: newcomers go to another stop in reach, and added buses are searched."""

from collections.abc import Sequence
from dataclasses import replace

from geobus.model.inputs import SESSIONS
from geobus.model.plan import Notice, PlanRecord
from geobus.model.schedule import Bus, Ride, RideKey, Schedule, Unassigned
from geobus.planning.optimise.insertion import Inserter
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.prepare.placement import placements
from geobus.planning.prepare.rides import earlier_stops
from geobus.planning.reoptimise import reoptimise
from geobus.planning.revise.repair import revise
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.options import SolveOptions


def revise_with_other_stops(
    waiting: Schedule, district_map: DistrictMap, previous: PlanRecord, options: SolveOptions
) -> Schedule:
    """Fit a schedule's waiting rides into the previous plan."""
    timetable = Timetable(waiting.district, district_map.times, waiting.stops)
    revised = _with_fewest_buses(waiting, timetable, district_map, previous, options)
    if sum(map(_is_added, revised.buses)) > 1:
        # Their riders change bus in any case, so a search among them disturbs nobody more.
        added = [at for at, bus in enumerate(revised.buses) if _is_added(bus)]
        revised = reoptimise(revised, timetable, added, replace(options, method="hybrid", seconds=None))
    if count := sum(map(_is_added, revised.buses)):
        message = (
            f"Buses added so that nobody else changes bus: {count}. "
            "Allowing some changes (--max-changes) may save them."
        )
        revised = replace(revised, notices=(Notice(kind="fleet", message=message), *revised.notices))
    return revised


def _is_added(bus: Bus) -> bool:
    """A spare bus that takes over another's day has no id yet either, but its trips have."""
    return not (bus.id or any(trip.id for trip in bus.trips))


def _with_fewest_buses(
    waiting: Schedule,
    timetable: Timetable,
    district_map: DistrictMap,
    previous: PlanRecord,
    options: SolveOptions,
) -> Schedule:
    revised = revise(waiting, timetable, previous, options)
    rides = _without_a_seat(waiting, revised, previous)
    if not (stop_of := _other_stops(revised, timetable, district_map, rides)):
        return revised
    moved = (
        Unassigned(replace(r, stop=stop_of.get(r.key, r.stop)), reason) for r, reason in waiting.unassigned
    )
    other = revise(replace(waiting, unassigned=tuple(moved)), timetable, previous, options)
    return min(revised, other, key=lambda schedule: (len(schedule.unassigned), len(schedule.buses)))


def _without_a_seat(waiting: Schedule, revised: Schedule, previous: PlanRecord) -> list[Ride]:
    """Return those new to their stop who have no bus, or an added one, and no sibling who must stay."""
    rides = [ride for ride in waiting.waiting() if ride.home]
    seated = {ride.student.id for bus in revised.buses if bus.id for ride in bus.rides()}
    seated -= {each.ride.student.id for each in revised.unassigned}
    had = earlier_stops(previous, rides, same_home=False)
    had |= {(each.student, each.session): each.stop for each in waiting.choices.student_stops}
    staying = {
        ride.household for ride in rides if ride.student.id in seated or had.get(ride.key) == ride.stop
    }
    return [ride for ride in rides if ride.household not in staying and not waiting.stops[ride.stop].at_home]


def _other_stops(
    schedule: Schedule, timetable: Timetable, district_map: DistrictMap, rides: Sequence[Ride]
) -> dict[RideKey, str]:
    """Return another stop for those of the rides that can walk to one with a free seat."""
    found = {}
    for school in sorted({ride.school for ride in rides}):
        own = [ride for ride in rides if ride.school == school]
        if stops := _stops_with_room(schedule, timetable, own[0]):
            for ride, placement in zip(own, placements(schedule, own, district_map, stops, {}), strict=True):
                if placement.site and placement.site.id not in ("", ride.stop):
                    found[ride.key] = placement.site.id
    return found


def _stops_with_room(schedule: Schedule, timetable: Timetable, ride: Ride) -> list[str]:
    """Return the stops at which such a student could join one of the earlier plan's buses, all day."""
    inserter = Inserter(schedule, timetable, (bus for bus in schedule.buses if bus.id))
    open_stops = [
        {
            visit.stop
            for at, bus in enumerate(inserter.buses)
            for trip in bus.trips
            for visit in (trip.visits if trip.session == session and ride.school in trip.schools else ())
            if inserter.best_fit((replace(ride, session=session, stop=visit.stop),), [at])
        }
        for session in filter(schedule.district.schools[ride.school].has_trips, SESSIONS)
    ]
    return [
        stop
        for stop, site in schedule.stops.items()
        if not site.at_home and all(stop in s for s in open_stops)
    ]
