"""Fits the households that a search left over into the seats that are still free."""

from collections import Counter
from collections.abc import Iterable, Iterator

from geobus.model.schedule import Bus, Group, Ride, Schedule, by_household, overload
from geobus.planning.schedule.ordering import Ordering
from geobus.planning.schedule.timetable import Timetable


class Inserter:
    """Adds rides to a list of buses. Nobody else moves, and no limit is broken."""

    def __init__(self, schedule: Schedule, timetable: Timetable, buses: Iterable[Bus]) -> None:
        self.buses, self._district = list(buses), schedule.district
        self._timetable = Timetable(schedule.district, timetable.travel, schedule.stops)

    def board_by_household(self, group: Group) -> Group:
        """Put each household on the bus in use where it adds the least driving. Return those who are left."""
        left: list[Ride] = []
        refused: set[tuple[tuple[int, bool], ...]] = set()
        for family in by_household(group):
            needs = tuple((ride.seat_parts, ride.student.wheelchair) for ride in family)
            if needs in refused or not self._board(family):
                refused.add(needs)
                left += family
        return tuple(left)

    def board_spare_bus(self, group: Group) -> bool:
        """Put the group on the cheapest bus that is not yet in use, if the fleet has one."""
        used, second_cost = Counter(bus.type for bus in self.buses), self._district.settings.minute_cost / 60
        spares = (Bus("", t) for t in self._district.fleet if t.count is None or used[t] < t.count)
        if loaded := [way for bus in spares for way in self._ways(bus, group)]:
            drive_s = self._timetable.drive_s
            self.buses.append(min(loaded, key=lambda bus: bus.type.cost + second_cost * drive_s(bus)))
        return bool(loaded)

    def _board(self, group: Group) -> bool:
        """A tie goes to the bus that the students have in their other session."""
        drive_s, student = self._timetable.drive_s, group[0].student
        fits = [
            (drive_s(way) - drive_s(bus), all(ride.student != student for ride in bus.rides()), at, way)
            for at, bus in enumerate(self.buses)
            for way in self._ways(bus, group)
        ]
        if fits:
            _, _, at, way = min(fits, key=lambda fit: fit[:3])
            self.buses[at] = way
        return bool(fits)

    def _ways(self, bus: Bus, group: Group) -> Iterator[Bus]:
        """Yield the bus with the group aboard, in each of the likeliest ways that keeps every limit."""
        ride = group[0]
        own = [trip for trip in bus.trips if trip.session == ride.session and ride.school in trip.schools]
        aboard = min((trip.rides for trip in own), key=len, default=[])
        if bus.type.serves(ride.school) and not overload(bus.type, [*aboard, *group]):
            ways = Ordering(self._timetable).with_group(bus, group)
            yield from (way for way in ways if not any(self._timetable.excess(way, ride.session)))
