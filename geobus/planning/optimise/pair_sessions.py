"""Gives afternoon trips to morning buses, so that children keep their bus wherever that is free."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from functools import cache
from itertools import product

import numpy as np

from geobus.model.inputs import SESSIONS, Session
from geobus.model.schedule import Bus, Trip
from geobus.planning.schedule.timetable import Timetable

# A bus's index, and which of its trips it would give up.
_Stretch = tuple[int, slice]


def join_days(timetable: Timetable, mornings: Sequence[Bus], afternoons: Sequence[Bus]) -> list[Bus]:
    """Merge buses that have only a morning with buses that have only an afternoon."""
    if not (mornings and afternoons):
        return [*mornings, *afternoons]
    buses = _pair_days(timetable, mornings, afternoons)
    schools = range(len(timetable.district.schools))
    while True:  # No step loses ground, and each may open a way for the others.
        keeping = _students_keeping_their_bus(buses)
        for school, session, whole_end in product(schools, SESSIONS, (True, False)):
            for stretches in _alike_stretches(buses, session, school, whole_end=whole_end):
                _trade(timetable, buses, stretches, session)
        buses = _pair_days(timetable, _half_days(buses, "am"), _half_days(buses, "pm"))
        if _students_keeping_their_bus(buses) <= keeping:
            return buses


def _students_keeping_their_bus(buses: Sequence[Bus]) -> int:
    return sum(len(_students(bus.trips, "am") & _students(bus.trips, "pm")) for bus in buses)


def _students(trips: Iterable[Trip], session: Session) -> set[str]:
    return {ride.student.id for trip in trips if trip.session == session for ride in trip.rides}


def _half_days(buses: Sequence[Bus], session: Session) -> list[Bus]:
    halves = (bus._replace(trips=tuple(t for t in bus.trips if t.session == session)) for bus in buses)
    return [half for half in halves if half.trips]


def _pair_days(timetable: Timetable, mornings: Sequence[Bus], afternoons: Sequence[Bus]) -> list[Bus]:
    schools = timetable.district.schools

    def whole_day(morning: Bus, afternoon: Bus) -> Bus:
        return morning._replace(trips=timetable.in_order((*morning.trips, *afternoon.trips)))

    @cache
    def surely_in_time(last: int, first: int) -> bool:
        """Say whether a bus can go from one school's morning bell to another's afternoon bell."""
        here, there = schools[last], schools[first]
        standing_s = here.unload_s + timetable.district.settings.timing.layover_s + there.unload_s
        drive_s = timetable.travel[last].leg_s(here.gate, there.gate)
        return here.bell_s("am") + standing_s + drive_s <= there.bell_s("pm")

    def one_bus_could(row: int, column: int) -> bool:
        morning, afternoon = mornings[row], afternoons[column]
        return morning.type is afternoon.type and (
            surely_in_time(morning.trips[-1].school, afternoon.trips[0].school)
            or _is_in_time(timetable, whole_day(morning, afternoon))
        )

    morning_ids = [_students(bus.trips, "am") for bus in mornings]
    partner = dict(
        _pair_by_students(morning_ids, [_students(bus.trips, "pm") for bus in afternoons], one_bus_could)
    )
    return [
        *(
            whole_day(bus, afternoons[partner[row]]) if row in partner else bus
            for row, bus in enumerate(mornings)
        ),
        *(bus for column, bus in enumerate(afternoons) if column not in partner.values()),
    ]


def _alike_stretches(
    buses: Sequence[Bus], session: Session, school: int, *, whole_end: bool
) -> list[list[_Stretch]]:
    """Group the parts of days that buses can trade with no change in driving.

    Buses of one type that meet at a school can trade all that lies between there and their depot. They can
    trade just that school's trips if the deadheads of those trips have the same far end.
    """
    alike: defaultdict[Hashable, list[_Stretch]] = defaultdict(list)
    for index, bus in enumerate(buses):
        sessions = [trip.session for trip in bus.trips]
        if sessions != sorted(sessions):
            continue  # Its sessions overlap, so a trade could make it late.
        places = [at for at, t in enumerate(bus.trips) if (t.session, t.school) == (session, school)]
        for place in places[:1]:
            beside = place - 1 if session == "am" else place + 1
            if whole_end:
                part, far_end = slice(0, place + 1) if session == "am" else slice(place, None), None
            else:
                part, far_end = (
                    slice(place, place + 1),
                    bus.trips[beside].school if 0 <= beside < len(sessions) else None,
                )
            alike[bus.type, far_end].append((index, part))
    return [stretches for stretches in alike.values() if len(stretches) > 1]


def _trade(timetable: Timetable, buses: list[Bus], stretches: Sequence[_Stretch], session: Session) -> None:
    offered = [buses[index].trips[part] for index, part in stretches]
    own = [_students(buses[index].trips, "pm" if session == "am" else "am") for index, _ in stretches]

    def traded(taker: int, taken: int) -> Bus:
        index, part = stretches[taker]
        trips = list(buses[index].trips)
        trips[part] = offered[taken]
        return buses[index]._replace(trips=tuple(trips))

    def allowed(taker: int, taken: int) -> bool:
        """With windows, buses that meet at a school may be there at different times."""
        return not timetable.has_windows or taker == taken or _is_in_time(timetable, traded(taker, taken))

    for taker, taken in _pair_by_students(own, [_students(trips, session) for trips in offered], allowed):
        buses[stretches[taker][0]] = traded(taker, taken)


def _is_in_time(timetable: Timetable, bus: Bus) -> bool:
    return not any(timed.late_s for timed in timetable.time_day(bus))


def _pair_by_students(
    left: Sequence[Collection[str]], right: Sequence[Collection[str]], allowed: Callable[[int, int], bool]
) -> list[tuple[int, int]]:
    """Pair as many as are allowed, and among such pairings that with the most students in common."""
    from scipy.optimize import linear_sum_assignment  # Slow to import, and only an afternoon needs it.

    column_of = {student: column for column, ids in enumerate(right) for student in ids}
    shared = np.zeros((len(left), len(right)), dtype=np.int64)
    for row, ids in enumerate(left):
        np.add.at(shared[row], np.array([column_of[i] for i in ids if i in column_of], dtype=np.intp), 1)
    may = np.array([allowed(row, column) for row, column in np.ndindex(shared.shape)], bool).reshape(
        shared.shape
    )
    rows, columns = linear_sum_assignment((shared + shared.sum() + 1) * may, maximize=True)
    return [(int(row), int(column)) for row, column in zip(rows, columns, strict=True) if may[row, column]]
