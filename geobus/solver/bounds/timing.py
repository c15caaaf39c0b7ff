"""Bounds from the ride limit. They use shortest paths through other stops, since a detour may be quicker."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.solver.problem import Problem, Seconds

Times = NDArray[np.float64]

# Rounding must never make a bound claim too much, so every comparison gives this much away.
MARGIN_S = 1e-3


class StopTimes(NamedTuple):
    """Least times for one school's stops, whichever approaches are used.

    Attributes:
        step_s: From leaving one stop (row) to leaving the next.
        home_s: From leaving each stop to the school.
        start_s: What the ride clock shows on leaving each stop.
        chained_s: The whole of a trip through each stop, empty drive included, that follows another trip.
    """

    step_s: Times
    home_s: Times
    start_s: Times
    chained_s: Times


def stop_times(problem: Problem, school: int) -> StopTimes:
    """Work out the least times of a school that has stops."""
    block = problem.schools[school]
    first = np.searchsorted(block.stop_of, np.arange(block.stop_count))
    last = np.append(first[1:], len(block.stop_of)) - 1

    def by_stop(times_s: Seconds) -> Times:
        either = times_s if len(first) == len(times_s) else np.minimum(times_s[first], times_s[last])
        return np.asarray(either, dtype=np.float64)

    def from_nearest(starts_s: Seconds) -> Times:
        nearest_s = by_stop(starts_s.astype(np.float64).min(axis=0, initial=np.inf))
        return _shortest_s(nearest_s + block.dwell_s, step_s)

    step_s = by_stop(by_stop(block.between_s).T).T + block.dwell_s
    np.fill_diagonal(step_s, np.inf)
    home_s = _shortest_s(by_stop(block.to_school_s), step_s.T)
    earlier = np.array([other.earliest_s < block.arrive_s for other in problem.schools])
    after_school_s = from_nearest(block.from_school_s[earlier])
    if problem.clock == "depot":
        start_s = np.minimum(from_nearest(block.from_depot_s), after_school_s)
    else:
        start_s = block.dwell_s.astype(np.float64) * (problem.clock == "first_stop")
    return StopTimes(step_s, home_s, start_s, after_school_s + home_s)


def trips_for_ride_limit(times: StopTimes, limit_s: float) -> int:
    """Bound the trips that a school needs. Stops beyond the limit on their own are ignored."""
    slack_s = limit_s - times.start_s - times.home_s + MARGIN_S
    tightest_first = np.argsort(slack_s, kind="stable")
    stops = tightest_first[slack_s[tightest_first] >= 0]
    if not np.isfinite(limit_s) or not len(stops):
        return 0
    # A trip's time is that of its first stop's quickest way to school, plus these detours.
    detour_s = np.maximum(times.step_s + times.home_s - times.home_s[:, None], 0)
    return max(_by_detours(detour_s, slack_s, stops), _by_stops_apart(detour_s, slack_s, stops))


def _shortest_s(direct_s: Times, step_s: Times, within_s: float = np.inf) -> Times:
    """Bellman-Ford from given times. Road matrices are nearly metric, so it settles in a few passes."""
    best_s = direct_s.copy()
    improved = np.flatnonzero(best_s < within_s)
    while len(improved):
        onward_s = (best_s[improved, None] + step_s[improved]).min(axis=0)
        improved = np.flatnonzero(onward_s < np.minimum(best_s, within_s))
        best_s[improved] = onward_s[improved]
    return best_s


def _by_detours(detour_s: Times, slack_s: Times, stops: NDArray[np.intp]) -> int:
    """Each stop but a trip's first costs a detour, which the first one's slack must pay for.

    That holds for any set of stops. It is tried on the tightest few, then on more and more.
    """
    least_detour_s = detour_s.min(axis=0) if len(detour_s) > 1 else np.zeros(1)
    best = 0
    for size in np.unique(np.geomspace(1, len(stops), 30).round().astype(int)):
        chosen = stops[:size]
        offered_s = np.cumsum(np.sort(slack_s[chosen] + least_detour_s[chosen])[::-1])
        best = max(best, int(np.searchsorted(offered_s, least_detour_s[chosen].sum())) + 1)
    return best


def _by_stops_apart(detour_s: Times, slack_s: Times, stops: NDArray[np.intp]) -> int:
    """Count stops of which no two fit in one trip, in either order."""
    apart = 0
    while len(stops):
        stop, stops = stops[0], stops[1:]
        after_s = _shortest_s(detour_s[stop], detour_s, slack_s[stop])
        stops = stops[after_s[stops] > slack_s[stop]]
        if len(stops):
            before_s = _shortest_s(detour_s[:, stop], detour_s.T, slack_s[stops].max())
            stops = stops[before_s[stops] > slack_s[stops]]
        apart += 1
    return apart
