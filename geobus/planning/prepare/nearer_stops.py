"""Moves households between the stops that a plan's buses serve, where a family would ask why not."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import shapely

from geobus.model.geometry import Plane, decode_line, distance_m
from geobus.model.households import StopChoice
from geobus.model.schedule import Bus, Ride, RideKey, Schedule, Trip, Visit
from geobus.planning.prepare.district_map import DistrictMap, resident_of
from geobus.planning.prepare.stop_choice import free_households, locked_buses, stop_caps
from geobus.planning.schedule.timetable import Timetable
from geobus.stops import serves

# A walk passes a stop if it comes this near. A corner's stops are 10 m from its middle.
_PASSES_M = 15
_LEAST_SAVING_M = 5
# Each move shortens a walk or closes a stop, and can lead to another. Few do.
_ROUNDS = 4

_Household = Sequence[RideKey]


def with_nearer_stops(
    schedule: Schedule, choice: StopChoice, district_map: DistrictMap, timetable: Timetable
) -> Schedule:
    """Join stops that are a few steps apart, and let nobody walk past a stop of their own bus.

    A household moves only if it is the choice's or is free to change stop, and if every limit still holds.
    """
    moves = _Moves(schedule, choice, district_map, timetable)
    moves.join_twins()
    for _ in range(_ROUNDS):
        moves.shorten_walks()
    return replace(schedule, buses=tuple(moves.buses))


class _Moves:
    """The buses, as households move from stop to stop."""

    def __init__(
        self, schedule: Schedule, choice: StopChoice, district_map: DistrictMap, timetable: Timetable
    ) -> None:
        self._schedule, self._map, self._timetable = schedule, district_map, timetable
        self._most_students, self._locked = stop_caps(schedule), locked_buses(schedule)
        self.buses = list(schedule.buses)
        self._rides: dict[RideKey, Ride] = {}
        # No move changes a ride's bus, or the place of its trip in that bus's day.
        self._trip_of: dict[RideKey, tuple[int, int]] = {}
        for at, bus in enumerate(self.buses):
            for place, trip in enumerate(bus.trips):
                for ride in trip.rides:
                    self._rides[ride.key], self._trip_of[ride.key] = ride, (at, place)
        self._loads = Counter((ride.stop, ride.school, ride.session) for ride in self._rides.values())
        households = {tuple(ride.key for ride in rides) for rides in free_households(schedule)}
        chose = {key for household in choice.households for key in household.rides}
        others = sorted(keys for keys in households if chose.isdisjoint(keys))
        self._households: list[_Household] = [
            keys
            for keys in (*(each.rides for each in choice.households), *others)
            if all(key in self._rides for key in keys)
        ]
        # The trips whose households have yet to be looked at.
        self._changed = set(self._trip_of.values())

    def join_twins(self) -> None:
        """Close the less used of two stops that are a few steps apart, or else the other."""
        riders = Counter(ride.stop for ride in self._rides.values())
        waiting: defaultdict[str, list[RideKey]] = defaultdict(list)
        for household in self._households:
            waiting[self._stop_of(household)] += household
        for twins in self._map.placer.twins([self._schedule.stops[stop] for stop in riders]):
            less, more = sorted((site.id for site in twins), key=riders.__getitem__)
            for old, new in ((less, more), (more, less)):
                can_close = riders[new] and 0 < len(waiting[old]) == riders[old]
                if (
                    can_close
                    and self._walks_m([(waiting[old], new)])[0] is not None
                    and self._move(waiting[old], new)
                ):
                    riders[new] += riders.pop(old)
                    waiting[new] += waiting.pop(old)
                    break

    def shorten_walks(self) -> None:
        """Move each household to a nearer stop of all its trips, or to one of any that it walks past."""
        concerned = (
            own for own in self._households if any(self._trip_of[key] in self._changed for key in own)
        )
        tried = self._in_reach([(own, nearer) for own in concerned if (nearer := list(self._nearer(own)))])
        self._changed.clear()
        present_m = self._walks_m([(household, self._stop_of(household)) for household, _ in tried])
        options = [
            (walk_m, at)
            for at, (walk_m, before_m) in enumerate(zip(self._walks_m(tried), present_m, strict=True))
            if walk_m is not None and before_m is not None and walk_m <= before_m - _LEAST_SAVING_M
        ]
        due: defaultdict[tuple[str, str], list[_Household]] = defaultdict(list)
        for _, at in sorted(options):
            household, stop = tried[at]
            visited = [any(visit.stop == stop for visit in trip.visits) for trip in self._trips(household)]
            if all(visited) or self._walks_past(household, stop):
                due[self._stop_of(household), stop].append(household)
        for (old, new), households in due.items():
            staying = [household for household in households if self._stop_of(household) == old]
            # Together they may close their stop, and so save the time that a full trip lacks.
            together = staying[1:] and self._move([key for household in staying for key in household], new)
            for household in () if together else staying:
                self._move(household, new)

    def _stop_of(self, household: _Household) -> str:
        return self._rides[household[0]].stop

    def _trips(self, household: _Household) -> list[Trip]:
        return [
            self.buses[at].trips[place]
            for at, place in dict.fromkeys(map(self._trip_of.__getitem__, household))
        ]

    def _nearer(self, household: _Household) -> Iterator[str]:
        """Yield the stops of a household's trips that are nearer than its own, as the crow flies."""
        stops, home = self._schedule.stops, self._rides[household[0]].home
        assert home, "only a located home has a choice of stops"
        own_m = distance_m(home.point, stops[self._stop_of(household)].position.point)
        for stop in dict.fromkeys(visit.stop for trip in self._trips(household) for visit in trip.visits):
            if distance_m(home.point, stops[stop].position.point) < own_m:
                yield stop

    def _in_reach(self, nearer: Sequence[tuple[_Household, list[str]]]) -> list[tuple[_Household, str]]:
        """Pair households with those of their stops that one member can reach. Across a river, few are."""
        if not nearer:
            return []
        schedule, stops = self._schedule, dict.fromkeys(stop for _, own in nearer for stop in own)
        residents = [resident_of(self._rides[household[0]], schedule.district) for household, _ in nearer]
        reaches = self._map.placer.stops_in_reach(residents, [schedule.stops[stop] for stop in stops])
        return [
            (household, stop)
            for (household, own), reach in zip(nearer, reaches, strict=True)
            for stop in own
            if stop in reach
        ]

    def _walks_m(self, pairs: Sequence[tuple[_Household, str]]) -> list[float | None]:
        """Return the longest walk of each household to a stop, or None if any of them breaks a rule."""
        stops = self._schedule.stops
        asked = [(self._rides[key], stops[stop]) for household, stop in pairs for key in household]
        walks, found = iter(self._map.walks(self._schedule.district, asked)), []
        for household, stop in pairs:
            own = [next(walks) for _ in household]
            is_safe = all(serves(stops[stop].position, walk) for walk in own)
            found.append(max(walk.length_m for walk in own) if is_safe else None)
        return found

    def _walks_past(self, household: _Household, stop: str) -> bool:
        ride, point = self._rides[household[0]], self._schedule.stops[stop].position.point
        [walk] = self._map.walks(self._schedule.district, [(ride, self._schedule.stops[ride.stop])])
        plane, line = Plane.at(point.lat), decode_line(walk.line)
        path = shapely.LineString(plane.to_xy([line[0], *line]))
        return bool(path.distance(shapely.Point(plane.to_xy(point))) <= _PASSES_M)

    def _move(self, keys: _Household, stop: str) -> bool:
        """Send some rides from one stop to another, unless that breaks a limit."""
        rides = [replace(self._rides[key], stop=stop) for key in keys]
        if not self._has_room(rides):
            return False
        aboard: defaultdict[tuple[int, int], list[Ride]] = defaultdict(list)
        for ride in rides:
            aboard[self._trip_of[ride.key]].append(ride)
        changed: dict[int, Bus] = {}
        for (at, place), own in aboard.items():
            bus = changed.get(at, self.buses[at])
            ways = (bus.with_trip(place, trip) for trip in self._with_rides_moved(bus, place, own))
            if not (feasible := list(self._no_worse(ways, bus))):
                return False
            changed[at] = min(feasible, key=self._timetable.drive_s) if feasible[1:] else feasible[0]
        for at, bus in changed.items():
            self.buses[at] = bus
        self._changed.update(aboard)
        for ride in rides:
            self._loads[self._rides[ride.key].stop, ride.school, ride.session] -= 1
            self._loads[stop, ride.school, ride.session] += 1
            self._rides[ride.key] = ride
        return True

    def _has_room(self, rides: Sequence[Ride]) -> bool:
        """Say whether a stop is open to some rides' schools, and has room for them."""
        site = self._schedule.stops[rides[0].stop]
        for (school, session), count in Counter((ride.school, ride.session) for ride in rides).items():
            waiting = self._loads[site.id, school, session]
            is_barred = site.id in self._schedule.listed and not waiting and school not in site.schools
            if site.at_home or is_barred or waiting + count > self._most_students[school]:
                return False
        return True

    def _no_worse(self, ways: Iterable[Bus], bus: Bus) -> Iterator[Bus]:
        before = self._timetable.trip_excesses(bus)
        for way in ways:
            if all(new <= old for new, old in zip(self._timetable.trip_excesses(way), before, strict=True)):
                yield way

    def _with_rides_moved(self, bus: Bus, place: int, rides: Sequence[Ride]) -> Iterator[Trip]:
        """Yield a trip with some of its rides at their new stop, to which it may need a new visit."""
        trip, stop, keys = bus.trips[place], rides[0].stop, {ride.key for ride in rides}
        visits = [Visit(way, tuple(r for r in aboard if r.key not in keys)) for way, aboard in trip.visits]
        if (at := next((at for at, visit in enumerate(trip.visits) if visit.stop == stop), None)) is not None:
            options = [
                [*visits[:at], Visit(visits[at].approach, (*visits[at].rides, *rides)), *visits[at + 1 :]]
            ]
        elif bus.id in self._locked:
            options = []
        else:
            old = next(at for at, visit in enumerate(trip.visits) if len(visit.rides) > len(visits[at].rides))
            options = [
                [*visits[:at], Visit(way, tuple(rides)), *visits[at:]]
                for at in ((old, old + 1) if visits[old].rides else (old,))
                for way in self._schedule.stops[stop].position.approaches
            ]
        for option in options:
            yield trip._replace(visits=tuple(visit for visit in option if visit.rides))
