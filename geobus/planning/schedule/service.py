"""How well a schedule serves its students: who keeps their bus, and who rides far out of their way."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from heapq import nlargest
from typing import NamedTuple

from geobus.model.district import District
from geobus.model.plan import PlanDetour, Service
from geobus.model.schedule import Bus, Ride
from geobus.planning.schedule.timetable import Detour, TimedTrip, Timetable

_DETOURS_LISTED = 5


class BothWays(NamedTuple):
    """A student who rides in both sessions: their morning ride, their buses' indexes, their trips' ids."""

    ride: Ride
    buses: tuple[int, int]
    trips: tuple[str, str]

    @property
    def changes_bus(self) -> bool:
        """Whether they go home on another bus."""
        return self.buses[0] != self.buses[1]


def both_ways(buses: Sequence[Bus]) -> list[BothWays]:
    """Return the students who ride these buses in both sessions."""
    trips = [(at, trip) for at, bus in enumerate(buses) for trip in bus.trips]
    home = {r.student.id: (bus, trip.id) for bus, trip in trips if trip.session == "pm" for r in trip.rides}
    return [
        BothWays(ride, (bus, found[0]), (trip.id, found[1]))
        for bus, trip in trips
        if trip.session == "am"
        for ride in trip.rides
        if (found := home.get(ride.student.id))
    ]


def parted(buses: Sequence[Bus], district: District) -> list[BothWays]:
    """Return the students who must keep one bus both ways, and do not."""
    riders = both_ways(buses) if district.has_same_bus_rule else ()
    return [each for each in riders if each.changes_bus and district.needs_same_bus(each.ride.student)]


def service_figures(
    buses: Sequence[Bus], timed_trips: Iterable[TimedTrip], timetable: Timetable
) -> Iterator[Service]:
    """Yield the figures of each school, and last those of all."""
    schools = timetable.district.schools
    keeps_bus, detours = defaultdict[int, list[bool]](list), defaultdict[int, list[tuple[str, Detour]]](list)
    for each in both_ways(buses):
        keeps_bus[each.ride.school].append(not each.changes_bus)
    for trip, times, *_ in timed_trips:
        for detour in timetable.detours(trip, times.stops_s, times.schools_s):
            detours[detour.school].append((trip.id, detour))
    for own in (*([school] for school in range(len(schools))), range(len(schools))):
        kept = [keeps for school in own for keeps in keeps_bus[school]]
        found = (each for school in own for each in detours[school])
        longest = nlargest(_DETOURS_LISTED, found, key=lambda each: each[1].ride_s - each[1].direct_s)
        yield Service(
            same_bus_share=round(sum(kept) / len(kept), 4) if kept else None,
            longest_detours=tuple(
                PlanDetour(
                    trip=trip_id,
                    stop=detour.visit.stop,
                    school=schools[detour.school].name,
                    ride_s=round(detour.ride_s, 1),
                    direct_s=detour.direct_s,
                )
                for trip_id, detour in longest
            ),
        )
