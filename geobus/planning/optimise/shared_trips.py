"""Which schools' bells let them share a trip, and how such a trip calls at a stop that serves several."""

import math
from collections.abc import Collection, Iterator
from itertools import combinations, groupby

from geobus.model.district import SchoolSite
from geobus.model.inputs import Session
from geobus.model.schedule import Bus, Trip, Visit
from geobus.planning.prepare.mixing import joined, on_one_site
from geobus.planning.schedule.timetable import Timetable

# Schools on one site whose bells are farther apart than this are surely meant to have their own trips.
_NEARLY_ONE_BELL_S = 600


def sharing_schools(
    timetable: Timetable, session: Session, schools: Collection[int]
) -> tuple[frozenset[int], ...]:
    """Return the sets of these schools within which the settings and the bells allow a shared trip."""
    return joined(pair for pair, lacking_s in _pairs(timetable, session, schools) if lacking_s <= 0)


def near_misses(timetable: Timetable, session: Session, schools: Collection[int]) -> Iterator[str]:
    """Name the schools on one site that a little more bell window would let share a trip."""
    for pair, lacking_s in _pairs(timetable, session, schools):
        school, other = (timetable.district.schools[each] for each in pair)
        if 0 < lacking_s <= _NEARLY_ONE_BELL_S and on_one_site(school, other):
            enough_min = math.ceil((max(school.window_s, other.window_s) + lacking_s) / 60)
            yield (
                f"{school.name} and {other.name} are on one site, but one {session} trip cannot meet both "
                f"bells. --bell-window {enough_min} would let them share buses."
            )


def _pairs(
    timetable: Timetable, session: Session, schools: Collection[int]
) -> Iterator[tuple[tuple[int, int], float]]:
    """Yield each pair that may mix, and the window that a trip to both lacks."""
    sites = timetable.district.schools
    for group in timetable.district.mixing:
        leg_s = timetable.travel[min(group)].leg_s
        for a, b in combinations(sorted(group.intersection(schools)), 2):
            orders = (sites[a], sites[b]), (sites[b], sites[a])
            yield (a, b), min(_lacking_s(x, y, session, leg_s(x.gate, y.gate)) for x, y in orders)


def _lacking_s(first: SchoolSite, second: SchoolSite, session: Session, drive_s: int) -> float:
    apart_s = drive_s + (first.unload_beside_s(second) if session == "am" else second.unload_beside_s(first))
    (opens_s, closes_s), (second_opens_s, second_closes_s) = first.window(session), second.window(session)
    return max(opens_s + apart_s - second_closes_s, second_opens_s - apart_s - closes_s)


def with_one_visit_per_stop(timetable: Timetable, bus: Bus) -> Bus:
    """Merge each trip's visits to one stop. Where that breaks a limit, the smaller visit's riders get off."""
    bus = bus._replace(trips=tuple(map(_merged_in_a_row, bus.trips)))
    while repeat := next(_repeats(bus), None):
        place, first, second = repeat
        trip = bus.trips[place]
        merged = (bus.with_trip(place, _merged(trip, *ends)) for ends in ((first, second), (second, first)))
        if feasible := [each for each in merged if not any(timetable.excess(each))]:
            bus = min(feasible, key=timetable.drive_s)
        else:
            smaller = min(trip.visits[first].rides, trip.visits[second].rides, key=len)
            bus = bus.without({ride.key for ride in smaller})
    return bus


def _merged_in_a_row(trip: Trip) -> Trip:
    runs = groupby(trip.visits, key=lambda visit: (visit.stop, visit.approach))
    visits = (Visit(way, tuple(ride for visit in run for ride in visit.rides)) for (_, way), run in runs)
    return trip._replace(visits=tuple(visits))


def _repeats(bus: Bus) -> Iterator[tuple[int, int, int]]:
    for place, trip in enumerate(bus.trips):
        first_at: dict[str, int] = {}
        for at, visit in enumerate(trip.visits):
            if first_at.setdefault(visit.stop, at) != at:
                yield place, first_at[visit.stop], at


def _merged(trip: Trip, kept: int, gone: int) -> Trip:
    visits = list(trip.visits)
    visits[kept] = visits[kept]._replace(rides=visits[kept].rides + visits[gone].rides)
    del visits[gone]
    return trip._replace(visits=tuple(visits))
