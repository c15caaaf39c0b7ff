"""The times of a trip and of a bus's day. Planning, revising and editing all take them from here."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from geobus.model.district import District
from geobus.model.inputs import Session
from geobus.model.positions import Approach, StopSite
from geobus.model.schedule import Bus, Ride, Trip, Visit, overload
from geobus.planning.prepare.travel_times import TravelTimes

# Sums of fractional dwell times may miss a limit that they meet exactly by this much.
_ROUNDING_S = 1e-6
_TRIPS_REMEMBERED = 5000
# A bus with no depot ends its day at its school. It parks facing the other way if that saves more than this.
LONGEST_WAY_ROUND_S = 300


class Detour(NamedTuple):
    """The ride between a visit's stop and one of its riders' schools, and the direct drive."""

    visit: Visit
    school: int
    ride_s: float
    direct_s: int


class TripTimes(NamedTuple):
    """A trip with students aboard. Clock times are seconds after midnight.

    Attributes:
        stops_s: When the bus reaches each stop.
        schools_s: When it reaches each school (am), or leaves it (pm).
        rides_s: For each stop, the longest ride from or to it.
        begin_s: When it reaches the first stop (am), or leaves the first school (pm).
        end_s: When it reaches the last school (am), or leaves the last stop (pm).
        drive_s: The driving between those two.
        worst_ride_s: The ride that comes nearest to its school's limit, or goes farthest over it.
        ride_limit_s: That limit.
        window_slack_s: How much earlier (am) or later (pm) its schools' windows let it run. Below zero if no
            time suits them all.
        hours_slack_s: Likewise for the earliest pickup (am) or the latest drop-off (pm).
        long_detours: Each ride that is too long for its direct drive, with its limit.
    """

    stops_s: tuple[float, ...]
    schools_s: tuple[float, ...]
    rides_s: tuple[float, ...]
    begin_s: float
    end_s: float
    drive_s: int
    worst_ride_s: float
    ride_limit_s: float
    window_slack_s: float
    hours_slack_s: float
    long_detours: tuple[tuple[Detour, float], ...]

    @property
    def over_limit_s(self) -> float:
        """By how much a ride breaks its limit, or else 0."""
        return _above_rounding(self.worst_ride_s - self.ride_limit_s)

    @property
    def off_window_s(self) -> float:
        """By how much it misses a school's window, or else 0."""
        return _above_rounding(-self.window_slack_s)

    @property
    def off_hours_s(self) -> float:
        """By how much it picks up too early or drops off too late, or else 0."""
        return _above_rounding(-self.hours_slack_s)

    @property
    def excess_s(self) -> float:
        """The most by which it breaks a limit of time, whatever its bus's other trips."""
        over_detours_s = (detour.ride_s - limit_s for detour, limit_s in self.long_detours)
        return max(self.over_limit_s, self.off_window_s, self.off_hours_s, *over_detours_s)


class Deadhead(NamedTuple):
    """The empty drive before a morning trip or after an afternoon one.

    Attributes:
        approach: Its far end.
        school: The school there, or None for the bus's depot.
        drive_s: How long it takes.
        clock_s: When the bus leaves the far end (am), or reaches it (pm).
    """

    approach: Approach
    school: int | None
    drive_s: int
    clock_s: float


class TimedTrip(NamedTuple):
    """A trip in a bus's day. `late_s` is the time that the bus lacks after the trip before, or else 0."""

    trip: Trip
    times: TripTimes
    deadhead: Deadhead
    late_s: float = 0

    @property
    def drive_s(self) -> int:
        """All its driving."""
        return self.times.drive_s + self.deadhead.drive_s

    def shifted(self, wanted_s: float) -> "TimedTrip":
        """Return it earlier (am) or later (pm), by as much of this as its limits allow."""
        times = self.times
        if (used_s := min(wanted_s, times.window_slack_s, times.hours_slack_s)) <= 0:
            return self
        by_s = -used_s if self.trip.session == "am" else used_s
        times = times._replace(
            stops_s=tuple(at_s + by_s for at_s in times.stops_s),
            schools_s=tuple(at_s + by_s for at_s in times.schools_s),
            begin_s=times.begin_s + by_s,
            end_s=times.end_s + by_s,
            window_slack_s=times.window_slack_s - used_s,
            hours_slack_s=times.hours_slack_s - used_s,
        )
        return self._replace(
            times=times, deadhead=self.deadhead._replace(clock_s=self.deadhead.clock_s + by_s)
        )


class Excess(NamedTuple):
    """How far a bus is beyond its limits: the seat parts that it lacks, then the seconds."""

    seat_parts: int
    time_s: float


class Timetable:
    """Times trips by one district's bells, on one map.

    A direct drive is from a stop's quicker side. For a stop that `stops` lacks, it is from the bus's side.
    """

    def __init__(
        self, district: District, travel: TravelTimes, stops: Mapping[str, StopSite] | None = None
    ) -> None:
        self.district, self.travel, self.stops = district, travel, stops or {}
        self.has_windows = any(school.window_s for school in district.schools)
        # Each change that is tried times the bus's other trips again. Hashing them would cost as much.
        self._timed: dict[int, tuple[Trip, TripTimes]] = {}

    def dwell_s(self, rides: Iterable[Ride]) -> float:
        """Return how long a bus stands at a stop for some rides."""
        timing = self.district.settings.timing
        return timing.stop_s + sum(
            timing.wheelchair_s if ride.student.wheelchair else timing.boarding_s for ride in rides
        )

    def by_bells(self, trips: Iterable[Trip]) -> tuple[Trip, ...]:
        """Sort a bus's trips by their bells. Where windows overlap, the order stays."""
        day: list[Trip] = []
        for trip in trips:
            later = (at for at, other in enumerate(day) if self._window(other)[0] > self._window(trip)[1])
            day.insert(next(later, len(day)), trip)
        return tuple(day)

    def in_order(self, trips: Iterable[Trip]) -> tuple[Trip, ...]:
        """Sort trips by their bells, and swap those whose windows overlap if the bus is then less late."""
        best = self.by_bells(trips)
        while self.has_windows and (swaps := list(self._swaps(best))) and (late_s := self._day_late_s(best)):
            if self._day_late_s(swapped := min(swaps, key=self._day_late_s)) >= late_s:
                break
            best = swapped
        return best

    def _window(self, trip: Trip) -> tuple[float, float]:
        return self.district.schools[trip.school].window(trip.session)

    def _swaps(self, day: tuple[Trip, ...]) -> Iterator[tuple[Trip, ...]]:
        for at, (first, second) in enumerate(pairwise(day)):
            if self._window(second)[0] < self._window(first)[1]:
                yield (*day[:at], second, first, *day[at + 2 :])

    def _day_late_s(self, day: tuple[Trip, ...]) -> float:
        return sum(timed.late_s for timed in self.time_day(Bus("", self.district.fleet[0], day)))

    def time_trip(self, trip: Trip) -> TripTimes:
        """Time a trip as late (am), or as early (pm), as its schools' bells allow.

        A morning ride runs from the bus's arrival at the stop to its arrival at school. An afternoon ride
        runs from leaving school to arriving at the stop.
        """
        if id(trip) not in self._timed:
            if len(self._timed) >= _TRIPS_REMEMBERED:
                self._timed.clear()
            self._timed[id(trip)] = trip, self._time_trip(trip)
        return self._timed[id(trip)][1]

    def _time_trip(self, trip: Trip) -> TripTimes:
        schools, is_morning = [self.district.schools[school] for school in trip.schools], trip.session == "am"
        at_stops = [(visit.approach, self.dwell_s(visit.rides)) for visit in trip.visits]
        if is_morning:
            unloads_s = [*(a.unload_beside_s(b) for a, b in pairwise(schools)), schools[-1].unload_s]
        else:
            unloads_s = [schools[0].unload_s, *(b.unload_beside_s(a) for a, b in pairwise(schools))]
        at_schools = [(school.gate, unload_s) for school, unload_s in zip(schools, unloads_s, strict=True)]
        places = at_stops + at_schools if is_morning else at_schools + at_stops
        leg_s, arrivals_s, drive_s = self.travel[trip.school].leg_s, [0.0], 0
        for (start, dwell_s), (end, _) in pairwise(places):
            drive_s += (leg := leg_s(start, end))
            arrivals_s.append(arrivals_s[-1] + dwell_s + leg)

        if is_morning:
            stops_s, schools_s = arrivals_s[: len(at_stops)], arrivals_s[len(at_stops) :]
        else:
            stops_s = arrivals_s[len(schools) :]
            schools_s = [at_s + unload_s for at_s, unload_s in zip(arrivals_s, unloads_s, strict=False)]
        windows = [(*each.window(trip.session), at_s) for each, at_s in zip(schools, schools_s, strict=True)]
        earliest_s = max(opens_s - at_s for opens_s, _, at_s in windows)
        latest_s = min(closes_s - at_s for _, closes_s, at_s in windows)
        start_s, settings = latest_s if is_morning else earliest_s, self.district.settings
        hours_slack_s = math.inf
        if is_morning and settings.earliest_pickup is not None:
            hours_slack_s = start_s + stops_s[0] - settings.earliest_pickup
        elif not is_morning and settings.latest_dropoff is not None:
            hours_slack_s = settings.latest_dropoff - start_s - stops_s[-1]

        school_s = dict(zip(trip.schools, schools_s, strict=True))
        rides_s, worst = [], []
        for visit, stop_s in zip(trip.visits, stops_s, strict=True):
            attended = {ride.school for ride in visit.rides} if len(schools) > 1 else trip.schools
            own = [(abs(school_s[s] - stop_s), self.district.schools[s].max_ride_s) for s in attended]
            rides_s.append(max(own)[0])
            worst += own
        return TripTimes(
            tuple(start_s + at_s for at_s in stops_s),
            tuple(start_s + at_s for at_s in schools_s),
            tuple(rides_s),
            start_s + (stops_s[0] if is_morning else schools_s[0]),
            start_s + (schools_s[-1] if is_morning else stops_s[-1] + at_stops[-1][1]),
            drive_s,
            *max(worst, key=lambda ride: ride[0] - ride[1]),
            latest_s - earliest_s,
            hours_slack_s,
            tuple(self._long_detours(trip, stops_s, schools_s)) if self.district.has_detour_limit else (),
        )

    def detours(self, trip: Trip, stops_s: Sequence[float], schools_s: Sequence[float]) -> Iterator[Detour]:
        """Yield each ride of a trip, given its times at its stops and its schools."""
        leg_s = self.travel[trip.school].leg_s
        for visit, stop_s in zip(trip.visits, stops_s, strict=True):
            site, attended = self.stops.get(visit.stop), {ride.school for ride in visit.rides}
            ways = site.position.approaches if site else (visit.approach,)
            for school, school_s in zip(trip.schools, schools_s, strict=True):
                if school in attended:
                    gate = self.district.schools[school].gate
                    direct_s = min(
                        leg_s(way, gate) if trip.session == "am" else leg_s(gate, way) for way in ways
                    )
                    yield Detour(visit, school, abs(school_s - stop_s), direct_s)

    def _long_detours(
        self, trip: Trip, stops_s: Sequence[float], schools_s: Sequence[float]
    ) -> Iterator[tuple[Detour, float]]:
        for detour in self.detours(trip, stops_s, schools_s):
            dwell_s = self.dwell_s(detour.visit.rides) if trip.session == "am" else 0
            limit_s = self.district.detour_limit_s(detour.direct_s, dwell_s)
            if _above_rounding(detour.ride_s - limit_s):
                yield detour, limit_s

    def deadhead_ends(self, bus: Bus, place: int) -> tuple[int | None, Sequence[Approach]]:
        """Return the far end of a trip's deadhead: its school, or None for the depot, and its approaches."""
        trip = bus.trips[place]
        beside = place - 1 if trip.session == "am" else place + 1
        if 0 <= beside < len(bus.trips) and bus.trips[beside].session == trip.session:
            school = bus.trips[beside].school
        elif bus.type.depot:
            return None, bus.type.depot.position.approaches
        else:
            school = trip.school
        return school, (self.district.schools[school].gate,)

    def time_day(self, bus: Bus) -> list[TimedTrip]:
        """Time all of a bus's trips. Each uses no more of its window than the others make it."""
        day: list[TimedTrip] = []
        for place, trip in enumerate(bus.trips):
            times, leg_s = self.time_trip(trip), self.travel[trip.school].leg_s
            school, ends = self.deadhead_ends(bus, place)
            if trip.session == "am":
                drive_s, end = min((leg_s(end, trip.visits[0].approach), end) for end in ends)
                clock_s = times.begin_s - drive_s
            else:
                drive_s, end = min((leg_s(trip.visits[-1].approach, end), end) for end in ends)
                if not bus.type.depot and _ends_session(bus, place):
                    back = self.travel.facing_back(self.district.schools[trip.school].position)
                    if (back_s := leg_s(trip.visits[-1].approach, back)) + LONGEST_WAY_ROUND_S < drive_s:
                        drive_s, end = back_s, back
                clock_s = times.end_s + drive_s
            day.append(TimedTrip(trip, times, Deadhead(end, school, drive_s, clock_s)))
        for place in reversed(range(len(day) - 1 if self.has_windows else 0)):
            if day[place].trip.session == "am":
                day[place] = day[place].shifted(self._late_s(day[place], day[place + 1]))
        for place in range(1, len(day)):
            if self._late_s(day[place - 1], timed := day[place]):
                if timed.trip.session == "pm":
                    timed = timed.shifted(self._late_s(day[place - 1], timed))
                day[place] = timed._replace(late_s=self._late_s(day[place - 1], timed))
        return day

    def excess(self, bus: Bus, session: Session | None = None) -> Excess:
        """Measure by how much a bus breaks its limits, in one session or in the whole day."""
        at_fault = [each for each in self.trip_excesses(bus, session) if any(each)]
        return Excess(sum(each.seat_parts for each in at_fault), sum(each.time_s for each in at_fault))

    def trips_at_fault(self, bus: Bus) -> list[Trip]:
        """Return the trips that break a limit."""
        return [trip for trip, excess in zip(bus.trips, self.trip_excesses(bus), strict=True) if any(excess)]

    def trip_excesses(self, bus: Bus, session: Session | None = None) -> list[Excess]:
        """Measure each trip. A missed bell counts against the trip whose stops lie between the two bells."""
        day, found = self.time_day(bus), []
        for place, (trip, times, _, late_s) in enumerate(day):
            if session not in (None, trip.session):
                found.append(Excess(0, 0))
                continue
            if trip.session == "pm" and place and day[place - 1].trip.session == "pm":
                late_s = 0
            if place + 1 < len(day) and "pm" in (trip.session, day[place + 1].trip.session):
                late_s += day[place + 1].late_s
            rides = trip.rides
            allowed = [
                s for s in trip.schools if bus.type.serves(s) and self.district.may_mix(s, trip.school)
            ]
            barred = sum(ride.seat_parts for ride in rides if ride.school not in allowed)
            found.append(Excess(barred or overload(bus.type, rides), max(times.excess_s, late_s)))
        return found

    def drive_s(self, bus: Bus) -> int:
        """Return all of a bus's driving."""
        return sum(timed.drive_s for timed in self.time_day(bus))

    def _late_s(self, before: TimedTrip, after: TimedTrip) -> float:
        schools = self.district.schools
        if before.trip.session == "am":
            site = schools[before.trip.school]
            free_s, school, here = before.times.end_s + site.unload_s, before.trip.school, site.gate
            at_depot = False
        else:
            here, free_s = before.deadhead.approach, before.deadhead.clock_s
            school, at_depot = before.trip.school, before.deadhead.school is None
        if after.trip.session == "pm":
            site = schools[after.trip.school]
            due_s, there = after.times.begin_s - site.unload_s, site.gate
        else:
            due_s, there = after.deadhead.clock_s, here if at_depot else after.deadhead.approach
        between_s = self.travel[school].leg_s(here, there)
        return _above_rounding(free_s + self.district.settings.timing.layover_s + between_s - due_s)


def _ends_session(bus: Bus, place: int) -> bool:
    return place + 1 == len(bus.trips) or bus.trips[place + 1].session != bus.trips[place].session


def _above_rounding(seconds: float) -> float:
    return seconds if seconds > _ROUNDING_S else 0
