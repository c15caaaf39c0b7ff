"""Gives afternoon routes to morning buses, so that children keep their bus wherever that is free."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from geobus.planning.parts import Bus, Route
from geobus.planning.times import SessionTimes


def pair_by_riders(
    left: Sequence[Collection[str]], right: Sequence[Collection[str]], allowed: Callable[[int, int], bool]
) -> list[tuple[int, int]]:
    """Pair as many as are allowed, and among such pairings that with the most rider ids in common."""
    owners = defaultdict(list)
    for column, ids in enumerate(right):
        for rider_id in ids:
            owners[rider_id].append(column)
    shared = np.zeros((len(left), len(right)), dtype=np.int64)
    for row, ids in enumerate(left):
        np.add.at(shared[row], np.array([c for rider_id in ids for c in owners[rider_id]], dtype=np.intp), 1)
    may = np.array([[allowed(row, column) for column in range(len(right))] for row in range(len(left))])
    may = may.astype(bool).reshape(shared.shape)
    rows, columns = linear_sum_assignment((shared + shared.sum() + 1) * may, maximize=True)
    return [(int(row), int(column)) for row, column in zip(rows, columns, strict=True) if may[row, column]]


def join_days(times: SessionTimes, mornings: Sequence[Bus], afternoons: Sequence[Bus]) -> list[Bus]:
    """Merge buses that have only a morning with buses that have only an afternoon."""

    def same_bus_could(morning: int, afternoon: int) -> bool:
        first, second = mornings[morning], afternoons[afternoon]
        day = {**first.routes, "pm": second.routes["pm"]}
        return first.type is second.type and not times.midday_overrun_s(day)

    morning_ids, afternoon_ids = ([bus.rider_ids() for bus in side] for side in (mornings, afternoons))
    pairs = pair_by_riders(morning_ids, afternoon_ids, same_bus_could)
    for morning, afternoon in pairs:
        mornings[morning].routes["pm"] = afternoons[afternoon].routes["pm"]
    paired = {afternoon for _, afternoon in pairs}
    buses = [*mornings, *(bus for index, bus in enumerate(afternoons) if index not in paired)]
    _swap_alike_routes(buses)
    return buses


def _swap_alike_routes(buses: Sequence[Bus]) -> None:
    """Swap afternoon routes among buses for which that changes neither driving nor any limit."""
    slots: defaultdict[Hashable, list[tuple[Bus, int]]] = defaultdict(list)
    for bus in buses:
        routes = bus.routes["pm"]
        for place, route in enumerate(routes):
            next_school = routes[place - 1].school if place else None
            slots[bus.type, route.school, next_school].append((bus, place))
    for alike in slots.values():
        offered: list[Route] = [bus.routes["pm"][place] for bus, place in alike]
        morning_ids = [[rider.id for rider in bus.riders("am")] for bus, _ in alike]
        afternoon_ids = [[rider.id for rider in route.riders] for route in offered]
        for slot, taken in pair_by_riders(morning_ids, afternoon_ids, lambda _slot, _route: True):
            bus, place = alike[slot]
            bus.routes["pm"][place] = offered[taken]
