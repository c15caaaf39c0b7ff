"""Lists the limits that a schedule breaks."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from geobus.model.inputs import Session
from geobus.model.plan import Notice
from geobus.model.schedule import PARTS_PER_SEAT, Bus, load_of
from geobus.planning.prepare.travel_times import ROUNDING_S, SessionTimes


def broken_limits(times: Mapping[Session, SessionTimes], buses: Sequence[Bus]) -> list[Notice]:
    """Return a notice for every limit that is broken."""
    messages = [
        f"Bus {bus.id}, {session} trip for {times[session].district.schools[route.school].name}: {fault}."
        for bus in buses
        for session in times
        for place, route in enumerate(bus.routes[session])
        for fault in _route_faults(times[session], bus, place)
    ]
    messages += [
        f"Bus {bus.id} is {_minutes(late_s)} min late from its last morning trip for its first afternoon one."
        for bus in buses
        if (late_s := times["am"].midday_overrun_s(bus.routes))
    ]
    messages += [
        f"{used} buses{f' of type {kind.id}' if kind.id else ''} are used, and the fleet has {kind.count}."
        for kind, used in Counter(bus.type for bus in buses).items()
        if kind.count is not None and used > kind.count
    ]
    return [Notice(kind="broken_limit", message=message) for message in messages]


def _route_faults(times: SessionTimes, bus: Bus, place: int) -> Iterator[str]:
    routes = bus.routes[times.session]
    route, schools = routes[place], times.district.schools
    seat_parts, wheelchairs = load_of(route.riders)
    if seat_parts > bus.type.seats * PARTS_PER_SEAT:
        yield f"it needs {seat_parts / PARTS_PER_SEAT:g} seats, and the bus has {bus.type.seats}"
    if wheelchairs > bus.type.wheelchairs:
        yield f"it needs {wheelchairs} wheelchair places, and the bus has {bus.type.wheelchairs}"
    ride_s, limit_s = times.longest_ride_s(route), schools[route.school].max_ride_s
    if ride_s > limit_s + ROUNDING_S:
        yield f"the longest ride is {_minutes(ride_s)} min, over the ride limit of {limit_s / 60:g} min"
    if (late_s := times.lateness_s(routes, place)) > ROUNDING_S:
        other = schools[routes[place - 1].school].name
        if math.isinf(late_s):
            yield f"the bus has another trip, for {other}, at the same bell"
        elif times.session == "am":
            yield f"coming from {other}, the bus misses the bell by {_minutes(late_s)} min"
        else:
            yield f"the bus then misses the bell at {other} by {_minutes(late_s)} min"


def _minutes(seconds: float) -> str:
    """Round up, so that a limit that is broken never reads as kept."""
    return f"{math.ceil(seconds / 6) / 10:g}"
