"""Fits rides into trips that exist, leaving everyone else where they are."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from geobus.model.inputs import Session
from geobus.model.schedule import Bus, Group, Ride, Schedule, Trip, Visit, by_household, overload
from geobus.planning.schedule.ordering import Ordering
from geobus.planning.schedule.timetable import Timetable


class Locks(NamedTuple):
    """What a revision must leave alone, by id.

    Attributes:
        buses: These keep their riders and take no new stop.
        stops: These keep their bus.
        trips: These keep their stops and their order, even where they break a limit.
        edited_trips: These do too, unless they break a limit.
    """

    buses: frozenset[str] = frozenset()
    stops: frozenset[str] = frozenset()
    trips: frozenset[str] = frozenset()
    edited_trips: frozenset[str] = frozenset()

    def hold(self, bus: Bus, trip: Trip, visit: Visit | None = None, *, forced: bool = False) -> bool:
        """Say whether a visit must stay on its bus or, with none, a trip must keep its order."""
        is_kept = trip.id in self.trips or (not forced and trip.id in self.edited_trips)
        return is_kept or bus.id in self.buses or (visit is not None and visit.stop in self.stops)


class Insertion(NamedTuple):
    """A bus with some rides added, its index among the buses, and the driving that this adds."""

    added_s: int
    at: int
    bus: Bus


@dataclass
class Trial:
    """Changes that are undone unless `keep` is set."""

    keep: bool = False


class Inserter:
    """Changes a list of buses, which it names by their indexes. No change breaks a limit."""

    def __init__(
        self, schedule: Schedule, timetable: Timetable, buses: Iterable[Bus], locks: Locks | None = None
    ) -> None:
        self.schedule, self.timetable, self.buses, self.locks = (
            schedule,
            Timetable(schedule.district, timetable.travel, schedule.stops),
            list(buses),
            locks or Locks(),
        )
        self._ordering = Ordering(Timetable(schedule.district, timetable.travel, schedule.stops))

    @contextmanager
    def trial(self) -> Iterator[Trial]:
        """Undo the block's changes, unless it keeps them."""
        before, trial = list(self.buses), Trial()
        yield trial
        if not trial.keep:
            self.buses = before

    def in_use(self) -> list[int]:
        """Return the buses that have a trip."""
        return [at for at, bus in enumerate(self.buses) if bus.trips]

    def best_fit(self, group: Group, offered: Iterable[int], *, reorder: bool = False) -> Insertion | None:
        """Return the cheapest way for one of these buses to take the group. A tie goes to its own bus.

        With `reorder`, a trip's visits may change places to make the time.
        """
        fits = [fit for at in offered if (fit := self._fit(at, self.buses[at], group, reorder=reorder))]
        least_s = min((fit.added_s for fit in fits), default=0)
        student = group[0].student.id
        return max(
            (fit for fit in fits if fit.added_s == least_s),
            key=lambda fit: any(ride.student.id == student for ride in self.buses[fit.at].rides()),
            default=None,
        )

    def board(self, group: Group, offered: Iterable[int] | None = None, *, reorder: bool = False) -> bool:
        """Put the whole group on one bus, by default one in use, and say whether any could take it."""
        if fit := self.best_fit(group, self.in_use() if offered is None else offered, reorder=reorder):
            self.buses[fit.at] = fit.bus
        return fit is not None

    def board_by_household(self, group: Group, means: Callable[[Group], bool] | None = None) -> Group:
        """Board one household at a time, by `board` or by other means, and return those who are left."""
        left: list[Ride] = []
        refused: set[tuple[tuple[int, bool], ...]] = set()
        for family in by_household(group):
            needs = tuple((ride.seat_parts, ride.student.wheelchair) for ride in family)
            if needs in refused or not (means or self.board)(family):
                refused.add(needs)
                left += family
        return tuple(left)

    def board_spare_bus(self, group: Group) -> bool:
        """Put the group on the cheapest bus that is not yet in use, if the fleet has one."""
        district, owned = self.schedule.district, Counter(bus.type for bus in self.buses)
        spares = [(at, bus) for at, bus in enumerate(self.buses) if not bus.trips]
        spares += [
            (len(self.buses), Bus("", t)) for t in district.fleet if t.count is None or owned[t] < t.count
        ]
        fits = [fit for at, bus in spares if (fit := self._fit(at, bus, group))]
        if fits:
            per_second = district.settings.minute_cost / 60
            best = min(fits, key=lambda fit: fit.bus.type.cost + per_second * fit.added_s)
            self.buses[best.at : best.at + 1] = [best.bus]
        return bool(fits)

    def alight(self, at: int, rides: Iterable[Ride]) -> None:
        """Take rides off a bus."""
        self.buses[at] = self.buses[at].without({ride.key for ride in rides})

    def reorder_late_trips(self, at: int, session: Session) -> None:
        """Mend each trip that is over its time and that another order of its visits would mend."""
        for place in range(len(self.buses[at].trips)):
            bus = self.buses[at]
            is_late = self.timetable.trip_excesses(bus, session)[place].time_s
            if is_late and not self.locks.hold(bus, bus.trips[place], forced=True):
                self.buses[at] = self._ordering.in_time(bus, place) or bus

    def _fit(self, at: int, bus: Bus, group: Group, *, reorder: bool = False) -> Insertion | None:
        ride = group[0]
        own = [trip for trip in bus.trips if trip.session == ride.session and ride.school in trip.schools]
        aboard = min((trip.rides for trip in own), key=len, default=[])
        if not bus.type.serves(ride.school) or overload(bus.type, [*aboard, *group]):
            return None
        place, ways = self._ordering.with_group(bus, group, new_stop=bus.id not in self.locks.buses)
        if reorder and ways and not self.locks.hold(bus, ways[0].trips[place]):
            ways += filter(None, [self._ordering.in_time(ways[0], place)])
        for changed in ways:
            if not any(self.timetable.excess(changed, ride.session)):
                return Insertion(self.timetable.drive_s(changed) - self.timetable.drive_s(bus), at, changed)
        return None
