"""The rules that a schedule is judged by. Each function looks at one part of it, and yields what it finds."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from geobus.model.district import District
from geobus.model.findings import Code, Finding
from geobus.model.geometry import LatLon
from geobus.model.positions import UNREACHABLE_S, Drive, StopSite
from geobus.model.schedule import PARTS_PER_SEAT, Bus, Ride, RideKey, Trip, Visit, load_of
from geobus.model.units import SECONDS_PER_DAY
from geobus.model.walks import Walk
from geobus.planning.schedule.service import parted
from geobus.planning.schedule.timetable import TimedTrip, TripTimes

# A student who goes no farther along a road is only waiting beside it.
_WAITING_M = 15


def of_fleet(buses: Sequence[Bus]) -> Iterator[Finding]:
    """Judge the number of buses of each type."""
    for bus in buses:
        if bus.type.count == 0:
            yield Finding("not_in_fleet", bus.id, tuple(trip.id for trip in bus.trips))
    for bus_type, used in Counter(bus.type for bus in buses).items():
        if bus_type.count and used > bus_type.count:
            yield Finding("fleet_size", bus_type.id, amount=used, limit=bus_type.count)


def of_same_bus(buses: Sequence[Bus], district: District) -> Iterator[Finding]:
    """Find the students who must go home on the bus that they came on, and do not."""
    for ride, _, trips in parted(buses, district):
        yield Finding("other_bus", " ".join((ride.stop, *trips)), trips, (ride,), ride.stop)


def of_day(bus: Bus, day: Sequence[TimedTrip], district: District) -> Iterator[Finding]:
    """Judge the loads, rides and bells of a bus's trips."""
    for place, timed in enumerate(day):
        trip, times = timed.trip, timed.times
        own = (trip.id,)
        seat_parts, wheelchairs = load_of(trip.rides)
        if seat_parts > bus.type.seats * PARTS_PER_SEAT:
            yield Finding("seats", trip.id, own, amount=seat_parts / PARTS_PER_SEAT, limit=bus.type.seats)
        if wheelchairs > bus.type.wheelchairs:
            yield Finding("wheelchairs", trip.id, own, amount=wheelchairs, limit=bus.type.wheelchairs)
        if not all(map(bus.type.serves, trip.schools)):
            yield Finding("wrong_school", trip.id, own)
        if not all(district.may_mix(school, trip.school) for school in trip.schools):
            yield Finding("mixed", trip.id, own)
        if timed.drive_s >= UNREACHABLE_S:
            yield Finding("no_route", trip.id, own)
            continue
        yield from _of_times(trip, times)
        if not 0 <= timed.deadhead.clock_s < SECONDS_PER_DAY:
            yield Finding("night", trip.id, own)
        if timed.late_s:
            before = day[place - 1].trip
            bells_s = {at_s for t in (before, trip) for at_s in district.schools[t.school].window(t.session)}
            is_same = len(bells_s) == 1 and before.session == trip.session
            both = (trip.id, before.id)
            yield Finding("same_bell" if is_same else "late", trip.id, both, amount=timed.late_s)


def _of_times(trip: Trip, times: TripTimes) -> Iterator[Finding]:
    own = (trip.id,)
    if times.over_limit_s:
        yield Finding("ride_limit", trip.id, own, amount=times.worst_ride_s, limit=times.ride_limit_s)
    if times.long_detours:
        (visit, _, ride_s, _), limit_s = max(times.long_detours, key=lambda each: each[0].ride_s - each[1])
        yield Finding("detour", trip.id, own, stop=visit.stop, amount=ride_s, limit=limit_s)
    if times.off_window_s:
        yield Finding("bell_window", trip.id, own, amount=times.off_window_s)
    if times.off_hours_s:
        code: Code = "early_pickup" if trip.session == "am" else "late_dropoff"
        yield Finding(code, trip.id, own, amount=times.off_hours_s)


def of_drive(trip: Trip, drive: Drive | None) -> Iterator[Finding]:
    """List what a driver meets on the way."""
    for hazard in drive.hazards if drive else ():
        yield Finding(
            hazard.kind,
            _place(hazard.point),
            (trip.id,),
            point=hazard.point,
            street=hazard.street,
            detail=hazard.detail,
        )
    for turnaround in drive.turnarounds if drive else ():
        point = LatLon(turnaround.lat, turnaround.lon)
        yield Finding(
            "reversal",
            _place(point),
            (trip.id,),
            point=point,
            street=turnaround.street,
            detail=turnaround.kind,
        )


def of_visit(trip: Trip, visit: Visit, site: StopSite, walks: Mapping[RideKey, Walk]) -> Iterator[Finding]:
    """Judge a stop's place, the side of the bus's door, and the walk of each student who has a home."""
    own, point, street = (trip.id,), site.position.point, site.position.street
    if speed_kmh := site.position.fast_road_kmh:
        yield Finding(
            "fast_road_stop", _place(point), own, visit.rides, site.id, point, speed_kmh, street=street
        )
    for ride in visit.rides:
        if walk := walks.get(ride.key):
            yield from of_walk(ride, walk, _place(point), own)
            if visit.approach.heading_deg in walk.door_headings_deg or "unsafe" in walk.faults:
                continue
            if walk.needs_door_side:
                subject = f"{ride.student.id} {site.id}"
                yield Finding("wrong_side", subject, own, (ride,), site.id, point, street=street)
            else:
                yield Finding("street_crossing", _place(point), own, (ride,), site.id, point, street=street)


def of_walk(ride: Ride, walk: Walk, goal: str, trips: tuple[str, ...] = ()) -> Iterator[Finding]:
    """Judge a walk. `goal` tells its stop or school from every other."""
    for fault in walk.faults:
        point = ride.home and ride.home.point
        subject = f"{ride.student.id} {ride.stop}"
        yield Finding(fault, subject, trips, (ride,), ride.stop, point, walk.length_m, walk.limit_m)
    for hazard in walk.hazards:
        if hazard.kind == "along_busy_road" and ride.stop and hazard.length_m <= _WAITING_M:
            continue  # The stop itself is listed, if its road is fast.
        # Walks join a road at many places, and are one item if they follow it to the same goal.
        subject = f"{goal} {hazard.street}" if hazard.kind == "along_busy_road" else _place(hazard.point)
        yield Finding(
            hazard.kind,
            subject,
            trips,
            (ride,),
            ride.stop,
            hazard.point,
            hazard.length_m,
            street=hazard.street,
        )


def _place(point: LatLon) -> str:
    """To about 10 m, so that an item stays accepted on a newer map, but not once its stop has moved."""
    return f"{point.lat:.4f},{point.lon:.4f}"
