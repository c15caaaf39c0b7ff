"""Fits riders into routes that exist, leaving everyone else where they are."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from geobus.model.inputs import Session
from geobus.model.schedule import Bus, Rider, Trip, Visit
from geobus.planning.optimise.build_problem import Group, by_household
from geobus.planning.optimise.ordering import best_facing, detours, ever_shorter, with_visit
from geobus.planning.prepare.travel_times import SessionTimes

# Of the places where a stop could join a route, only the few with the least detour are timed in full.
_PLACES_TRIED = 3


class Locks(NamedTuple):
    """The ids of buses that keep their riders and take no new stop, and of stops that keep their bus."""

    buses: frozenset[str] = frozenset()
    stops: frozenset[str] = frozenset()

    def hold(self, bus: Bus, visit: Visit) -> bool:
        """Say whether the call must stay on the bus."""
        return bus.id in self.buses or visit.stop in self.stops


class Insertion(NamedTuple):
    """A bus's routes with some riders added, and the driving that it adds."""

    added_s: int
    bus: Bus
    routes: list[Trip]


@dataclass
class Trial:
    """Changes that are undone unless `keep` is set."""

    keep: bool = False


@dataclass
class Inserter:
    """Changes one session of a list of buses, in place. No change breaks a limit."""

    times: SessionTimes
    buses: list[Bus]
    locks: Locks = field(default_factory=Locks)

    @property
    def session(self) -> Session:
        """The session that it changes."""
        return self.times.session

    @contextmanager
    def trial(self) -> Iterator[Trial]:
        """Undo the block's changes to the routes, unless it keeps them."""
        before = [(bus, bus.routes[self.session]) for bus in self.buses]
        trial = Trial()
        yield trial
        if not trial.keep:
            for bus, routes in before:
                bus.routes[self.session] = routes

    def best_fit(self, group: Group, buses: Iterable[Bus], *, reorder: bool = False) -> Insertion | None:
        """Return the cheapest way for one of these buses to take the group. A tie goes to its own bus.

        With `reorder`, a route's calls may change places to make the time.
        """
        fits = [fit for bus in buses if (fit := self._fit(bus, group, reorder=reorder))]
        least_s = min((fit.added_s for fit in fits), default=0)
        tied = [fit for fit in fits if fit.added_s == least_s]
        return max(tied, key=lambda fit: group[0].id in fit.bus.rider_ids(), default=None)

    def board(self, group: Group, buses: Iterable[Bus] | None = None, *, reorder: bool = False) -> bool:
        """Put the whole group on one bus, by default one in use, and say whether any could take it."""
        offered = [bus for bus in self.buses if bus.is_used] if buses is None else buses
        if fit := self.best_fit(group, offered, reorder=reorder):
            fit.bus.routes[self.session] = fit.routes
        return fit is not None

    def board_by_household(self, group: Group, means: Callable[[Group], bool] | None = None) -> Group:
        """Board one household at a time, by `board` or by other means, and return those who are left."""
        left: list[Rider] = []
        refused: set[tuple[tuple[int, bool], ...]] = set()
        for family in by_household(group):
            needs = tuple((rider.seat_parts, rider.wheelchair) for rider in family)
            if needs in refused or not (means or self.board)(family):
                refused.add(needs)
                left += family
        return tuple(left)

    def reorder_late_routes(self, bus: Bus) -> None:
        """Mend each route that is over its time and that another order of its calls would mend."""
        routes = list(bus.routes[self.session])
        for place in range(len(routes)):
            if bus.id not in self.locks.buses and self.times.overrun_s(routes, place):
                routes[place] = self._in_time(routes, place) or routes[place]
        bus.routes[self.session] = routes

    def board_spare_bus(self, group: Group) -> bool:
        """Put the group on the cheapest bus that is not yet in use, if the fleet has one."""
        owned = Counter(bus.type for bus in self.buses)
        fleet = self.times.district.fleet
        spares = [bus for bus in self.buses if not bus.is_used]
        spares += [Bus("", kind) for kind in fleet if kind.count is None or owned[kind] < kind.count]
        fits = [fit for bus in spares if (fit := self._fit(bus, group))]
        if not fits:
            return False
        per_second = self.times.district.minute_cost / 60
        best = min(fits, key=lambda fit: fit.bus.type.cost + per_second * fit.added_s)
        best.bus.routes[self.session] = best.routes
        if best.bus not in self.buses:
            self.buses.append(best.bus)
        return True

    def alight(self, bus: Bus, riders: Iterable[Rider]) -> None:
        """Take riders off a bus, with the calls and routes that this leaves empty."""
        leaving = {rider.id for rider in riders}
        routes = []
        for route in bus.routes[self.session]:
            staying = [tuple(r for r in visit.riders if r.id not in leaving) for visit in route.visits]
            visits = tuple(
                Visit(c.approach, rest) for c, rest in zip(route.visits, staying, strict=True) if rest
            )
            if visits:
                routes.append(route._replace(visits=visits))
        bus.routes[self.session] = routes

    def drive_s(self, bus: Bus) -> int:
        """Return the bus's driving in this session."""
        return self.times.day_drive_s(bus.type, bus.routes[self.session])

    def _fit(self, bus: Bus, group: Group, *, reorder: bool = False) -> Insertion | None:
        routes, school = bus.routes[self.session], group[0].school
        place = bisect_left([self.times.arrive_s(r.school) for r in routes], self.times.arrive_s(school))
        joins = place < len(routes) and routes[place].school == school
        route = routes[place] if joins else Trip(school, ())
        if not bus.type.holds([*route.riders, *group]):
            return None
        day = [*routes[:place], route, *routes[place + joins :]]
        ways = self._widened(bus, day, place, group)
        if reorder and ways and bus.id not in self.locks.buses:
            day[place] = ways[0]
            ways += filter(None, [self._in_time(day, place)])
        for widened in ways:
            day[place] = widened
            if self.times.keeps_limits(bus, day):
                return Insertion(self.times.day_drive_s(bus.type, day) - self.drive_s(bus), bus, day)
        return None

    def _widened(self, bus: Bus, day: Sequence[Trip], place: int, group: Group) -> list[Trip]:
        """Return one route of a day with the group on it, in the most promising ways."""
        route = day[place]
        for at, visit in enumerate(route.visits):
            if visit.stop == group[0].stop:
                joined = Visit(visit.approach, visit.riders + group)
                return [route._replace(visits=(*route.visits[:at], joined, *route.visits[at + 1 :]))]
        if bus.id in self.locks.buses:
            return []
        ways = detours(self.times, route, group, self.times.origins_before(bus.type, day, place))
        # The first place is always tried: its detour may be long, yet add the least to anyone's ride.
        tried = ways[:_PLACES_TRIED] + [way for way in ways[_PLACES_TRIED:] if way[1] == 0]
        return [
            best_facing(self.times, bus.type, [*day[:place], with_visit(route, at, visit)], place)
            for _, at, visit in tried
        ]

    def _in_time(self, day: Sequence[Trip], place: int) -> Trip | None:
        """Return one route of a day with the few calls moved that bring it within its time, if any do."""
        # The empty drive to the first call counts against a bell, but not against the ride limit.
        origins = [day[place - 1].school] if self.times.lateness_s(day, place) > 0 else []
        shorter = ever_shorter(self.times, day[place], origins)
        return next((r for r in shorter if not self.times.overrun_s([*day[:place], r], place)), None)
