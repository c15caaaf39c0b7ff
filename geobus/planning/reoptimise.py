"""Searches for better days for some buses, and leaves every other bus alone."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from geobus.model.households import StopChoice
from geobus.model.schedule import Bus, Schedule
from geobus.planning.optimise.parties import Earlier
from geobus.planning.optimise.whole_day import improve_day
from geobus.planning.revise.locks import Locks, kept_by
from geobus.planning.revise.stable_ids import with_trip_ids
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.options import SolveOptions

# Every ride of the chosen buses may move, so they get this many times the work of a small revision.
_EFFORT = 4


def improve_around(
    schedule: Schedule,
    timetable: Timetable,
    options: SolveOptions,
    earlier: Earlier,
    held: Collection[int],
    choice: StopChoice,
) -> tuple[Schedule, bool]:
    """Do as `improve_day` does, but leave the buses at some indexes as they are. Order and trip ids last."""
    # A locked bus with no stop can take nobody, and still counts against the fleet.
    emptied = tuple(bus._replace(trips=()) if at in held else bus for at, bus in enumerate(schedule.buses))
    found, interrupted = improve_day(
        replace(schedule, buses=emptied),
        timetable,
        options,
        choice=choice,
        earlier=replace(earlier, locked_buses={*earlier.locked_buses, *held}),
    )
    rank = {bus.id: at for at, bus in enumerate(schedule.buses) if bus.id}
    buses = [*with_trip_ids(found.buses, emptied), *(schedule.buses[at] for at in sorted(held))]
    buses.sort(key=lambda bus: rank.get(bus.id, len(emptied)))
    return replace(found, buses=tuple(buses)), interrupted


def reoptimise(
    schedule: Schedule, timetable: Timetable, chosen: Collection[int], options: SolveOptions
) -> Schedule:
    """Search for better days for the buses at some indexes, with the spare ones. Locks hold, and stops stay.

    The same schedule comes back unless a better one is found in which every ride keeps a bus.
    """
    choices = schedule.choices
    locks = Locks(frozenset(choices.locked_buses), frozenset(choices.locked_stops))
    kept = kept_by(locks, schedule, timetable)
    free = set(chosen) - kept.locked_buses - kept.held_buses
    if not free:
        return schedule
    bus_of = {ride.key: at for at in free for ride in schedule.buses[at].rides() if ride.key in kept.locked}
    earlier, held = Earlier(bus_of=bus_of, locked=kept.locked), set(range(len(schedule.buses))) - free
    found, _ = improve_around(schedule, timetable, options.part(0, 1, _EFFORT), earlier, held, StopChoice())
    if found.waiting() or _days(found.buses) == _days(schedule.buses):
        return schedule
    settled = {schedule.buses[at].id for at in (*held, *bus_of.values())}
    old, new = ([bus for bus in each.buses if bus.id not in settled] for each in (schedule, found))
    buses = (*(bus for bus in found.buses if bus.id in settled), *_with_ids_of(new, old))
    return replace(found, buses=buses)


def _days(buses: Sequence[Bus]) -> Counter[object]:
    """Return what the buses do, whatever their numbers and the order of each stop's riders."""
    return Counter(
        (bus.type, *((t.schools, *((v.approach, frozenset(v.rides)) for v in t.visits)) for t in bus.trips))
        for bus in buses
    )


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
