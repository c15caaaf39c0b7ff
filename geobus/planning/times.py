"""Travel times for each school's own stops, with the afternoon mirrored to look like a morning.

Memory grows with each school's stops squared, plus schools times stops; never with all stops squared.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from geobus.model.halts import Approach
from geobus.model.inputs import SESSIONS, Session
from geobus.model.units import SECONDS_PER_DAY
from geobus.planning.parts import Bus, BusType, Call, Demand, District, Rider, Route, Yard
from geobus.roads import RoadNetwork

# Sums of fractional dwell times may miss a limit that they meet exactly by this much.
ROUNDING_S = 1e-6

_Table = NDArray[np.int32]


@dataclass(frozen=True)
class SchoolTimes:
    """Seconds of driving among one school's approaches, and to them from every school and yard."""

    index: Mapping[Approach, int]
    between_s: _Table
    to_school_s: _Table
    from_base_s: _Table


@dataclass(frozen=True)
class SessionTimes:
    """One session's times. A base is a school (by its index) or, after those, one approach of a yard."""

    session: Session
    district: District
    demand: Demand
    bases: tuple[Approach, ...]
    yard_bases: Mapping[Yard, Sequence[int]]
    schools: tuple[SchoolTimes, ...]
    school_to_school_s: _Table

    def is_due(self, rider: Rider) -> bool:
        """Say whether the rider needs a bus in this session."""
        return self.session in rider.sessions and self.district.schools[rider.school].runs(self.session)

    def arrive_s(self, school: int) -> float:
        """Return when trips reach the school, on a clock that runs backward in the afternoon."""
        bell_s = self.district.schools[school].bell_s(self.session)
        return bell_s if self.session == "am" else SECONDS_PER_DAY - bell_s

    def ready_s(self, school: int) -> float:
        """Return when a bus may leave the school for another trip."""
        return self.arrive_s(school) + self.district.schools[school].unload_s + self.district.timing.layover_s

    def start_bases(self, yard: Yard | None, school: int) -> Sequence[int]:
        """Return where a bus of this yard may begin a day whose first trip is for this school."""
        return [school] if yard is None else self.yard_bases[yard]

    def bases_before(self, bus_type: BusType, routes: Sequence[Route], place: int) -> Sequence[int]:
        """Return where the bus may come from for the route at this place in its day."""
        return [routes[place - 1].school] if place else self.start_bases(bus_type.yard, routes[0].school)

    def empty_drive(self, bases: Sequence[int], route: Route) -> tuple[int, int]:
        """Return the least seconds of driving to the route's first call, and the base that gives it."""
        times = self.schools[route.school]
        first = times.index[route.calls[0].approach]
        return min((int(times.from_base_s[base, first]), base) for base in bases)

    def loaded_drive_s(self, route: Route) -> int:
        """Return the driving from the first call to the school."""
        times = self.schools[route.school]
        path = [times.index[call.approach] for call in route.calls]
        return int(sum(times.between_s.item(a, b) for a, b in pairwise(path)) + times.to_school_s[path[-1]])

    def longest_ride_s(self, route: Route) -> float:
        """Return the longest ride. An afternoon's ends on reaching the last stop, before its dwell."""
        timed_calls = route.calls if self.session == "am" else route.calls[1:]
        return self.loaded_drive_s(route) + sum(self.district.dwell_s(call.riders) for call in timed_calls)

    def lateness_s(self, routes: Sequence[Route], place: int) -> float:
        """Return the time that a bus lacks between a route and the one before it; negative if it has more."""
        if not place:
            return -math.inf
        route, before = routes[place], routes[place - 1].school
        if self.arrive_s(before) >= self.arrive_s(route.school):
            return math.inf
        drive_s = self.empty_drive([before], route)[0] + self.loaded_drive_s(route)
        dwell_s = sum(self.district.dwell_s(call.riders) for call in route.calls)
        return self.ready_s(before) + drive_s + dwell_s - self.arrive_s(route.school)

    def overrun_s(self, routes: Sequence[Route], place: int) -> float:
        """Return by how much a route of a bus's day breaks the ride limit or misses a bell; else 0."""
        limit_s = self.district.schools[routes[place].school].max_ride_s
        over_s = max(self.longest_ride_s(routes[place]) - limit_s, self.lateness_s(routes, place))
        return over_s if over_s > ROUNDING_S else 0

    def midday_overrun_s(self, routes: Mapping[Session, Sequence[Route]]) -> float:
        """Return how late a bus comes from its last morning trip to its first afternoon one; else 0."""
        if not (routes["am"] and routes["pm"]):
            return 0
        last, first = routes["am"][-1].school, routes["pm"][-1].school
        morning, afternoon = self.district.schools[last], self.district.schools[first]
        free_s = morning.arrive_s + morning.unload_s + self.district.timing.layover_s
        due_s = afternoon.bell_s("pm") - afternoon.unload_s
        return max(0, free_s + int(self.school_to_school_s[last, first]) - due_s)

    def day_drive_s(self, bus_type: BusType, routes: Sequence[Route]) -> int:
        """Return all of a bus's driving in this session."""
        return sum(
            self.empty_drive(self.bases_before(bus_type, routes, place), route)[0]
            + self.loaded_drive_s(route)
            for place, route in enumerate(routes)
        )

    def keeps_limits(self, bus: Bus, routes: Sequence[Route]) -> bool:
        """Say whether the bus could run these routes in this session, in place of its present ones."""
        return not self.midday_overrun_s({**bus.routes, self.session: routes}) and all(
            not self.overrun_s(routes, place) and bus.type.holds(route.riders)
            for place, route in enumerate(routes)
        )

    def approaches(self, stop: str) -> tuple[Approach, ...]:
        """Return the ways in which a bus may call at a stop."""
        return self.demand.stops[stop].halt.approaches

    def facing_best(self, bases: Sequence[int], route: Route) -> Route:
        """Choose each call's direction for the least driving, keeping the present ones where they tie."""
        times = self.schools[route.school]
        paths: list[tuple[int, tuple[Call, ...]]] = []
        for call in route.calls:
            choices = sorted(self.approaches(call.stop), key=lambda approach: approach != call.approach)
            extended = []
            for approach in choices:
                here = times.index[approach]
                ways_in = [
                    (drive_s + times.between_s.item(times.index[calls[-1].approach], here), calls)
                    for drive_s, calls in paths
                ] or [(int(times.from_base_s[bases, here].min()), ())]
                drive_s, calls = min(ways_in, key=lambda way: way[0])
                extended.append((drive_s, (*calls, Call(approach, call.riders))))
            paths = extended
        _, calls = min(paths, key=lambda way: way[0] + times.to_school_s[times.index[way[1][-1].approach]])
        return route._replace(calls=calls)


def measure_times(roads: RoadNetwork, district: District, demand: Demand) -> dict[Session, SessionTimes]:
    """Return the times of the morning, and of the afternoon if any school has one."""
    bases = [school.halt.approaches[0] for school in district.schools]
    school_to_school_s = roads.travel_s(bases, bases)
    yard_bases: dict[Yard, Sequence[int]] = {}
    for yard in dict.fromkeys(bus_type.yard for bus_type in district.fleet if bus_type.yard):
        yard_bases[yard] = list(range(len(bases), len(bases) + len(yard.halt.approaches)))
        bases += yard.halt.approaches

    indexes: list[dict[Approach, int]] = [{} for _ in district.schools]
    for school, stop in dict.fromkeys((rider.school, rider.stop) for rider in demand.riders):
        for approach in demand.stops[stop].halt.approaches:
            indexes[school].setdefault(approach, len(indexes[school]))
    everywhere = [approach for index in indexes for approach in index]
    borders = np.cumsum([len(index) for index in indexes])[:-1]
    outward = np.split(roads.travel_s(bases, everywhere), borders, axis=1)
    inward = np.split(roads.travel_s(everywhere, bases).T, borders, axis=1)
    blocks = [roads.travel_s(list(index), list(index)) for index in indexes]

    def session_times(session: Session) -> SessionTimes:
        to_base, from_base = (inward, outward) if session == "am" else (outward, inward)
        schools = tuple(
            SchoolTimes(index, blocks[s] if session == "am" else blocks[s].T, to_base[s][s], from_base[s])
            for s, index in enumerate(indexes)
        )
        return SessionTimes(session, district, demand, tuple(bases), yard_bases, schools, school_to_school_s)

    return {s: session_times(s) for s in SESSIONS if any(school.runs(s) for school in district.schools)}
