"""Estimates, in microseconds, the buses that other bells would need.

Each of today's trips is work to be done: a drive in from its far end, and time spent collecting students.
A bus that is free in time does all of it. A bus with less time does a share, as it would if the trips were
cut anew. What is left takes further buses. An afternoon is a morning in a mirror.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.compiled import kernel
from geobus.model.inputs import SESSIONS, Session
from geobus.model.schedule import PARTS_PER_SEAT, Bus, Schedule, load_of
from geobus.planning.schedule.timetable import Timetable

_Floats = NDArray[np.float64]

# Each trip of a chain may use its window, but not all of them can use the whole of it.
_WINDOW_SHARE = 0.7
# The session that needs fewer buses counts a little, so that a search sees progress in it too.
_LIGHTER_SESSION_SHARE = 0.1
_LEAST_COLLECTING_S = 30.0


class Recutting(NamedTuple):
    """How freely trips may be cut anew.

    Attributes:
        least_buses: The share of a bus that a trip takes, however short and empty it is.
        efficiencies: The shares of a trip for which a free bus is worth sending, tried in this order.
    """

    least_buses: float
    efficiencies: tuple[float, ...]


# Free cutting suits schools with many trips. A school with one or two cannot trade parts of them.
FREE = Recutting(0.7, (0.9, 0.75, 0.6, 0.45, 0.3, 0.15))
RIGID = Recutting(1.0, (1.0, 0.85))


class _Work(NamedTuple):
    """One session's trips, on a clock by which each ends at its school.

    Attributes:
        bell_s: For each school, when its trips end today.
        turnaround_s: For each school, how long after that its buses are free.
        ride_limit_s: For each school.
        school: For each trip, like the rest.
        direct_s: The straight drive to school from its farthest stop.
        collecting_s: What the trip takes besides.
        least_buses: What it needs with all the time in the world.
        most_buses: One for each of its stops.
        deadhead_s: The drive to it from each school.
    """

    bell_s: _Floats
    turnaround_s: _Floats
    ride_limit_s: _Floats
    earliest_s: float
    school: NDArray[np.int64]
    direct_s: _Floats
    collecting_s: _Floats
    least_buses: _Floats
    most_buses: _Floats
    deadhead_s: _Floats


class BusEstimate:
    """Made from a plan with today's bells. It ranks other bells; it promises nothing."""

    def __init__(self, plan: Schedule, timetable: Timetable, recutting: Recutting) -> None:
        self._sessions = [_work_of(plan.buses, timetable, session, recutting) for session in SESSIONS]
        self._efficiencies = np.array(recutting.efficiencies)

    def buses(self, shifts_s: _Floats) -> float:
        """Estimate the buses for the whole day, given how much later each school starts."""
        morning, afternoon = self._sessions
        fewer, more = sorted(
            (
                _buses(morning.bell_s + shifts_s, self._efficiencies, *morning[1:]),
                _buses(afternoon.bell_s - shifts_s, self._efficiencies, *afternoon[1:]),
            )
        )
        return more - _LIGHTER_SESSION_SHARE * (more - fewer)


def _work_of(buses: Sequence[Bus], timetable: Timetable, session: Session, recutting: Recutting) -> _Work:
    sites, settings = timetable.district.schools, timetable.district.settings
    gates, sign = [site.gate for site in sites], 1 if session == "am" else -1
    rows, deadheads_s = [], []
    for seats, trip in ((b.type.seats, t) for b in buses for t in b.trips if t.session == session):
        ways, matrix = [visit.approach for visit in trip.visits[::sign]], timetable.travel[trip.school]
        outward_s, inward_s = (matrix.block_s(gates, ways), matrix.block_s(ways, gates).T)[::sign]
        direct_s = inward_s[trip.school].max()
        collecting_s = max(max(timetable.time_trip(trip).rides_s) - direct_s, _LEAST_COLLECTING_S)
        load = load_of(trip.rides)[0] / max(seats * PARTS_PER_SEAT, 1)
        rows.append((trip.school, direct_s, collecting_s, max(load, recutting.least_buses), len(ways)))
        # A trip that is cut anew may begin nearer to where its bus comes from.
        deadheads_s.append((outward_s[:, 0] + outward_s.min(axis=1)) / 2)
    hour_s = settings.earliest_pickup if session == "am" else settings.latest_dropoff
    school, *columns = np.array(rows, np.float64).reshape(-1, 5).T.copy()
    return _Work(
        np.array([sign * site.bell_s(session) for site in sites], np.float64),
        np.array([s.unload_s + settings.timing.layover_s - _WINDOW_SHARE * s.window_s for s in sites]),
        np.array([site.max_ride_s for site in sites], np.float64),
        -math.inf if hour_s is None else float(sign * hour_s),
        school.astype(np.int64),
        *columns,
        np.array(deadheads_s, np.float64).reshape(-1, len(sites)),  # type: ignore[call-arg]
    )


@kernel
def _buses(
    bell_s: _Floats,
    efficiencies: _Floats,
    turnaround_s: _Floats,
    ride_limit_s: _Floats,
    earliest_s: float,
    school: NDArray[np.int64],
    direct_s: _Floats,
    collecting_s: _Floats,
    least_buses: _Floats,
    most_buses: _Floats,
    deadhead_s: _Floats,
) -> float:
    """Give trips to the buses that earlier schools free, the best fits first, and count what is left."""
    trip_count, school_count = deadhead_s.shape
    left, free = np.zeros(trip_count), np.zeros(school_count)
    efficiency = np.zeros((trip_count, school_count))
    for trip in range(trip_count):
        own = school[trip]
        longest_s = min(ride_limit_s[own], bell_s[own] - earliest_s)
        spare_s = max(longest_s - direct_s[trip], _LEAST_COLLECTING_S)
        left[trip] = max(least_buses[trip], min(collecting_s[trip] / spare_s, most_buses[trip]))
        free[own] += left[trip]
        for other in range(school_count):
            gap_s = bell_s[own] - bell_s[other] - turnaround_s[other] - deadhead_s[trip, other]
            if other != own and gap_s > direct_s[trip]:
                needed = collecting_s[trip] / min(gap_s - direct_s[trip], spare_s)
                efficiency[trip, other] = left[trip] / max(left[trip], needed)

    # Early trips choose first, and take the buses that came free last.
    trips, latest_first = np.argsort(bell_s[school]), np.argsort(-bell_s)
    for least in efficiencies:
        for trip in trips:
            for other in latest_first:
                if left[trip] <= 0:
                    break
                share = efficiency[trip, other]
                if share >= least and free[other] > 0:
                    sent = min(free[other], left[trip] / share)
                    free[other] -= sent
                    left[trip] -= sent * share
                    free[school[trip]] += sent * (1 - share)
    return float(left.sum())
