"""Finds in today's fleet the buses of routes that exist."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from geobus.model.schedule import BusType


class Duty(NamedTuple):
    """The most that a bus carries at once, and the fleet row that it had, if any."""

    wheelchairs: int = 0
    seats: float = 0
    type_id: str = ""


def own_type(bus_id: str, duty: Duty, fleet: Sequence[BusType]) -> BusType | None:
    """Find a bus in the fleet by its own name, else by its type's."""
    by_name = (kind for kind in fleet if bus_id in kind.names)
    by_type = (kind for kind in fleet if duty.type_id in (kind.id, *kind.names))
    return next(by_name, None) or next(by_type, None)


def assign_types(
    duties: Mapping[str, Duty], fleet: Sequence[BusType], stand_ins: Sequence[BusType]
) -> dict[str, BusType]:
    """Give each bus its own type, else the stand-in that suits it best. The fullest come first.

    A bus is left out once the fleet has no more.
    """
    used: Counter[BusType] = Counter()
    types: dict[str, BusType] = {}

    def take(bus_id: str, kinds: Sequence[BusType | None]) -> None:
        left = [kind for kind in kinds if kind and (kind.count is None or used[kind] < kind.count)]
        if left and bus_id not in types:
            types[bus_id] = min(left, key=lambda kind: _misfit(kind, duties[bus_id]))
            used[types[bus_id]] += 1

    fullest_first = sorted(duties, key=duties.__getitem__, reverse=True)
    for bus_id in fullest_first:
        take(bus_id, [own_type(bus_id, duties[bus_id], fleet)])
    for bus_id in fullest_first:
        take(bus_id, stand_ins)
    return types


def _misfit(kind: BusType, duty: Duty) -> tuple[float, ...]:
    return max(0, duty.wheelchairs - kind.wheelchairs), max(0, duty.seats - kind.seats), kind.cost, kind.seats
