"""The order of a route's calls: where a new one could go, and which changes shorten the route."""

from collections.abc import Iterator, Sequence

from geobus.planning.parts import BusType, Call, Route
from geobus.planning.posing import Group
from geobus.planning.times import SessionTimes


def detours(
    times: SessionTimes, route: Route, group: Group, bases: Sequence[int]
) -> list[tuple[int, int, Call]]:
    """Return (added seconds, position, call) for each way to call for the group, the shortest first.

    With no `bases`, the empty drive to the first call does not count.
    """
    table = times.schools[route.school]
    path = [table.index[call.approach] for call in route.calls]

    def leg_s(start: int | None, end: int | None) -> int:
        """None stands for the base as a start, and for the school as an end."""
        if start is None:
            return 0 if end is None else min((table.from_base_s.item(b, end) for b in bases), default=0)
        return table.to_school_s.item(start) if end is None else table.between_s.item(start, end)

    found = []
    for approach in times.approaches(group[0].stop):
        new, call = table.index[approach], Call(approach, group)
        for at, (start, end) in enumerate(zip([None, *path], [*path, None], strict=True)):
            found.append((leg_s(start, new) + leg_s(new, end) - leg_s(start, end), at, call))
    return sorted(found, key=lambda detour: detour[:2])


def with_call(route: Route, at: int, call: Call) -> Route:
    """Return the route with one more call."""
    return route._replace(calls=(*route.calls[:at], call, *route.calls[at:]))


def ever_shorter(times: SessionTimes, route: Route, bases: Sequence[int]) -> Iterator[Route]:
    """Yield the route with one call after another moved or turned, each time the one that saves most."""
    while True:
        best_s, best = 0, route
        for at, call in enumerate(route.calls):
            rest = route._replace(calls=route.calls[:at] + route.calls[at + 1 :])
            ways = detours(times, rest, call.riders, bases)
            present_s = next(s for s, place, way in ways if (place, way.approach) == (at, call.approach))
            if present_s - ways[0][0] > best_s:
                best_s, best = present_s - ways[0][0], with_call(rest, *ways[0][1:])
        if not best_s:
            return
        yield (route := best)


def best_facing(times: SessionTimes, bus_type: BusType, routes: Sequence[Route], place: int) -> Route:
    """Turn the calls of one route of a day for the least driving, unless that takes it over a limit."""
    route = routes[place]
    quickest = times.facing_best(times.bases_before(bus_type, routes, place), route)
    first, *rest = quickest.calls
    # A longer empty drive to the first call may give a shorter ride from it.
    turned = (route._replace(calls=(Call(way, first.riders), *rest)) for way in times.approaches(first.stop))
    return min(quickest, route, *turned, key=lambda each: times.overrun_s([*routes[:place], each], place))
