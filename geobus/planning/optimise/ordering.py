"""The order of a route's calls: where a new one could go, and which changes shorten the route."""

from collections.abc import Iterator, Sequence

from geobus.model.schedule import BusType, Trip, Visit
from geobus.planning.optimise.build_problem import Group
from geobus.planning.prepare.travel_times import SessionTimes


def detours(
    times: SessionTimes, route: Trip, group: Group, origins: Sequence[int]
) -> list[tuple[int, int, Visit]]:
    """Return (added seconds, position, call) for each way to call for the group, the shortest first.

    With no `bases`, the empty drive to the first call does not count.
    """
    table = times.schools[route.school]
    path = [table.index[visit.approach] for visit in route.visits]

    def leg_s(start: int | None, end: int | None) -> int:
        """None stands for the base as a start, and for the school as an end."""
        if start is None:
            return 0 if end is None else min((table.from_origin_s.item(b, end) for b in origins), default=0)
        return table.to_school_s.item(start) if end is None else table.between_s.item(start, end)

    found = []
    for approach in times.approaches(group[0].stop):
        new, visit = table.index[approach], Visit(approach, group)
        for at, (start, end) in enumerate(zip([None, *path], [*path, None], strict=True)):
            found.append((leg_s(start, new) + leg_s(new, end) - leg_s(start, end), at, visit))
    return sorted(found, key=lambda detour: detour[:2])


def with_visit(route: Trip, at: int, visit: Visit) -> Trip:
    """Return the route with one more call."""
    return route._replace(visits=(*route.visits[:at], visit, *route.visits[at:]))


def ever_shorter(times: SessionTimes, route: Trip, origins: Sequence[int]) -> Iterator[Trip]:
    """Yield the route with one call after another moved or turned, each time the one that saves most."""
    while True:
        best_s, best = 0, route
        for at, visit in enumerate(route.visits):
            rest = route._replace(visits=route.visits[:at] + route.visits[at + 1 :])
            ways = detours(times, rest, visit.riders, origins)
            present_s = next(s for s, place, way in ways if (place, way.approach) == (at, visit.approach))
            if present_s - ways[0][0] > best_s:
                best_s, best = present_s - ways[0][0], with_visit(rest, *ways[0][1:])
        if not best_s:
            return
        yield (route := best)


def best_facing(times: SessionTimes, bus_type: BusType, routes: Sequence[Trip], place: int) -> Trip:
    """Turn the calls of one route of a day for the least driving, unless that takes it over a limit."""
    route = routes[place]
    quickest = times.facing_best(times.origins_before(bus_type, routes, place), route)
    first, *rest = quickest.visits
    # A longer empty drive to the first call may give a shorter ride from it.
    turned = (
        route._replace(visits=(Visit(way, first.riders), *rest)) for way in times.approaches(first.stop)
    )
    return min(quickest, route, *turned, key=lambda each: times.overrun_s([*routes[:place], each], place))
