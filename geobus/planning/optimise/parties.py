"""Gathers the students whom a search of the whole day moves as one."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from geobus.model.households import StopChoice
from geobus.model.inputs import Session
from geobus.model.schedule import Group, Ride, RideKey, Schedule, overload
from geobus.planning.optimise.groups import form_groups
from geobus.planning.schedule.timetable import Timetable


@dataclass(frozen=True, kw_only=True)
class Earlier:
    """What a search should keep of an earlier plan. Buses are named by their indexes in the schedule.

    Attributes:
        bus_of: The bus that a ride had.
        time_s: The time at its stop that its family was told.
        locked: The rides that must keep their bus.
        pinned: Those that must keep their trip and its order too.
        locked_buses: These take no new stop.
        allowed_changes: How many students may change bus to save buses or driving.
    """

    bus_of: Mapping[RideKey, int] = field(default_factory=dict)
    time_s: Mapping[RideKey, float] = field(default_factory=dict)
    locked: Collection[RideKey] = ()
    pinned: Collection[RideKey] = ()
    locked_buses: Collection[int] = ()
    allowed_changes: int = 0


class Party(NamedTuple):
    """Students of one school who board together in each session, and whom the search treats alike."""

    groups: Mapping[Session, Group]
    needs_same_bus: bool


def form_parties(
    schedule: Schedule, timetable: Timetable, choice: StopChoice, earlier: Earlier | None
) -> list[Party]:
    """Return everyone who is on a bus or waits for one, in the order of their trips.

    A stop's students stay together, unless their households may choose a stop or may have to be parted.
    """
    households = {key: at for at, household in enumerate(choice.households) for key in household.rides}
    marks: dict[str, dict[Session, tuple[Ride, Hashable]]] = {}

    def mark(ride: Ride, place: Hashable, *, is_unseated: bool) -> None:
        key, kept = ride.key, None
        if earlier:
            family = ride.household if ride.home or is_unseated else None
            had = earlier.bus_of.get(key), earlier.time_s.get(key)
            kept = family, had, key in earlier.locked, key in earlier.pinned
        alike = ride.school, ride.stop, place, households.get(key), kept
        marks.setdefault(ride.student.id, {})[ride.session] = ride, alike

    for at, bus in enumerate(schedule.buses):
        for place, trip in enumerate(bus.trips):
            is_overloaded = overload(bus.type, trip.rides) > 0
            for ride in trip.rides:
                mark(ride, (at, place), is_unseated=is_overloaded)
    for at, group in enumerate(form_groups(schedule, timetable, schedule.waiting())[0]):
        for ride in group:
            mark(ride, at, is_unseated=True)

    parties: dict[tuple[bool, Hashable], dict[Session, list[Ride]]] = {}
    for own in marks.values():
        student = next(iter(own.values()))[0].student
        alike = tuple((session, own[session][1]) for session in sorted(own))
        groups = parties.setdefault((schedule.district.needs_same_bus(student), alike), {})
        for session, (ride, _) in own.items():
            groups.setdefault(session, []).append(ride)
    return [
        Party({session: tuple(rides) for session, rides in groups.items()}, needs_same_bus)
        for (needs_same_bus, _), groups in parties.items()
    ]
