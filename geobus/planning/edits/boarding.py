"""Takes rides off buses and puts them on others, for the edits. Unlike a revision, it may break a limit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from geobus.model.errors import InputError
from geobus.model.schedule import Bus, Group, Ride, Schedule, Trip, Unassigned, by_stop
from geobus.planning.optimise.insertion import Inserter
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.schedule.bus_types import duties_of, known_bus_ids, types_as_given
from geobus.planning.schedule.numbering import numbered
from geobus.planning.schedule.ordering import Ordering
from geobus.planning.schedule.timetable import Timetable

_NO_BUS = "the fleet has no bus for this school and session; give the student a bus"


def ordering_of(schedule: Schedule, district_map: DistrictMap) -> Ordering:
    """Return what arranges the visits of a schedule's buses."""
    return Ordering(Timetable(schedule.district, district_map.times), schedule.stops)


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
    for group in groups:
        bus = _best_way(ordering, ordering.with_group(bus, group)[1])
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
    """Give each waiting ride a bus: its stop's, else the one that it had `before`, else the best other."""
    ordering, buses, left = ordering_of(schedule, district_map), list(schedule.buses), list[Unassigned]()
    had = {ride.key: bus.id for bus in before.buses for ride in bus.rides()}
    for group in by_stop(schedule.waiting()):
        locked = schedule.choices.locked_buses
        if found := _choose_bus(ordering, buses, group, had.get(group[0].key, ""), locked):
            buses[found[0]] = found[1]
            continue
        inserter = Inserter(schedule, ordering.timetable, buses)
        unlocked = (at for at in inserter.in_use() if buses[at].id not in locked)
        if not (inserter.board(group, unlocked) or inserter.board_spare_bus(group)):
            left += [Unassigned(ride, _NO_BUS) for ride in group]
        buses = inserter.buses
    return schedule.with_buses(buses, left)


def _choose_bus(
    ordering: Ordering, buses: Sequence[Bus], group: Group, usual: str, locked: Sequence[str]
) -> tuple[int, Bus] | None:
    """Choose among the buses of the group's school. If each would break a limit, take the least at fault."""
    ride, timetable = group[0], ordering.timetable
    trips = [(at, t) for at, bus in enumerate(buses) for t in bus.trips if t.session == ride.session]
    serving = [(at, trip) for at, trip in trips if ride.school in trip.schools]
    at_stop = [at for at, trip in serving if any(visit.stop == ride.stop for visit in trip.visits)]
    own = [at for at, bus in enumerate(buses) if bus.id == usual]
    tried: dict[int, tuple[tuple[float, ...], Bus]] = {}
    for tier in ([at for at in own if at in at_stop], at_stop, own, [at for at, _ in serving]):
        for at in (at for at in tier if at not in tried):
            bus = buses[at]
            if ways := ordering.with_group(bus, group, new_stop=bus.id not in locked)[1]:
                changed = _best_way(ordering, ways)
                added = (
                    now - was for now, was in zip(_cost(ordering, changed), _cost(ordering, bus), strict=True)
                )
                tried[at] = tuple(added), changed
        if within := [at for at in tier if at in tried and max(tried[at][0][:2]) <= 0]:
            best = min(within, key=lambda at: timetable.drive_s(tried[at][1]) - timetable.drive_s(buses[at]))
            return best, tried[best][1]
    least = min(tried, key=lambda at: tried[at][0], default=None)
    return None if least is None else (least, tried[least][1])


def _best_way(ordering: Ordering, ways: Sequence[Bus]) -> Bus:
    return min(ways, key=lambda bus: _cost(ordering, bus))


def _cost(ordering: Ordering, bus: Bus) -> tuple[float, ...]:
    return *ordering.timetable.excess(bus), ordering.timetable.drive_s(bus)
