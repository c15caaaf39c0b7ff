"""Draws each route on the streets and gives it its times."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from geobus.model.errors import InputError
from geobus.model.inputs import Session
from geobus.model.plan import PlanTrip, PlanVisit
from geobus.model.positions import UNREACHABLE_S, Approach, Drive
from geobus.model.schedule import PARTS_PER_SEAT, Bus, Trip, load_of
from geobus.model.units import SECONDS_PER_DAY, format_clock
from geobus.planning.prepare.travel_times import SessionTimes
from geobus.roads import RoadNetwork


class _Outing(NamedTuple):
    """A route with its bus, and the base at the other end of its empty drive."""

    times: SessionTimes
    bus: Bus
    route: Trip
    origin: int

    def approaches(self) -> list[Approach]:
        """Return every position in driving order."""
        origins = self.times.origins
        inward = [
            origins[self.origin],
            *(visit.approach for visit in self.route.visits),
            origins[self.route.school],
        ]
        return inward if self.times.session == "am" else inward[::-1]


def time_trips(
    roads: RoadNetwork, times: Mapping[Session, SessionTimes], buses: Sequence[Bus]
) -> list[PlanTrip]:
    """Return every trip: mornings first, then by bus, then by time."""
    outings = []
    for session, session_times in times.items():
        for bus in buses:
            routes = bus.routes[session]
            if session_times.day_drive_s(bus.type, routes) >= UNREACHABLE_S:
                raise InputError(f"No legal route joins all of bus {bus.id}'s stops, schools and depot.")
            for place in bus.places_by_time(session):
                origins = session_times.origins_before(bus.type, routes, place)
                _, origin = session_times.empty_drive(origins, routes[place])
                outings.append(_Outing(session_times, bus, routes[place], origin))
    drives = roads.drive([outing.approaches() for outing in outings])
    return [_trip(outing, drive) for outing, drive in zip(outings, drives, strict=True)]


def _trip(outing: _Outing, drive: Drive) -> PlanTrip:
    times, bus, route, origin = outing
    district, is_morning = times.district, times.session == "am"
    bell_s = district.schools[route.school].bell_s(times.session)
    # Both sessions are timed from the bell outward: backward in the morning, forward in the afternoon.
    legs_s, sign = (drive.leg_s[::-1], -1) if is_morning else (drive.leg_s, 1)
    visits, elapsed_s = [], 0.0
    for visit, leg_s in zip(reversed(route.visits), legs_s, strict=False):
        dwell_s = district.dwell_s(visit.riders)
        ride_s = elapsed_s + leg_s + (dwell_s if is_morning else 0)
        elapsed_s += leg_s + dwell_s
        visits.append(
            PlanVisit(
                stop=visit.stop,
                time=format_clock(bell_s + sign * ride_s),
                students=len(visit.riders),
                wheelchairs=load_of(visit.riders)[1],
                heading_deg=visit.approach.heading_deg,
                ride_s=round(ride_s, 1),
            )
        )
    empty_end_s = bell_s + sign * (elapsed_s + legs_s[-1])
    if not 0 <= empty_end_s < SECONDS_PER_DAY:
        raise InputError(
            f"A trip for {district.schools[route.school].name} at {format_clock(bell_s)} would run through "
            "midnight. Check the bell time: 12:30 AM is at night."
        )
    starts_at_depot = origin >= len(district.schools) and bus.type.depot
    return PlanTrip(
        id=route.id,
        bus=bus.id,
        school=district.schools[route.school].name,
        session=times.session,
        stops=tuple(visits[::sign]),
        school_time=format_clock(bell_s),
        drive_s=sum(drive.leg_s),
        osm_nodes=drive.osm_nodes,
        empty_end=starts_at_depot.name if starts_at_depot else district.schools[origin].name,
        empty_end_time=format_clock(empty_end_s),
        distance_m=round(sum(drive.leg_m)),
        seats_used=load_of(route.riders)[0] / PARTS_PER_SEAT,
        line=drive.line,
        steps=drive.steps,
        turnarounds=drive.turnarounds,
    )
