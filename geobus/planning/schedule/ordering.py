"""The order and direction of a trip's visits: where a new one could go, and which way each faces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, permutations
from typing import NamedTuple

from geobus.model.positions import Approach
from geobus.model.schedule import Bus, Group, Ride, Trip, Visit
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.problem import MOST_SCHOOLS_PER_TRIP

# Of the places where a stop could join a trip, only the few with the least detour are timed in full.
_PLACES_TRIED = 3
# Every order of five schools. An office's own trip may have more.
_SCHOOL_ORDERS_TRIED = 120


class _Ends(NamedTuple):
    """Where a bus may be before a trip's first stop, and after its last."""

    starts: Sequence[Approach]
    ends: Sequence[Approach]


class _Detour(NamedTuple):
    added_s: int
    at: int
    visit: Visit


@dataclass(frozen=True)
class Ordering:
    """Arranges the visits of one bus at a time. The timetable must know their stops."""

    timetable: Timetable

    def with_group(self, bus: Bus, group: Group, *, new_stop: bool = True) -> list[Bus]:
        """Return the bus with a group aboard, in the likeliest ways.

        The group joins one of the bus's trips for its school. With none, it joins a trip that its school may
        share, or gets a trip of its own.
        """
        ride = group[0]
        own = [at for at, t in enumerate(bus.trips) if t.session == ride.session and ride.school in t.schools]
        hosts = [(place, bus) for place in own] or list(self._sharing(bus, ride) if new_stop else ())
        joined = [(place, host, _joining(host, place, group)) for place, host in hosts]
        ways = [way for _, _, way in joined if way]
        hosts = [(place, host) for place, host, way in joined if not way]
        if new_stop:
            hosts += [] if own else [self._with_empty_trip(bus, group)]
            ways += [way for place, host in hosts for way in self._with_stop(host, place, group)]
        return ways

    def _sharing(self, bus: Bus, ride: Ride) -> Iterator[tuple[int, Bus]]:
        """Yield each place of a trip that could go to a ride's school too, and the bus with that visit."""
        for place, trip in enumerate(bus.trips):
            has_room = trip.session == ride.session and len(trip.schools) < MOST_SCHOOLS_PER_TRIP
            if not (has_room and self.timetable.district.may_mix(ride.school, trip.school)):
                continue
            for at in range(len(trip.schools) + 1):
                shared = trip._replace(schools=(*trip.schools[:at], ride.school, *trip.schools[at:]))
                if not self.timetable.time_trip(shared).off_window_s:
                    yield place, bus.with_trip(place, shared)

    def _with_empty_trip(self, bus: Bus, group: Group) -> tuple[int, Bus]:
        lone = self.trip_for(group)
        bus = bus._replace(trips=self.timetable.in_order((*bus.trips, lone)))
        place = bus.trips.index(lone)
        return place, bus.with_trip(place, lone._replace(visits=()))

    def _with_stop(self, bus: Bus, place: int, group: Group) -> list[Bus]:
        trip = bus.trips[place]
        detours = self._detours(trip, group, self._ends(bus, place))
        # The far end is always tried: its detour may be long, yet add the least to anyone's ride.
        far_end = 0 if trip.session == "am" else len(trip.visits)
        tried = detours[:_PLACES_TRIED] + [each for each in detours[_PLACES_TRIED:] if each.at == far_end]
        return [self.best_facing(bus.with_trip(place, _with_visit(trip, each)), place) for each in tried]

    def trip_for(self, group: Group) -> Trip:
        """Return a trip for one group alone."""
        ride = group[0]
        return Trip(ride.session, (ride.school,), (Visit(self._approaches(ride.stop)[0], group),))

    def best_school_order(self, bus: Bus, place: int) -> Bus:
        """Order one trip's schools to keep its limits, then by bell, then for the least driving."""
        trip = bus.trips[place]
        timetable, orders = self.timetable, islice(permutations(trip.schools), _SCHOOL_ORDERS_TRIED)

        def rank(way: Bus) -> tuple[float, ...]:
            bells_s = [timetable.district.schools[s].bell_s(trip.session) for s in way.trips[place].schools]
            return *timetable.excess(way), bells_s != sorted(bells_s), timetable.drive_s(way)

        return min((bus.with_trip(place, trip._replace(schools=order)) for order in orders), key=rank)

    def best_facing(self, bus: Bus, place: int) -> Bus:
        """Turn the visits of one trip for the least driving, unless that takes it over a limit."""
        trip = bus.trips[place]
        quickest = self._quickest_facing(trip, self._ends(bus, place))
        far = 0 if trip.session == "am" else len(trip.visits) - 1
        visits = quickest.visits
        # A longer deadhead may give a shorter ride from the stop at its end.
        turned = (
            trip._replace(visits=(*visits[:far], Visit(way, visits[far].rides), *visits[far + 1 :]))
            for way in self._approaches(visits[far].stop)
        )
        best, least_s = bus, float("inf")
        facings = {tuple(v.approach for v in each.visits): each for each in (quickest, trip, *turned)}
        for each in facings.values():
            changed = bus.with_trip(place, each)
            if (over_s := self.timetable.trip_excesses(changed)[place].time_s) < least_s:
                best, least_s = changed, over_s
            if not over_s:
                break
        return best

    def _approaches(self, stop: str) -> tuple[Approach, ...]:
        return self.timetable.stops[stop].position.approaches

    def _ends(self, bus: Bus, place: int) -> _Ends:
        trip, schools = bus.trips[place], self.timetable.district.schools
        far = self.timetable.deadhead_ends(bus, place)[1]
        if trip.session == "am":
            return _Ends(far, (schools[trip.schools[0]].gate,))
        return _Ends((schools[trip.schools[-1]].gate,), far)

    def _leg_s(self, trip: Trip, starts: Sequence[Approach], ends: Sequence[Approach]) -> int:
        leg_s = self.timetable.travel[trip.school].leg_s
        return min(leg_s(start, end) for start in starts for end in ends)

    def _detours(self, trip: Trip, group: Group, ends: _Ends) -> list[_Detour]:
        """Return each way to add a visit for the group, the shortest first."""
        path = [(visit.approach,) for visit in trip.visits]
        found = []
        for at, (start, end) in enumerate(zip([ends.starts, *path], [*path, ends.ends], strict=True)):
            saved_s = self._leg_s(trip, start, end) if path else 0
            for way in self._approaches(group[0].stop):
                added_s = self._leg_s(trip, start, (way,)) + self._leg_s(trip, (way,), end) - saved_s
                found.append(_Detour(added_s, at, Visit(way, group)))
        return sorted(found, key=lambda detour: detour[:2])

    def _quickest_facing(self, trip: Trip, ends: _Ends) -> Trip:
        """Choose each visit's direction for the least driving, keeping the present ones where they tie."""
        paths: list[tuple[int, Sequence[Approach], tuple[Visit, ...]]] = [(0, ends.starts, ())]
        for visit in trip.visits:
            extended = []
            for way in sorted(self._approaches(visit.stop), key=lambda way: way != visit.approach):
                ways_in = (
                    (so_far_s + self._leg_s(trip, last, (way,)), path) for so_far_s, last, path in paths
                )
                drive_s, visits = min(ways_in, key=lambda way_in: way_in[0])
                extended.append((drive_s, (way,), (*visits, Visit(way, visit.rides))))
            paths = list(extended)
        _, _, visits = min(paths, key=lambda path: path[0] + self._leg_s(trip, path[1], ends.ends))
        return trip._replace(visits=visits)


def _with_visit(trip: Trip, detour: _Detour) -> Trip:
    return trip._replace(visits=(*trip.visits[: detour.at], detour.visit, *trip.visits[detour.at :]))


def _joining(bus: Bus, place: int, group: Group) -> Bus | None:
    """Return the bus with a group added to a trip's visit to its stop, if the trip has one."""
    trip = bus.trips[place]
    visits = tuple(v._replace(rides=v.rides + group) if v.stop == group[0].stop else v for v in trip.visits)
    has_stop = any(visit.stop == group[0].stop for visit in trip.visits)
    return bus.with_trip(place, trip._replace(visits=visits)) if has_stop else None
