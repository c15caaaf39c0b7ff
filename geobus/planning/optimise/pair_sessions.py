"""Gives afternoon routes to morning buses, so that children keep their bus wherever that is free."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence
from itertools import product

import numpy as np

from geobus.model.inputs import SESSIONS, Session
from geobus.model.schedule import Bus, Trip
from geobus.planning.prepare.travel_times import SessionTimes

# A bus, and which of one session's routes it would give up.
_Stretch = tuple[Bus, slice]


def join_days(times: SessionTimes, mornings: Sequence[Bus], afternoons: Sequence[Bus]) -> list[Bus]:
    """Merge buses that have only a morning with buses that have only an afternoon."""
    buses = _pair_days(times, mornings, afternoons)
    while True:  # No step loses ground, and each may open a way for the others.
        keeping = _riders_keeping_their_bus(buses)
        for school, session, whole_end in product(
            range(len(times.district.schools)), SESSIONS, (True, False)
        ):
            for stretches in _alike_stretches(buses, session, school, whole_end=whole_end):
                _trade(stretches, session)
        buses = _pair_days(times, _half_days(buses, "am"), _half_days(buses, "pm"))
        if _riders_keeping_their_bus(buses) <= keeping:
            return buses


def _riders_keeping_their_bus(buses: Sequence[Bus]) -> int:
    return sum(len(_ids(bus.routes["am"]) & _ids(bus.routes["pm"])) for bus in buses)


def _ids(routes: Sequence[Trip]) -> set[str]:
    return {rider.id for route in routes for rider in route.riders}


def _half_days(buses: Sequence[Bus], session: Session) -> list[Bus]:
    working = (bus for bus in buses if bus.routes[session])
    return [Bus("", bus.type, {"am": [], "pm": [], session: bus.routes[session]}) for bus in working]


def _pair_days(times: SessionTimes, mornings: Sequence[Bus], afternoons: Sequence[Bus]) -> list[Bus]:
    def whole_day(morning: int, afternoon: int) -> dict[Session, list[Trip]]:
        return {"am": mornings[morning].routes["am"], "pm": afternoons[afternoon].routes["pm"]}

    def one_bus_could(morning: int, afternoon: int) -> bool:
        same_type = mornings[morning].type is afternoons[afternoon].type
        return same_type and not times.midday_overrun_s(whole_day(morning, afternoon))

    morning_ids, afternoon_ids = ([bus.rider_ids() for bus in side] for side in (mornings, afternoons))
    partner = dict(_pair_by_riders(morning_ids, afternoon_ids, one_bus_could))
    return [
        *(
            Bus("", bus.type, whole_day(i, partner[i])) if i in partner else bus
            for i, bus in enumerate(mornings)
        ),
        *(bus for index, bus in enumerate(afternoons) if index not in partner.values()),
    ]


def _alike_stretches(
    buses: Sequence[Bus], session: Session, school: int, *, whole_end: bool
) -> list[list[_Stretch]]:
    """Group the parts of days that buses can trade with no change in driving or in any limit.

    Buses of one type that meet at a school can trade all that lies between there and their depot. They can
    trade just that school's trips if the empty drives of those trips have the same other end.
    """
    alike: defaultdict[Hashable, list[_Stretch]] = defaultdict(list)
    for bus in buses:
        routes = bus.routes[session]
        for place in (place for place, route in enumerate(routes) if route.school == school):
            first = 0 if whole_end else place
            alike[bus.type, routes[first - 1].school if first else None].append(
                (bus, slice(first, place + 1))
            )
    return [stretches for stretches in alike.values() if len(stretches) > 1]


def _trade(stretches: Sequence[_Stretch], session: Session) -> None:
    offered = [bus.routes[session][part] for bus, part in stretches]
    own_riders = [_ids(bus.routes["pm" if session == "am" else "am"]) for bus, _ in stretches]
    for taker, taken in _pair_by_riders(
        own_riders, [_ids(routes) for routes in offered], lambda _a, _b: True
    ):
        bus, part = stretches[taker]
        bus.routes[session][part] = offered[taken]


def _pair_by_riders(
    left: Sequence[Collection[str]], right: Sequence[Collection[str]], allowed: Callable[[int, int], bool]
) -> list[tuple[int, int]]:
    """Pair as many as are allowed, and among such pairings that with the most rider ids in common."""
    from scipy.optimize import linear_sum_assignment  # Slow to import, and only an afternoon needs it.

    column_of = {rider_id: column for column, ids in enumerate(right) for rider_id in ids}
    shared = np.zeros((len(left), len(right)), dtype=np.int64)
    for row, ids in enumerate(left):
        np.add.at(shared[row], np.array([column_of[i] for i in ids if i in column_of], dtype=np.intp), 1)
    may = np.array([allowed(row, column) for row, column in np.ndindex(shared.shape)], bool).reshape(
        shared.shape
    )
    rows, columns = linear_sum_assignment((shared + shared.sum() + 1) * may, maximize=True)
    return [(int(row), int(column)) for row, column in zip(rows, columns, strict=True) if may[row, column]]
