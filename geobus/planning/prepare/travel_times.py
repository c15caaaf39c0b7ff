"""Travel times, kept for each school's own stops and computed when they are first needed.

Memory grows with each school's stops squared, and never with all stops squared. Schools that may share trips
have one matrix.
"""

import threading
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from geobus.model.errors import InputError
from geobus.model.positions import Approach, RoadPosition
from geobus.model.schedule import Schedule
from geobus.roads import RoadNetwork

# The search then holds over a gigabyte of times.
_MOST_SHARED_APPROACHES = 12_000


class TimeMatrix:
    """Seconds of driving among some approaches. It grows to take in any other that it is asked about."""

    def __init__(self, roads: RoadNetwork) -> None:
        self._roads = roads
        self._index: dict[Approach, int] = {}
        self._seconds = np.empty((0, 0), np.int32)
        self._growing = threading.Lock()

    def include(self, approaches: Iterable[Approach]) -> None:
        """Add many approaches at once, which is far quicker than one at a time."""
        with self._growing:  # What-ifs search on several threads.
            known = list(self._index)
            new = [approach for approach in dict.fromkeys(approaches) if approach not in self._index]
            if not new:
                return
            rows = self._roads.travel_s(new, known + new)
            if known:
                rows = np.vstack([np.hstack([self._seconds, self._roads.travel_s(known, new)]), rows])
            self._seconds = rows
            self._index |= {approach: at for at, approach in enumerate(new, len(known))}

    def leg_s(self, start: Approach, end: Approach) -> int:
        """Return the driving from one approach to another, or UNREACHABLE_S."""
        if start not in self._index or end not in self._index:
            self.include((start, end))
        return self._seconds.item(self._index[start], self._index[end])

    def block_s(self, starts: Sequence[Approach], ends: Sequence[Approach]) -> NDArray[np.int32]:
        """Return the driving from each start (row) to each end."""
        self.include((*starts, *ends))
        rows, columns = (np.array([self._index[each] for each in side], np.intp) for side in (starts, ends))
        return self._seconds[np.ix_(rows, columns)]


class TravelTimes(dict[int, TimeMatrix]):
    """A matrix for each school, by its index."""

    def __init__(self, roads: RoadNetwork) -> None:
        super().__init__()
        self._roads = roads
        self._facing_back: dict[RoadPosition, Approach] = {}

    def __missing__(self, school: int) -> TimeMatrix:
        return self.setdefault(school, TimeMatrix(self._roads))

    def facing_back(self, position: RoadPosition) -> Approach:
        """Return a school's gate as a bus from the other direction has it, or on a one-way road the gate."""
        if position not in self._facing_back:
            gate = position.approaches[0]
            [back] = self._roads.restore_all([(position.point, position.osm_way, [gate.heading_deg + 180])])
            self._facing_back[position] = back.approaches[0] if isinstance(back, RoadPosition) else gate
        return self._facing_back[position]

    def cover(self, schedule: Schedule) -> None:
        """Compute in bulk the times among each school's stops, all schools and all depots."""
        district = schedule.district
        origins = [school.gate for school in district.schools]
        origins += [way for each in district.fleet if each.depot for way in each.depot.position.approaches]
        if not all(each.depot for each in district.fleet):
            origins += [self.facing_back(school.position) for school in district.schools]
        wanted: dict[int, list[Approach]] = {}
        for school, stop in dict.fromkeys(
            (r.school, r.stop) for r in schedule.rides() if r.stop in schedule.stops
        ):
            wanted.setdefault(school, list(origins)).extend(schedule.stops[stop].position.approaches)
        for first, *others in map(sorted, district.mixing):
            self.update(dict.fromkeys(others, self[first]))
            shared = list(dict.fromkeys(way for school in (first, *others) for way in wanted.pop(school, ())))
            if len(shared) > _MOST_SHARED_APPROACHES:
                raise InputError(
                    f"The {len(others) + 1} schools that may share trips have too many stops to plan "
                    "together. Use --mix campus, and name smaller groups in the setting mix_groups."
                )
            wanted[first] = shared
        for school, approaches in wanted.items():
            self[school].include(approaches)
