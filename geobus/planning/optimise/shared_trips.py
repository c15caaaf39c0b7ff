"""Which schools' bells let them share a trip."""

import math
from collections.abc import Collection, Iterator
from itertools import combinations

from geobus.model.district import SchoolSite
from geobus.model.inputs import Session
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
