"""Travel times for each school's own stops, with the afternoon mirrored to look like a morning.

Memory grows with each school's stops squared, plus schools times stops; never with all stops squared.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from geobus.model.inputs import SESSIONS, Session
from geobus.model.positions import Approach
from geobus.model.schedule import Bus, BusType, Demand, Depot, District, Rider, Trip, Visit
from geobus.model.units import SECONDS_PER_DAY
from geobus.roads import RoadNetwork

# Sums of fractional dwell times may miss a limit that they meet exactly by this much.
ROUNDING_S = 1e-6

_Table = NDArray[np.int32]


@dataclass(frozen=True)
class SchoolTimes:
    """Seconds of driving among one school's approaches, and to them from every school and depot."""

    index: Mapping[Approach, int]
    between_s: _Table
    to_school_s: _Table
    from_origin_s: _Table


@dataclass(frozen=True)
class SessionTimes:
    """One session's times. A base is a school (by its index) or, after those, one approach of a depot."""

    session: Session
    district: District
    demand: Demand
    origins: tuple[Approach, ...]
    depot_origins: Mapping[Depot, Sequence[int]]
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

    def start_origins(self, depot: Depot | None, school: int) -> Sequence[int]:
        """Return where a bus of this depot may begin a day whose first trip is for this school."""
        return [school] if depot is None else self.depot_origins[depot]

    def origins_before(self, bus_type: BusType, routes: Sequence[Trip], place: int) -> Sequence[int]:
        """Return where the bus may come from for the route at this place in its day."""
        return [routes[place - 1].school] if place else self.start_origins(bus_type.depot, routes[0].school)

    def empty_drive(self, origins: Sequence[int], route: Trip) -> tuple[int, int]:
        """Return the least seconds of driving to the route's first call, and the base that gives it."""
        times = self.schools[route.school]
        first = times.index[route.visits[0].approach]
        return min((int(times.from_origin_s[origin, first]), origin) for origin in origins)

    def loaded_drive_s(self, route: Trip) -> int:
        """Return the driving from the first call to the school."""
        times = self.schools[route.school]
        path = [times.index[visit.approach] for visit in route.visits]
        return int(sum(times.between_s.item(a, b) for a, b in pairwise(path)) + times.to_school_s[path[-1]])

    def longest_ride_s(self, route: Trip) -> float:
        """Return the longest ride. An afternoon's ends on reaching the last stop, before its dwell."""
        timed_visits = route.visits if self.session == "am" else route.visits[1:]
        return self.loaded_drive_s(route) + sum(self.district.dwell_s(visit.riders) for visit in timed_visits)

    def lateness_s(self, routes: Sequence[Trip], place: int) -> float:
        """Return the time that a bus lacks between a route and the one before it; negative if it has more."""
        if not place:
            return -math.inf
        route, before = routes[place], routes[place - 1].school
        if self.arrive_s(before) >= self.arrive_s(route.school):
            return math.inf
        drive_s = self.empty_drive([before], route)[0] + self.loaded_drive_s(route)
        dwell_s = sum(self.district.dwell_s(visit.riders) for visit in route.visits)
        return self.ready_s(before) + drive_s + dwell_s - self.arrive_s(route.school)

    def overrun_s(self, routes: Sequence[Trip], place: int) -> float:
        """Return by how much a route of a bus's day breaks the ride limit or misses a bell; else 0."""
        limit_s = self.district.schools[routes[place].school].max_ride_s
        over_s = max(self.longest_ride_s(routes[place]) - limit_s, self.lateness_s(routes, place))
        return over_s if over_s > ROUNDING_S else 0

    def midday_overrun_s(self, routes: Mapping[Session, Sequence[Trip]]) -> float:
        """Return how late a bus comes from its last morning trip to its first afternoon one; else 0."""
        if not (routes["am"] and routes["pm"]):
            return 0
        last, first = routes["am"][-1].school, routes["pm"][-1].school
        morning, afternoon = self.district.schools[last], self.district.schools[first]
        free_s = morning.arrive_s + morning.unload_s + self.district.timing.layover_s
        due_s = afternoon.bell_s("pm") - afternoon.unload_s
        return max(0, free_s + int(self.school_to_school_s[last, first]) - due_s)

    def day_drive_s(self, bus_type: BusType, routes: Sequence[Trip]) -> int:
        """Return all of a bus's driving in this session."""
        return sum(
            self.empty_drive(self.origins_before(bus_type, routes, place), route)[0]
            + self.loaded_drive_s(route)
            for place, route in enumerate(routes)
        )

    def keeps_limits(self, bus: Bus, routes: Sequence[Trip]) -> bool:
        """Say whether the bus could run these routes in this session, in place of its present ones."""
        return not self.midday_overrun_s({**bus.routes, self.session: routes}) and all(
            not self.overrun_s(routes, place) and bus.type.holds(route.riders)
            for place, route in enumerate(routes)
        )

    def approaches(self, stop: str) -> tuple[Approach, ...]:
        """Return the ways in which a bus may call at a stop."""
        return self.demand.stops[stop].position.approaches

    def facing_best(self, origins: Sequence[int], route: Trip) -> Trip:
        """Choose each call's direction for the least driving, keeping the present ones where they tie."""
        times = self.schools[route.school]
        paths: list[tuple[int, tuple[Visit, ...]]] = []
        for visit in route.visits:
            choices = sorted(self.approaches(visit.stop), key=lambda approach: approach != visit.approach)
            extended = []
            for approach in choices:
                here = times.index[approach]
                ways_in = [
                    (drive_s + times.between_s.item(times.index[visits[-1].approach], here), visits)
                    for drive_s, visits in paths
                ] or [(int(times.from_origin_s[origins, here].min()), ())]
                drive_s, visits = min(ways_in, key=lambda way: way[0])
                extended.append((drive_s, (*visits, Visit(approach, visit.riders))))
            paths = extended
        _, visits = min(paths, key=lambda way: way[0] + times.to_school_s[times.index[way[1][-1].approach]])
        return route._replace(visits=visits)


def measure_times(roads: RoadNetwork, district: District, demand: Demand) -> dict[Session, SessionTimes]:
    """Return the times of the morning, and of the afternoon if any school has one."""
    origins = [school.position.approaches[0] for school in district.schools]
    school_to_school_s = roads.travel_s(origins, origins)
    depot_origins: dict[Depot, Sequence[int]] = {}
    for depot in dict.fromkeys(bus_type.depot for bus_type in district.fleet if bus_type.depot):
        depot_origins[depot] = list(range(len(origins), len(origins) + len(depot.position.approaches)))
        origins += depot.position.approaches

    indexes: list[dict[Approach, int]] = [{} for _ in district.schools]
    for school, stop in dict.fromkeys((rider.school, rider.stop) for rider in demand.riders):
        for approach in demand.stops[stop].position.approaches:
            indexes[school].setdefault(approach, len(indexes[school]))
    everywhere = [approach for index in indexes for approach in index]
    borders = np.cumsum([len(index) for index in indexes])[:-1]
    outward = np.split(roads.travel_s(origins, everywhere), borders, axis=1)
    inward = np.split(roads.travel_s(everywhere, origins).T, borders, axis=1)
    blocks = [roads.travel_s(list(index), list(index)) for index in indexes]

    def session_times(session: Session) -> SessionTimes:
        to_origin, from_origin = (inward, outward) if session == "am" else (outward, inward)
        schools = tuple(
            SchoolTimes(index, blocks[s] if session == "am" else blocks[s].T, to_origin[s][s], from_origin[s])
            for s, index in enumerate(indexes)
        )
        return SessionTimes(
            session, district, demand, tuple(origins), depot_origins, schools, school_to_school_s
        )

    return {s: session_times(s) for s in SESSIONS if any(school.runs(s) for school in district.schools)}
