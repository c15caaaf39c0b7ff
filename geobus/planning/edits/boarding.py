"""Takes rides off buses and puts them on others, for the edits. Unlike a revision, it may break a limit."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

from geobus.model.errors import InputError
from geobus.model.schedule import Bus, Group, Ride, Schedule, Trip, Unassigned, by_stop
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.schedule.bus_types import duties_of, known_bus_ids, types_as_given
from geobus.planning.schedule.numbering import numbered
from geobus.planning.schedule.ordering import Ordering
from geobus.planning.schedule.timetable import Timetable

_NO_BUS = "the fleet has no bus for this school and session; give the student a bus"


def ordering_of(schedule: Schedule, district_map: DistrictMap) -> Ordering:
    """Return what arranges the visits of a schedule's buses."""
    return Ordering(Timetable(schedule.district, district_map.times, schedule.stops))


def with_bus(schedule: Schedule, at: int, bus: Bus) -> Schedule:
    """Return the schedule with another bus at this index, which may be one past the last."""
    return replace(schedule, buses=(*schedule.buses[:at], bus, *schedule.buses[at + 1 :]))


def named_bus(schedule: Schedule, name: str, trips: Sequence[Trip]) -> tuple[int, Bus]:
    """Return a bus and its index. For a new name it is a spare one, of the type that suits these trips."""
    if not name.strip():
        raise InputError("The bus is not named. Give its number, or a new one to add a bus.")
    fleet, types = schedule.district.fleet, {bus.id: bus.type for bus in schedule.buses if bus.trips}
    bus_id = known_bus_ids([name.strip()], fleet, (bus.id for bus in schedule.buses))[name.strip()]
    for at, bus in enumerate(schedule.buses):
        if bus.id == bus_id:
            return at, bus
    return len(schedule.buses), Bus(bus_id, types_as_given(duties_of({bus_id: trips}), fleet, types)[bus_id])


def taken_off(schedule: Schedule, rides: Iterable[Ride], district_map: DistrictMap) -> Schedule:
    """Return the schedule less some rides. A trip that loses a stop may face its others another way."""
    after, ordering = schedule.without(rides), ordering_of(schedule, district_map)
    buses = []
    for was, bus in zip(schedule.buses, after.buses, strict=True):
        lengths = {trip.id: len(trip.visits) for trip in was.trips}
        for place in (place for place, trip in enumerate(bus.trips) if len(trip.visits) != lengths[trip.id]):
            bus = ordering.best_facing(bus, place)
        buses.append(bus)
    return replace(after, buses=tuple(buses))


def put_on_bus(schedule: Schedule, rides: Sequence[Ride], name: str, district_map: DistrictMap) -> Schedule:
    """Move rides to a bus, each stop to where it breaks the fewest limits and adds the least driving."""
    schedule, ordering = taken_off(schedule, rides, district_map), ordering_of(schedule, district_map)
    groups = by_stop(rides)
    at, bus = named_bus(schedule, name, [ordering.trip_for(group) for group in groups])
    bus = with_groups(ordering, bus, groups) or bus
    schedule = numbered(with_bus(schedule, at, bus))
    keys = {ride.key for ride in rides}
    [bus] = (each for each in schedule.buses if each.id == bus.id)
    return as_edited(
        schedule, (trip.id for trip in bus.trips if any(ride.key in keys for ride in trip.rides))
    )


def as_edited(schedule: Schedule, trips: Iterable[str]) -> Schedule:
    """Note that the office arranged these trips, so that a revision leaves them alone."""
    return schedule.choosing(trips=tuple(dict.fromkeys((*schedule.choices.trips, *trips))))


def board_waiting(schedule: Schedule, before: Schedule, district_map: DistrictMap) -> Schedule:
    """Give each waiting ride a bus: its stop's, else the one that it had `before`, else the best other.

    Students who must keep one bus get one for both sessions. Others do where their stop has a choice.
    """
    ordering, buses, left = ordering_of(schedule, district_map), list(schedule.buses), list[Unassigned]()
    had = {ride.key: bus.id for bus in before.buses for ride in bus.rides()}
    for groups in _on_one_bus(schedule):
        choice = _BusChoice(schedule, ordering, buses, groups)
        if found := choice.among_own_buses(had.get(groups[0][0].key, "")) or choice.among_other_buses():
            buses[found[0] : found[0] + 1] = [found[1]]
        else:
            left += [Unassigned(ride, _NO_BUS) for group in groups for ride in group]
    return schedule.with_buses(buses, left)


def _on_one_bus(schedule: Schedule) -> list[list[Group]]:
    """Gather the waiting groups of both sessions that share a student who must keep one bus."""
    units: list[list[Group]] = []
    for group in by_stop(schedule.waiting()):
        bound = {ride.student.id for ride in group if schedule.district.needs_same_bus(ride.student)}
        joined = [unit for unit in units if any(ride.student.id in bound for own in unit for ride in own)]
        units = [*(unit for unit in units if unit not in joined), [*chain.from_iterable(joined), group]]
    return units


class _BusChoice:
    """Chooses one bus for some groups. An answer is the bus's index, and the bus with them aboard."""

    def __init__(
        self, schedule: Schedule, ordering: Ordering, buses: Sequence[Bus], groups: Sequence[Group]
    ) -> None:
        self._schedule, self._ordering, self._groups = schedule, ordering, groups
        used, fleet = Counter(bus.type for bus in buses), schedule.district.fleet
        spares = (Bus("", each) for each in fleet if each.count is None or used[each] < each.count)
        self._buses, self._count = [*buses, *spares], len(buses)
        self._tried: dict[int, tuple[tuple[float, ...], Bus] | None] = {}

    def among_own_buses(self, usual: str) -> tuple[int, Bus] | None:
        """Choose among the buses of their school. If each would break a limit, take the least at fault."""
        ride, district = self._groups[0][0], self._schedule.district
        trips = [(at, t) for at, bus in enumerate(self._buses) for t in bus.trips if ride.school in t.schools]
        serving = [at for at, t in trips if t.session == ride.session]
        at_stop = [
            at for at, t in trips if t.session == ride.session and ride.stop in {v.stop for v in t.visits}
        ]
        own = [at for at, bus in enumerate(self._buses[: self._count]) if bus.id == usual]
        students = {each.student.id for group in self._groups for each in group}
        other_way = [(at, r.student) for at, t in trips for r in t.rides if r.student.id in students]
        required = [at for at, student in other_way if district.needs_same_bus(student)]
        preferred = [at for at, _ in other_way if at in at_stop and district.settings.same_bus != "off"]
        for tier in (required, [at for at in own if at in at_stop], preferred, at_stop, own, serving):
            if found := self._cheapest_within_limits(tier):
                return found
        tried = [(found[0], at, found[1]) for at, found in self._tried.items() if found]
        return min(tried, key=lambda each: each[0])[1:] if tried else None

    def among_other_buses(self) -> tuple[int, Bus] | None:
        """Choose a bus that breaks no limit: one in use, or else a spare one."""
        ride = self._groups[0][0]
        offered = [at for at, bus in enumerate(self._buses) if bus.type.serves(ride.school)]
        found = self._cheapest_within_limits(offered)
        return found and (min(found[0], self._count), found[1])

    def _cheapest_within_limits(self, offered: Iterable[int]) -> tuple[int, Bus] | None:
        second_cost, within = self._schedule.district.settings.minute_cost / 60, []
        for at in offered:
            if (found := self._try(at)) and max(found[0][:2]) <= 0:
                bus = self._buses[at]
                cost = second_cost * found[0][2] + (0 if bus.trips else bus.type.cost)
                within.append(((not bus.trips, cost, found[0][2]), at, found[1]))
        return min(within, key=lambda each: each[0])[1:] if within else None

    def _try(self, at: int) -> tuple[tuple[float, ...], Bus] | None:
        """Return what the groups add to a bus's excess and driving, and the bus with them."""
        if at not in self._tried:
            ordering, bus = self._ordering, self._buses[at]
            is_open = bus.id not in self._schedule.choices.locked_buses
            self._tried[at] = None
            if loaded := with_groups(ordering, bus, self._groups, new_stop=is_open):
                costs = zip(_cost(ordering, loaded), _cost(ordering, bus), strict=True)
                self._tried[at] = tuple(now - was for now, was in costs), loaded
        return self._tried[at]


def with_groups(
    ordering: Ordering, bus: Bus, groups: Iterable[Group], *, new_stop: bool = True
) -> Bus | None:
    """Add each group where it breaks the fewest limits and adds the least driving.

    Only without `new_stop` can there be no way.
    """
    for group in groups:
        if not (ways := ordering.with_group(bus, group, new_stop=new_stop)):
            return None
        bus = min(ways, key=lambda way: _cost(ordering, way))
    return bus


def _cost(ordering: Ordering, bus: Bus) -> tuple[float, ...]:
    return *ordering.timetable.excess(bus), ordering.timetable.drive_s(bus)
