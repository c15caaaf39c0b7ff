"""Bounds from the ride limit. They use shortest paths through other stops, since a detour may be quicker."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.solver.problem import Problem, SchoolBlock, Seconds

Times = NDArray[np.float64]
Indices = NDArray[np.intp]

# Rounding must never make a bound claim too much, so every comparison gives this much away.
MARGIN_S = 1e-3


class StopTimes(NamedTuple):
    """Least times for one school, by place: a stop, whichever approach is used, or a candidate's node.

    Attributes:
        places: The places of each stop in turn. A stop without candidates has one.
        first_place: For each stop, where its own begin in `places`.
        step_s: From leaving one place (row) to leaving the next.
        home_s: From leaving each place to the school.
        slack_s: How much longer than that the way to school may be, within the ride limits.
        chained_s: For each stop, the whole of a trip through it, empty drive included, that follows another.
    """

    places: Indices
    first_place: Indices
    step_s: Times
    home_s: Times
    slack_s: Times
    chained_s: Times


def place_count(block: SchoolBlock) -> int:
    """Return the size of the matrix that `stop_times` would work on."""
    return len(np.unique(block.candidates.node_of)) if block.candidates else block.stop_count


def stop_times(problem: Problem, school: int) -> StopTimes:
    """Work out the least times of a school that has stops and is in no group."""
    block = problem.schools[school]
    first_approach = np.searchsorted(block.stop_of, np.arange(block.stop_count))
    if block.candidates:
        first, places = np.unique(block.candidates.node_of, return_inverse=True)
        last, first_place = first, first_approach
        # A visit takes at least the dwell of any one of its stops.
        dwell_s = np.full(len(first), np.inf)
        np.minimum.at(dwell_s, places, block.dwell_s[block.stop_of])
    else:
        first, last = first_approach, np.append(first_approach[1:], len(block.stop_of)) - 1
        places = first_place = np.arange(block.stop_count)
        dwell_s = block.dwell_s.astype(np.float64)

    def by_place(times_s: Seconds) -> Times:
        either = times_s if len(first) == len(times_s) else np.minimum(times_s[first], times_s[last])
        return np.asarray(either, dtype=np.float64)

    def from_nearest(starts_s: Seconds) -> Times:
        nearest_s = by_place(starts_s.astype(np.float64).min(axis=0, initial=np.inf))
        return _shortest_s(nearest_s + dwell_s, step_s)

    step_s = by_place(by_place(block.between_s).T).T + dwell_s
    np.fill_diagonal(step_s, np.inf)
    home_s = _shortest_s(by_place(block.to_school_s), step_s.T)
    after_school_s = from_nearest(block.from_school_s[_may_come_before(problem, school)])
    if problem.clock == "depot":
        start_s = np.minimum(from_nearest(block.from_depot_s), after_school_s)
    else:
        start_s = dwell_s * (problem.clock == "first_stop" and not problem.is_afternoon(school))
    limits_s = np.full(len(first), longest_ride_s(problem, school))
    if block.detour_limit_s is not None:
        limits_s = np.minimum(limits_s, np.maximum(block.detour_limit_s[first], block.detour_limit_s[last]))
    chained_s = np.minimum.reduceat((after_school_s + home_s)[places], first_place)
    return StopTimes(places, first_place, step_s, home_s, limits_s - start_s - home_s + MARGIN_S, chained_s)


def longest_ride_s(problem: Problem, school: int) -> float:
    """Return what the ride limit and the earliest start allow."""
    session = problem.afternoon if problem.afternoon and problem.is_afternoon(school) else problem
    block = problem.schools[school]
    return float(min(block.ride_limit_s, block.arrive_s - session.earliest_start_s))


def trips_for_ride_limit(times: StopTimes) -> int:
    """Bound the trips that a school needs. Stops beyond the limit on their own are ignored."""
    slack_s = np.maximum.reduceat(times.slack_s[times.places], times.first_place)
    tightest_first = np.argsort(slack_s, kind="stable")
    tightest_first = tightest_first[np.isfinite(slack_s[tightest_first])]
    stops = tightest_first[slack_s[tightest_first] >= 0]
    if not len(stops):
        return 0
    # A trip's time is that of its first stop's quickest way to school, plus these detours.
    detour_s = np.maximum(times.step_s + times.home_s - times.home_s[:, None], 0)
    apart = _by_stops_apart(times, detour_s, stops)
    # Stops that may share a place need cost no detour.
    has_own_places = len(times.places) == len(times.first_place) == len(detour_s)
    return max(apart, _by_detours(detour_s, times.slack_s, times.places[stops])) if has_own_places else apart


def _may_come_before(problem: Problem, school: int) -> NDArray[np.bool_]:
    """Say of each school whether a bus could leave it in time for a trip to this one."""
    block, is_plain = problem.schools[school], problem.is_plain
    leave_by_s = block.arrive_s - block.dwell_s.min() + MARGIN_S
    return np.array(
        [
            problem.is_afternoon(number) == problem.is_afternoon(school)
            and other.earliest_s + other.turnaround_s <= leave_by_s
            and not (is_plain and other.arrive_s >= block.arrive_s)
            for number, other in enumerate(problem.schools)
        ]
    )


def _shortest_s(direct_s: Times, step_s: Times, within_s: float = np.inf) -> Times:
    """Bellman-Ford from given times. Road matrices are nearly metric, so it settles in a few passes."""
    best_s = direct_s.copy()
    improved = np.flatnonzero(best_s < within_s)
    while len(improved):
        onward_s = (best_s[improved, None] + step_s[improved]).min(axis=0)
        improved = np.flatnonzero(onward_s < np.minimum(best_s, within_s))
        best_s[improved] = onward_s[improved]
    return best_s


def _by_detours(detour_s: Times, slack_s: Times, stops: Indices) -> int:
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


def _by_stops_apart(times: StopTimes, detour_s: Times, stops: Indices) -> int:
    """Count stops of which no two fit in one trip, in either order and at any of their places."""
    slack_s, ends = times.slack_s, np.append(times.first_place[1:], len(times.places))
    most_slack_s, apart = slack_s[np.isfinite(slack_s)].max(), 0
    while len(stops):
        own = times.places[times.first_place[stops[0]] : ends[stops[0]]]
        direct_s = np.full(len(slack_s), np.inf)
        direct_s[own] = -slack_s[own]
        fits = _shortest_s(direct_s, detour_s, 0) <= 0
        direct_s[own] = 0
        fits |= _shortest_s(direct_s, detour_s.T, most_slack_s) <= slack_s
        stops = stops[~np.logical_or.reduceat(fits[times.places], times.first_place)[stops]]
        apart += 1
    return apart
