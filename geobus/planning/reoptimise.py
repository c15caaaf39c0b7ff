"""Plans some buses' rides again, and leaves every other bus alone."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from geobus.model.schedule import Bus, Schedule, Unassigned
from geobus.planning.optimise.from_scratch import plan_from_scratch
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.options import SolveOptions


def reoptimise(
    schedule: Schedule, timetable: Timetable, chosen: Collection[int], options: SolveOptions
) -> Schedule:
    """Search for better buses in place of those at some indexes, among them and the spare ones.

    Nothing changes unless every ride keeps a bus, and the buses cost less or had broken a limit.
    """
    old = [bus for at, bus in enumerate(schedule.buses) if at in chosen]
    others = [bus for at, bus in enumerate(schedule.buses) if at not in chosen]
    used = Counter(bus.type for bus in others)
    type_of = {
        replace(each, count=each.count and each.count - used[each]): each
        for each in schedule.district.fleet
        if each.count is None or each.count > used[each]
    }
    if not (old and type_of):
        return schedule
    alone = replace(
        schedule,
        district=replace(schedule.district, fleet=tuple(type_of)),
        buses=(),
        walking=(),
        unassigned=tuple(Unassigned(ride) for bus in old for ride in bus.rides()),
    )
    planned, _ = plan_from_scratch(alone, timetable, options)
    new = [bus._replace(type=type_of[bus.type]) for bus in planned.buses]
    was_feasible = not any(any(timetable.excess(bus)) for bus in old)
    if planned.unassigned or (was_feasible and _cost(new, timetable) >= _cost(old, timetable)):
        return schedule
    return replace(schedule, buses=(*others, *_with_ids_of(new, old)))


def _cost(buses: Sequence[Bus], timetable: Timetable) -> float:
    second_cost = timetable.district.settings.minute_cost / 60
    return sum(bus.type.cost + second_cost * timetable.drive_s(bus) for bus in buses)


def _with_ids_of(new: Sequence[Bus], old: Sequence[Bus]) -> list[Bus]:
    """Give each old number to the bus of its type that has most of its rides."""
    had = {ride.key: bus for bus in old if bus.id for ride in bus.rides()}
    shared = Counter(
        (at, had[ride.key].id)
        for at, bus in enumerate(new)
        for ride in bus.rides()
        if ride.key in had and had[ride.key].type == bus.type
    )
    ids: dict[int, str] = {}
    for (at, bus_id), _ in shared.most_common():
        if at not in ids and bus_id not in ids.values():
            ids[at] = bus_id
    return [bus._replace(id=ids.get(at, "")) for at, bus in enumerate(new)]
