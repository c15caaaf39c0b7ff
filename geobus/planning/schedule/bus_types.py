"""Finds in today's fleet the buses of trips that are given."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from geobus.model.district import BusType
from geobus.model.plan import PlanRecord
from geobus.model.schedule import PARTS_PER_SEAT, Trip, load_of
from geobus.planning.revise.stable_ids import same_ids


class Duty(NamedTuple):
    """The most that a bus carries at once, the fleet row that it had, and the schools that it serves."""

    wheelchairs: int = 0
    seats: float = 0
    type_id: str = ""
    schools: tuple[int, ...] = ()


def duties_of(days: Mapping[str, Sequence[Trip]], earlier: PlanRecord | None = None) -> dict[str, Duty]:
    """Return the duty of each bus that has trips."""
    type_of = {bus.id: bus.type for bus in earlier.buses} if earlier else {}
    duties = {}
    for bus_id, trips in days.items():
        seat_parts, wheelchairs = zip(*(load_of(trip.rides) for trip in trips), strict=True)
        schools = tuple(school for trip in trips for school in trip.schools)
        duties[bus_id] = Duty(
            max(wheelchairs), max(seat_parts) / PARTS_PER_SEAT, type_of.get(bus_id, ""), schools
        )
    return duties


def known_bus_ids(written: Iterable[str], fleet: Sequence[BusType], in_use: Iterable[str]) -> dict[str, str]:
    """Map each bus that is written to its id in the plan or the fleet, if it has one."""
    ids = set(written)
    return {each: each for each in ids} | same_ids(ids, {*in_use, *(name for t in fleet for name in t.names)})


def assign_types(
    duties: Mapping[str, Duty],
    fleet: Sequence[BusType],
    stand_ins: Sequence[BusType],
    in_use: Iterable[BusType] = (),
) -> dict[str, BusType]:
    """Give each bus its own type, else the stand-in that suits it best. The fullest come first.

    A bus is left out once the fleet has no more.
    """
    used = Counter(in_use)
    types: dict[str, BusType] = {}

    def take(bus_id: str, offered: Sequence[BusType | None]) -> None:
        left = [each for each in offered if each and (each.count is None or used[each] < each.count)]
        if left and bus_id not in types:
            types[bus_id] = min(left, key=lambda bus_type: _misfit(bus_type, duties[bus_id]))
            used[types[bus_id]] += 1

    fullest_first = sorted(duties, key=duties.__getitem__, reverse=True)
    for bus_id in fullest_first:
        take(bus_id, [_own_type(bus_id, duties[bus_id], fleet)])
    for bus_id in fullest_first:
        take(bus_id, stand_ins)
    return types


def types_as_given(
    duties: Mapping[str, Duty], fleet: Sequence[BusType], others: Mapping[str, BusType]
) -> dict[str, BusType]:
    """Give every bus a type, even where the fleet has too few. `others` are the buses that have theirs."""
    # Where the fleet's own bus numbers are in use, no single bus stands in for an unknown number.
    uses_names = any(name in duties or name in others for each in fleet for name in each.names)
    stand_ins = [each for each in fleet if not (uses_names and each.names)]
    own = {bus_id: found for bus_id, duty in duties.items() if (found := _own_type(bus_id, duty, fleet))}
    largest = max(fleet, key=lambda bus_type: bus_type.seats)
    unknown = {bus_id: replace(largest, id="", count=0, names=(), schools=None) for bus_id in duties}
    return unknown | assign_types(duties, fleet, stand_ins, others.values()) | own


def _own_type(bus_id: str, duty: Duty, fleet: Sequence[BusType]) -> BusType | None:
    """Find a bus in the fleet by its own name, else by its type's."""
    by_name = (each for each in fleet if bus_id in each.names)
    by_type = (each for each in fleet if duty.type_id in (each.id, *each.names))
    return next(by_name, None) or next(by_type, None)


def _misfit(bus_type: BusType, duty: Duty) -> tuple[float, ...]:
    lacking = max(0, duty.wheelchairs - bus_type.wheelchairs), max(0, duty.seats - bus_type.seats)
    return not all(map(bus_type.serves, duty.schools)), *lacking, bus_type.cost, bus_type.seats
