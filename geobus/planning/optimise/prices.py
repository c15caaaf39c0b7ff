"""What the search of a whole day pays for walks, for a second bus, and for changes to an earlier plan."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geobus.model.district import District
from geobus.model.schedule import Group, Schedule
from geobus.planning.optimise.parties import Earlier, Party
from geobus.planning.optimise.problem_parts import solver_time_s
from geobus.planning.schedule.timetable import Timetable
from geobus.solver import problem as solver

_WALKING_M_PER_MINUTE = 70
_MOST_OTHER_BUS_MINUTES = 10
# The shortest and the longest direct drive that ride factors tell apart, as shares of the school's mean.
_NEAREST, _FARTHEST = 1 / 4, 1.25
# In minutes of driving: for each ride that changes bus, and for each family whose time moves.
_CHANGE_MINUTES, _SHIFT_MINUTES = 1, 10
# A change that the office has not allowed costs this many buses.
_FORCED_CHANGE_BUSES = 2


def walk_cost_per_m(district: District) -> float:
    """Return the price of a metre of one student's walk, in one session."""
    return district.settings.walk_minute_cost / _WALKING_M_PER_MINUTE


def ride_factors(direct_s: NDArray[np.float64], students: solver.Counts) -> NDArray[np.float64]:
    """Weigh each stop's ride against its direct drive, since a detour is felt most by those who live near.

    The students' mean factor is 1.
    """
    if not students.any():
        return np.ones(len(students))
    mean_s = max(np.average(direct_s, weights=students), 1)
    factors = 1 / np.clip(direct_s / mean_s, _NEAREST, _FARTHEST)
    return np.asarray(factors / np.average(factors, weights=students))


def other_bus_cost(schedule: Schedule, timetable: Timetable) -> float:
    """Return the price of a student who goes home on another bus.

    By default it is the cost of the average rider's share of the driving, and at least that of a minute. So a
    county and a city give up a like share of their driving for it.
    """
    settings = schedule.district.settings
    if settings.same_bus == "off" or settings.other_bus_cost is not None:
        return (settings.same_bus != "off") * (settings.other_bus_cost or 0)
    riders = {ride.student.id for bus in schedule.buses for ride in bus.rides()}
    minutes = sum(map(timetable.drive_s, schedule.buses)) / 60 / max(len(riders), 1)
    return settings.minute_cost * float(np.clip(minutes, 1, _MOST_OTHER_BUS_MINUTES))


def pairing_of(
    student_cost: float, parties: Sequence[Party], numbers: Sequence[int], earlier: Earlier | None
) -> solver.Pairing:
    """Price a second bus for each of some parties."""

    def apart_cost(party: Party) -> float:
        if party.needs_same_bus:
            return math.inf
        had = {earlier.bus_of.get(rides[0].key) for rides in party.groups.values()} if earlier else set()
        # A revision spends no change on students who had two buses already.
        return (len(had - {None}) < 2) * student_cost * len(next(iter(party.groups.values())))

    return solver.Pairing(
        pair_of=np.array([at if len(parties[at].groups) > 1 else -1 for at in numbers], np.intp),
        apart_cost=np.array([apart_cost(parties[at]) for at in numbers], np.float64),
    )


def habits_of(district: District, groups: Sequence[Group], earlier: Earlier) -> solver.Habits:
    """Return what each of some groups had, and the price of changing it."""
    keys, minute_cost = [group[0].key for group in groups], district.settings.minute_cost or 1
    pinned = np.array([key in earlier.pinned for key in keys], bool)
    locked = pinned | np.array([key in earlier.locked for key in keys], bool)
    students = np.array([len(group) for group in groups])
    families = np.array([len({ride.household for ride in group}) for group in groups])
    return solver.Habits(
        bus_type=np.array([earlier.bus_of.get(key, -1) for key in keys], np.intp),
        change_cost=np.where(locked, np.inf, _CHANGE_MINUTES * minute_cost * students),
        time_s=np.array([solver_time_s(key[1], earlier.time_s.get(key, np.nan)) for key in keys], np.float64),
        shift_cost=_SHIFT_MINUTES * minute_cost * families.astype(np.float64),
        pinned=pinned,
    )


def revision_of(district: District, earlier: Earlier) -> solver.Revision:
    """Return how much may change."""
    dearest = max(bus_type.cost for bus_type in district.fleet) + 600 * (district.settings.minute_cost or 1)
    return solver.Revision(
        district.settings.timing.notify_s, earlier.allowed_changes, _FORCED_CHANGE_BUSES * dearest
    )
