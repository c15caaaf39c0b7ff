"""Explains why a problem file's stops are left out: which limit fails, and what value would do."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from geobus.model.positions import UNREACHABLE_S
from geobus.solver import checker
from geobus.solver.options import SolveOptions
from geobus.solver.problem import BusDay, Problem, Solution, Trip
from geobus.solver.solving import solve

# The search for a fleet that would do only has to give a number, so it gets a share of the effort.
_SECOND_SEARCH_SHARE = 0.04
_MOST_STOPS_NAMED = 30


def explain(problem: Problem, solution: Solution, options: SolveOptions) -> list[str]:
    """Say why a problem file was not planned in full and within its limits. Its values work together."""
    block, bus = problem.schools[0], problem.fleet[0]
    noun = "household" if block.candidates else "stop"
    named = partial(_named, noun)
    # `paper` and `ga` leave nothing out. Any stop may be behind their faults.
    suspects = range(block.stop_count) if solution.faults else [stop for _, stop in solution.unserved]
    alone_s = _rides_alone_s(problem, suspects)
    reasons = list(solution.faults)
    if cut_off := [stop for stop in suspects if stop not in alone_s]:
        through = f"any stop of {named(cut_off)}" if block.candidates else named(cut_off)
        reasons.append(f"No direct way leads from the depot through {through} to the school.")
    if crowded := [stop for stop in suspects if block.load[stop] > bus.seats]:
        seats = int(max(block.load[crowded]))
        wait_at = "are in" if block.candidates else "wait at"
        reasons.append(
            f"More students than the {bus.seats} seats of a bus {wait_at} {named(crowded)}. "
            f"seats = {seats} would do; or list such a {noun} twice, and share its students."
        )
        bus = replace(bus, seats=seats)
    if far := [stop for stop in alone_s if alone_s[stop] > block.ride_limit_s + checker.TOLERANCE_S]:
        limit_s = math.ceil(max(alone_s.values()))
        reasons.append(
            f"The time limit of {block.ride_limit_s:,.10g} s is too short for {named(far)}, even with no "
            f"other {noun}. time_limit_s = {limit_s} would do."
        )
        block = replace(block, ride_limit_s=limit_s)
    if solution.faults:
        return [
            *reasons,
            f"The {options.method} method met no plan within the limits. Try the hybrid method.",
        ]
    buses, found = len(solution.days) + len(alone_s), None
    if alone_s and (buses > bus.count or problem.one_trip_per_site) and not solution.interrupted:
        eased = replace(problem, schools=(block,), fleet=(replace(bus, count=buses),))
        found = _fewest_buses(eased, options, left_out=len(cut_off))
    waiting = sorted(alone_s.keys() - {*crowded, *far})
    if alone_s and found is None and problem.one_trip_per_site:
        reasons.append(
            f"With one bus to a stop, no room was found for {named(sorted(alone_s))}. "
            "one_bus_per_stop = false would do."
        )
    buses = buses if found is None else found
    if waiting and len(solution.days) + len(alone_s) > bus.count:
        reasons.append(f"buses = {bus.count} leaves out {named(waiting)}. buses = {buses} would do.")
    elif buses > bus.count:
        reasons.append(f"Serving those too takes more buses. buses = {buses} would do.")
    elif waiting and not reasons:
        reasons.append(
            f"The search left out {named(waiting)}, but a longer one need not. Give it more seconds."
        )
    return reasons


def _named(noun: str, stops: Sequence[int]) -> str:
    numbers = ", ".join(str(stop + 1) for stop in stops[:_MOST_STOPS_NAMED])
    more = f" and {len(stops) - _MOST_STOPS_NAMED:,} more" if len(stops) > _MOST_STOPS_NAMED else ""
    return f"{noun}{'' if len(stops) == 1 else 's'} {numbers}{more}"


def _rides_alone_s(problem: Problem, stops: Sequence[int]) -> dict[int, float]:
    """Return the shortest ride on a bus of its own, for each of the stops that has a way."""
    stop_of, rides_s = problem.schools[0].stop_of, dict[int, float]()
    for approach in np.flatnonzero(np.isin(stop_of, stops)).tolist():
        stop, trip = int(stop_of[approach]), Trip(0, (approach,))
        (legs_s,) = checker.day_legs_s(problem, BusDay(0, (trip,)))
        if max(legs_s) < UNREACHABLE_S:
            rides_s[stop] = min(checker.ride_s(problem, trip, legs_s), rides_s.get(stop, math.inf))
    return rides_s


def _fewest_buses(problem: Problem, options: SolveOptions, *, left_out: int) -> int | None:
    """Search briefly for a small fleet that leaves out no more stops than this. None if it finds none."""
    quickly = replace(
        options,
        method="exact" if options.method == "exact" else "hybrid",
        seconds=options.seconds and options.seconds * _SECOND_SEARCH_SHARE,
        on_progress=None,
    )
    # A bus outweighs its driving here, whatever the prices, since the fewest is what is asked.
    found = solve(replace(problem, fleet=(replace(problem.fleet[0], cost=100_000),), minute_cost=10), quickly)
    return len(found.days) if len(found.unserved) <= left_out else None
