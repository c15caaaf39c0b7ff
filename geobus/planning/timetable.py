"""Draws each route on the streets and gives it its times."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from geobus.model.errors import InputError
from geobus.model.halts import UNREACHABLE_S, Approach, Drive
from geobus.model.inputs import Session
from geobus.model.plan import Trip, Visit
from geobus.model.units import SECONDS_PER_DAY, format_clock
from geobus.planning.parts import PARTS_PER_SEAT, Bus, Route, load_of
from geobus.planning.times import SessionTimes
from geobus.roads import RoadNetwork


class _Outing(NamedTuple):
    """A route with its bus, and the base at the other end of its empty drive."""

    times: SessionTimes
    bus: Bus
    route: Route
    base: int

    def approaches(self) -> list[Approach]:
        """Return every halt in driving order."""
        bases = self.times.bases
        inward = [bases[self.base], *(call.approach for call in self.route.calls), bases[self.route.school]]
        return inward if self.times.session == "am" else inward[::-1]


def time_trips(roads: RoadNetwork, times: Mapping[Session, SessionTimes], buses: Sequence[Bus]) -> list[Trip]:
    """Return every trip: mornings first, then by bus, then by time."""
    outings = []
    for session, session_times in times.items():
        for bus in buses:
            routes = bus.routes[session]
            if session_times.day_drive_s(bus.type, routes) >= UNREACHABLE_S:
                raise InputError(f"No legal route joins all of bus {bus.id}'s stops, schools and depot.")
            for place in bus.places_by_time(session):
                bases = session_times.bases_before(bus.type, routes, place)
                _, base = session_times.empty_drive(bases, routes[place])
                outings.append(_Outing(session_times, bus, routes[place], base))
    drives = roads.drive([outing.approaches() for outing in outings])
    return [_trip(outing, drive) for outing, drive in zip(outings, drives, strict=True)]


def _trip(outing: _Outing, drive: Drive) -> Trip:
    times, bus, route, base = outing
    district, is_morning = times.district, times.session == "am"
    bell_s = district.schools[route.school].bell_s(times.session)
    # Both sessions are timed from the bell outward: backward in the morning, forward in the afternoon.
    legs_s, sign = (drive.leg_s[::-1], -1) if is_morning else (drive.leg_s, 1)
    visits, elapsed_s = [], 0.0
    for call, leg_s in zip(reversed(route.calls), legs_s, strict=False):
        dwell_s = district.dwell_s(call.riders)
        ride_s = elapsed_s + leg_s + (dwell_s if is_morning else 0)
        elapsed_s += leg_s + dwell_s
        visits.append(
            Visit(
                stop=call.stop,
                time=format_clock(bell_s + sign * ride_s),
                students=len(call.riders),
                wheelchairs=load_of(call.riders)[1],
                heading_deg=call.approach.heading_deg,
                ride_s=round(ride_s, 1),
            )
        )
    empty_end_s = bell_s + sign * (elapsed_s + legs_s[-1])
    if not 0 <= empty_end_s < SECONDS_PER_DAY:
        raise InputError(
            f"A trip for {district.schools[route.school].name} at {format_clock(bell_s)} would run through "
            "midnight. Check the bell time: 12:30 AM is at night."
        )
    starts_at_yard = base >= len(district.schools) and bus.type.yard
    return Trip(
        id=route.id,
        bus=bus.id,
        school=district.schools[route.school].name,
        session=times.session,
        stops=tuple(visits[::sign]),
        school_time=format_clock(bell_s),
        drive_s=sum(drive.leg_s),
        osm_nodes=drive.osm_nodes,
        empty_end=starts_at_yard.name if starts_at_yard else district.schools[base].name,
        empty_end_time=format_clock(empty_end_s),
        distance_m=round(sum(drive.leg_m)),
        seats_used=load_of(route.riders)[0] / PARTS_PER_SEAT,
        line=drive.line,
        steps=drive.steps,
        turnarounds=drive.turnarounds,
    )
