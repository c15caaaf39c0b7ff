"""Splits the rides of each stop into groups that one bus can take, and says why where none can."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from geobus.model.positions import UNREACHABLE_S
from geobus.model.schedule import (
    Group,
    Ride,
    Schedule,
    Trip,
    Unassigned,
    Visit,
    by_household,
    by_stop,
    overload,
)
from geobus.planning.schedule.timetable import Timetable, TripTimes


def form_groups(
    schedule: Schedule, timetable: Timetable, rides: Iterable[Ride]
) -> tuple[list[Group], list[Unassigned]]:
    """Return the groups, and the rides that even a bus of their own could not take."""
    alone = _Alone(schedule, timetable)
    groups, impossible = [], []
    for waiting in by_stop(rides):
        if alone.can_go(waiting):
            groups.append(waiting)
            continue
        obstacles = [Unassigned(ride, alone.obstacle(ride, waiting)) for ride in waiting]
        impossible += [each for each in obstacles if each.reason]
        groups += alone.busloads([ride for ride, reason in obstacles if not reason])
    return groups, impossible


@dataclass(frozen=True)
class _Alone:
    """What a bus could do for one group, if it served no other."""

    schedule: Schedule
    timetable: Timetable

    def can_go(self, group: Group) -> bool:
        return not self._times(group).excess_s and self._has_bus(group)

    def busloads(self, rides: Sequence[Ride]) -> list[Group]:
        loads: list[Group] = []
        for family in by_household(rides):
            for part in [family] if self.can_go(family) else [(ride,) for ride in family]:
                if loads and self.can_go(loads[-1] + part):
                    loads[-1] += part
                else:
                    loads.append(part)
        return loads

    def obstacle(self, ride: Ride, waiting: Group) -> str:
        school, ride_s = self.schedule.district.schools[ride.school], self._ride_s((ride,))
        if ride_s >= UNREACHABLE_S:
            return f"no legal route joins the stop and {school.name}; check the location, or use a wider map"
        if ride_s > school.max_ride_s:
            # One-way streets can make the way home the longer.
            homeward_s = self._ride_s((replace(ride, session="pm"),)) if school.has_trips("pm") else 0
            enough_min = math.ceil(max(self._ride_s(waiting), homeward_s) / 60)
            setting = "in the schools table, a max_ride of" if school.has_own_ride_limit else "--max-ride"
            return (
                f"the stop is too far from {school.name} for the ride limit of "
                f"{school.max_ride_s / 60:g} min; {setting} {enough_min} would do"
            )
        if off_hours_s := self._times((ride,)).off_hours_s:
            setting, way = (
                ("earliest_pickup", "earlier") if ride.session == "am" else ("latest_dropoff", "later")
            )
            enough_min = math.ceil(max(off_hours_s, self._times(waiting).off_hours_s) / 60)
            return f"the stop is too far from {school.name} for {setting}; {enough_min} min {way} would do"
        if self._has_bus((ride,)):
            return ""
        if not any(bus_type.serves(ride.school) for bus_type in self.schedule.district.fleet):
            return f"the fleet table keeps no bus for {school.name}; add one"
        lacking = (
            "a wheelchair place" if ride.student.wheelchair else "enough seats for one student of this grade"
        )
        return f"no bus has {lacking}; add one that has to the fleet"

    def _has_bus(self, group: Group) -> bool:
        fleet = self.schedule.district.fleet
        return any(each.serves(group[0].school) and not overload(each, group) for each in fleet)

    def _ride_s(self, group: Group) -> float:
        return self._times(group).worst_ride_s

    def _times(self, group: Group) -> TripTimes:
        ride = group[0]
        ways = self.schedule.stops[ride.stop].position.approaches
        trips = (Trip(ride.session, (ride.school,), (Visit(way, group),)) for way in ways)
        return min(map(self.timetable.time_trip, trips), key=lambda times: times.worst_ride_s)
