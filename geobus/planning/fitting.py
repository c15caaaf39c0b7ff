"""Fits riders into routes that exist, leaving everyone else where they are."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from geobus.model.inputs import Session
from geobus.planning.parts import Bus, Call, Rider, Route
from geobus.planning.posing import Group, by_household
from geobus.planning.times import SessionTimes

# Of the places where a stop could join a route, only the few with the least detour are timed in full.
_PLACES_TRIED = 3


class Locks(NamedTuple):
    """The ids of buses that keep their riders and take no new stop, and of stops that keep their bus."""

    buses: frozenset[str] = frozenset()
    stops: frozenset[str] = frozenset()

    def hold(self, bus: Bus, call: Call) -> bool:
        """Say whether the call must stay on the bus."""
        return bus.id in self.buses or call.stop in self.stops


class Fit(NamedTuple):
    """A bus's routes with some riders added, and the driving that it adds."""

    added_s: int
    bus: Bus
    routes: list[Route]


@dataclass
class Trial:
    """Changes that are undone unless `keep` is set."""

    keep: bool = False


@dataclass
class Fitter:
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

    def best_fit(self, group: Group, buses: Iterable[Bus]) -> Fit | None:
        """Return the cheapest way for one of these buses to take the group. A tie goes to its own bus."""
        fits = [fit for bus in buses if (fit := self._fit(bus, group))]
        least_s = min((fit.added_s for fit in fits), default=0)
        tied = [fit for fit in fits if fit.added_s == least_s]
        return max(tied, key=lambda fit: group[0].id in fit.bus.rider_ids(), default=None)

    def board(self, group: Group, buses: Iterable[Bus] | None = None) -> bool:
        """Put the whole group on one bus, by default one in use, and say whether any could take it."""
        fit = self.best_fit(group, [bus for bus in self.buses if bus.is_used] if buses is None else buses)
        if fit:
            fit.bus.routes[self.session] = fit.routes
        return fit is not None

    def board_by_household(self, group: Group) -> Group:
        """Share the group among the buses in use, and return those who are left."""
        left: list[Rider] = []
        refused: set[tuple[tuple[int, bool], ...]] = set()
        for family in by_household(group):
            needs = tuple((rider.seat_parts, rider.wheelchair) for rider in family)
            if needs in refused or not self.board(family):
                refused.add(needs)
                left += family
        return tuple(left)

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
            staying = [tuple(r for r in call.riders if r.id not in leaving) for call in route.calls]
            calls = tuple(
                Call(c.approach, rest) for c, rest in zip(route.calls, staying, strict=True) if rest
            )
            if calls:
                routes.append(route._replace(calls=calls))
        bus.routes[self.session] = routes

    def drive_s(self, bus: Bus) -> int:
        """Return the bus's driving in this session."""
        return self.times.day_drive_s(bus.type, bus.routes[self.session])

    def _fit(self, bus: Bus, group: Group) -> Fit | None:
        routes, school = bus.routes[self.session], group[0].school
        place = bisect_left([self.times.arrive_s(r.school) for r in routes], self.times.arrive_s(school))
        joins = place < len(routes) and routes[place].school == school
        route = routes[place] if joins else Route(school, ())
        if not bus.type.holds([*route.riders, *group]):
            return None
        day = [*routes[:place], route, *routes[place + joins :]]
        bases = self.times.bases_before(bus.type, day, place)
        for widened in self._widened(route, group, bases, may_add_stop=bus.id not in self.locks.buses):
            day[place] = widened
            if self.times.keeps_limits(bus, day):
                return Fit(self.times.day_drive_s(bus.type, day) - self.drive_s(bus), bus, day)
        return None

    def _widened(
        self, route: Route, group: Group, bases: Sequence[int], *, may_add_stop: bool
    ) -> Iterator[Route]:
        """Yield the route with the group on it, in the most promising ways."""
        calls = route.calls
        for at, call in enumerate(calls):
            if call.stop == group[0].stop:
                yield route._replace(
                    calls=(*calls[:at], Call(call.approach, call.riders + group), *calls[at + 1 :])
                )
                return
        if not may_add_stop:
            return
        times = self.times.schools[route.school]
        path = [times.index[call.approach] for call in calls]

        def leg_s(at: int, target: int | None) -> int:
            """Driving from the call before position `at` to an approach, or to the school for None."""
            if at == 0:
                return 0 if target is None else int(times.from_base_s[bases, target].min())
            return int(
                times.to_school_s[path[at - 1]] if target is None else times.between_s[path[at - 1], target]
            )

        detours = []
        for approach in self.times.approaches(group[0].stop):
            new = times.index[approach]
            for at, following in enumerate([*path, None]):
                onward_s = times.to_school_s[new] if following is None else times.between_s[new, following]
                detours.append((leg_s(at, new) + int(onward_s) - leg_s(at, following), at, approach))
        # The first place is always tried: its detour may be long, yet add the least to anyone's ride.
        tried = sorted(detours)[:_PLACES_TRIED] + [detour for detour in detours if detour[1] == 0]
        for _, at, approach in dict.fromkeys(tried):
            widened = route._replace(calls=(*calls[:at], Call(approach, group), *calls[at:]))
            yield self.times.facing_best(bases, widened)
            yield widened
