"""Ranks the buses that could take some rides, and the stops that a student could use."""

from collections.abc import Sequence
from typing import NamedTuple

from geobus.model.geometry import distance_m
from geobus.model.positions import UNREACHABLE_S, StopSite
from geobus.model.schedule import PARTS_PER_SEAT, Bus, Ride, Schedule, by_stop
from geobus.model.walks import Walk
from geobus.planning.edits.boarding import named_bus, ordering_of, taken_off, with_groups
from geobus.planning.edits.students import usable_stops
from geobus.planning.optimise.prices import other_bus_cost
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.revise.stable_ids import unused_ids

_STOPS_TRIED = 8


class BusOption(NamedTuple):
    """What a move to a bus would do.

    Attributes:
        bus: Its id.
        is_new: Whether the plan does not use it yet.
        has_some: Whether it has some of the rides already, as in one session.
        added_drive_s: The change in all buses' daily driving.
        added_cost: The change in the yearly cost, of buses and of driving.
        lacking_seats: How many more seats the bus would lack.
        lacking_s: How much farther it would be over a ride limit, or late for a bell.
        other_bus: How many of the students would have another bus in their other session.
        other_bus_barred: How many of those must keep one bus.
    """

    bus: str
    is_new: bool
    has_some: bool
    added_drive_s: int
    added_cost: float
    lacking_seats: float
    lacking_s: float
    other_bus: int
    other_bus_barred: int


def best_buses(schedule: Schedule, rides: Sequence[Ride], district_map: DistrictMap) -> list[BusOption]:
    """Rank the unlocked buses by how far they would break a limit, then by cost. A spare bus comes last."""
    ordering, groups = ordering_of(schedule, district_map), by_stop(rides)
    timetable, emptied = ordering.timetable, taken_off(schedule, rides, district_map)
    left = [(was, now) for was, now in zip(schedule.buses, emptied.buses, strict=True) if was != now]
    saved_s = sum(timetable.drive_s(was) - timetable.drive_s(now) for was, now in left)
    saved_cost = sum(now.type.cost for _, now in left if not now.trips)
    barred = {*schedule.choices.locked_buses, *(was.id for was, _ in left if set(rides) <= set(was.rides()))}
    students, district = {ride.student.id for ride in rides}, schedule.district
    other_way = [
        (bus.id, r.student) for bus in emptied.buses for r in bus.rides() if r.student.id in students
    ]

    options = []
    for bus in (*emptied.buses, *_spare_bus(schedule, rides, district_map)):
        if bus.id in barred or not all(bus.type.serves(ride.school) for ride in rides):
            continue
        loaded = with_groups(ordering, bus, groups) or bus
        if timetable.drive_s(loaded) >= UNREACHABLE_S:
            continue
        added_s = timetable.drive_s(loaded) - timetable.drive_s(bus) - saved_s
        driving_cost = added_s / 60 * district.settings.minute_cost
        parted = [student for bus_id, student in other_way if bus_id != bus.id]
        was, now = timetable.excess(bus), timetable.excess(loaded)
        options.append(
            BusOption(
                bus=bus.id,
                is_new=all(bus.id != used.id for used in schedule.buses),
                has_some=any(bus.id == was.id for was, _ in left),
                added_drive_s=added_s,
                added_cost=driving_cost + (0 if bus.trips else bus.type.cost) - saved_cost,
                lacking_seats=max(0, now.seat_parts - was.seat_parts) / PARTS_PER_SEAT,
                lacking_s=max(0, now.time_s - was.time_s),
                other_bus=len(parted),
                other_bus_barred=sum(map(district.needs_same_bus, parted)),
            )
        )
    parting_cost = other_bus_cost(schedule, timetable) if any(each.other_bus for each in options) else 0
    return sorted(
        options,
        key=lambda each: (
            each.is_new,
            each.lacking_seats + each.lacking_s / 60 + each.other_bus_barred,
            each.added_cost + parting_cost * each.other_bus,
        ),
    )


def _spare_bus(schedule: Schedule, rides: Sequence[Ride], district_map: DistrictMap) -> list[Bus]:
    """Return a bus that the fleet has and the plan does not use, if there is one."""
    in_use = {bus.id for bus in schedule.buses}
    names = [name for bus_type in schedule.district.fleet for name in bus_type.names]
    free = (name for name in names if name not in in_use)
    name = next(free, "") or next(unused_ids("", [*in_use, *names, *schedule.issued.buses]))
    trips = [ordering_of(schedule, district_map).trip_for(group) for group in by_stop(rides)]
    _, bus = named_bus(schedule, name, trips)
    used = sum(each.type == bus.type for each in schedule.buses)
    return [bus] if bus.type.count is None or used < bus.type.count else []


def nearest_stops(schedule: Schedule, ride: Ride, district_map: DistrictMap) -> list[tuple[StopSite, Walk]]:
    """Return other stops of a ride's school near its home: the safe ones first, then the nearest."""
    if not (home := ride.home):
        return []
    sites = [schedule.stops[stop] for stop in usable_stops(schedule, [ride])[ride.school]]
    others = (site for site in sites if site.id != ride.stop and not site.at_home)
    near = sorted(others, key=lambda site: distance_m(site.position.point, home.point))[:_STOPS_TRIED]
    walks = district_map.walks(schedule.district, [(ride, site) for site in near])
    return sorted(
        zip(near, walks, strict=True),
        key=lambda pair: (bool(pair[1].faults or pair[1].is_wrong_side), pair[1].length_m),
    )
