"""Works out what a revision must leave alone, from the office's locks and edits."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from geobus.model.errors import InputError
from geobus.model.plan import PlanRecord
from geobus.model.schedule import Bus, Ride, RideKey, Schedule, Unassigned
from geobus.planning.revise.stable_ids import same_ids
from geobus.planning.schedule.service import parted
from geobus.planning.schedule.timetable import Timetable


class Locks(NamedTuple):
    """What the office has fixed, by id.

    Attributes:
        buses: These keep their trips as they are, and take no new stop.
        stops: These keep their bus.
        trips: These keep their bus, their stops and their order.
        edited_trips: These do too, unless they break a limit.
    """

    buses: frozenset[str] = frozenset()
    stops: frozenset[str] = frozenset()
    trips: frozenset[str] = frozenset()
    edited_trips: frozenset[str] = frozenset()


class Kept(NamedTuple):
    """What the locks come to on one schedule. Buses are named by their indexes.

    Attributes:
        locked: The rides that keep their bus.
        pinned: Those that keep their trip and its order too.
        locked_buses: These take no new stop.
        held_buses: These break a limit because of a lock. A search would mend them, so it is not given them.
    """

    locked: frozenset[RideKey]
    pinned: frozenset[RideKey]
    locked_buses: frozenset[int]
    held_buses: frozenset[int]


def locks_of(schedule: Schedule, previous: PlanRecord) -> Locks:
    """Gather the locks of this run and of the plan. A limit that an edit broke was the office's choice."""
    settings, choices = schedule.district.settings, schedule.choices
    wanted = []
    for flag, written, known in (
        ("--lock-buses", settings.lock_buses, {trip.bus for trip in previous.trips}),
        ("--lock-stops", settings.lock_stops, {stop.id for stop in previous.stops}),
    ):
        wanted.append(same_ids(written, known))
        if unknown := [name for name in written if name and name not in wanted[-1]]:
            raise InputError(
                f"{flag}: the previous plan has no {', '.join(unknown)}. Use the ids on its map."
            )
    edited = frozenset(choices.trips)
    broken = (notice.trips for notice in previous.notices if notice.kind == "broken_limit")
    return Locks(
        buses=frozenset((*wanted[0].values(), *choices.locked_buses)),
        stops=frozenset((*wanted[1].values(), *choices.locked_stops)),
        trips=frozenset(trip for trips in broken if edited.intersection(trips) for trip in trips),
        edited_trips=edited,
    )


def kept_by(locks: Locks, schedule: Schedule, timetable: Timetable) -> Kept:
    """Apply locks to a schedule's buses. A lock wins over a limit, and a limit wins over an edit."""
    locked, pinned, edited, held = set[RideKey](), set[RideKey](), set[RideKey](), set[int]()
    locked_buses = {at for at, bus in enumerate(schedule.buses) if bus.id in locks.buses}
    for at, bus in enumerate(schedule.buses):
        fixed = _keys(
            r for trip in bus.trips if at in locked_buses or trip.id in locks.trips for r in trip.rides
        )
        own = fixed | _keys(ride for ride in bus.rides() if ride.stop in locks.stops)
        sound = set(bus.trips).difference(timetable.trips_at_fault(bus))
        arranged = _keys(ride for trip in sound if trip.id in locks.edited_trips for ride in trip.rides)
        if _breaks_a_limit_with(own, bus, timetable):
            held.add(at)
        if at in held or not _breaks_a_limit_with(own | arranged, bus, timetable):
            edited |= arranged - fixed
        locked |= own
        pinned |= fixed

    for each in parted(schedule.buses, schedule.district):
        keys: list[RideKey] = [(each.ride.student.id, "am"), (each.ride.student.id, "pm")]
        if on_locked_buses := locked_buses.intersection(each.buses):
            held |= on_locked_buses
        elif locked.issuperset(keys):
            held.add(each.buses[1])
        else:
            edited.difference_update(keys)
    return Kept(
        frozenset(locked | edited), frozenset(pinned | edited), frozenset(locked_buses), frozenset(held)
    )


def _keys(rides: Iterable[Ride]) -> set[RideKey]:
    return {ride.key for ride in rides}


def _breaks_a_limit_with(staying: Collection[RideKey], bus: Bus, timetable: Timetable) -> bool:
    return bool(staying) and any(timetable.excess(bus.without(_keys(bus.rides()).difference(staying))))


def relieve_held_buses(schedule: Schedule, timetable: Timetable, kept: Kept) -> Schedule:
    """Take those who are not locked off the held buses' trips that break a limit, to wait for a bus."""
    held = [schedule.buses[at] for at in sorted(kept.held_buses)]
    at_fault = _keys(r for bus in held for t in timetable.trips_at_fault(bus) for r in t.rides) - kept.locked
    students = {student for student, _ in at_fault}
    students |= {each.ride.student.id for each in parted(schedule.buses, schedule.district)}
    leaving = [
        ride
        for bus in held
        for ride in bus.rides()
        if ride.key not in kept.locked
        and (
            ride.key in at_fault
            or (ride.student.id in students and schedule.district.needs_same_bus(ride.student))
        )
    ]
    relieved = schedule.without(leaving)
    return replace(relieved, unassigned=(*relieved.unassigned, *map(Unassigned, leaving)))
