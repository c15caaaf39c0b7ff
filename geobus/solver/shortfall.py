"""Explains why a problem file's stops are left out: which limit fails, and what value would do."""

import math
from collections.abc import Sequence
from dataclasses import replace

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
    # `paper` and `ga` leave nothing out. Any stop may be behind their faults.
    suspects = range(block.stop_count) if solution.faults else [stop for _, stop in solution.unserved]
    alone_s = {stop: ride_s for stop in suspects if (ride_s := _ride_alone_s(problem, stop)) < math.inf}
    reasons = list(solution.faults)
    if cut_off := [stop for stop in suspects if stop not in alone_s]:
        reasons.append(f"No direct way leads from the depot through {_named(cut_off)} to the school.")
    if crowded := [stop for stop in suspects if block.load[stop] > bus.seats]:
        seats = int(max(block.load[crowded]))
        reasons.append(
            f"More students than the {bus.seats} seats of a bus wait at {_named(crowded)}. "
            f"seats = {seats} would do; or list such a stop twice, and share its students."
        )
        bus = replace(bus, seats=seats)
    if far := [stop for stop in alone_s if alone_s[stop] > block.ride_limit_s + checker.TOLERANCE_S]:
        limit_s = math.ceil(max(alone_s.values()))
        reasons.append(
            f"The time limit of {block.ride_limit_s:,.10g} s is too short for {_named(far)}, even with no "
            f"other stop. time_limit_s = {limit_s} would do."
        )
        block = replace(block, ride_limit_s=limit_s)
    if solution.faults:
        return [
            *reasons,
            f"The {options.method} method met no plan within the limits. Try the hybrid method.",
        ]
    if (buses := len(solution.days) + len(alone_s)) > bus.count:
        if not solution.interrupted:
            eased = replace(problem, schools=(block,), fleet=(replace(bus, count=buses),))
            buses = _fewer_buses(eased, options, left_out=len(cut_off))
        if waiting := sorted(alone_s.keys() - {*crowded, *far}):
            reasons.append(f"buses = {bus.count} leaves out {_named(waiting)}. buses = {buses} would do.")
        elif buses > bus.count:
            reasons.append(f"Serving those too takes more buses. buses = {buses} would do.")
    return reasons


def _named(stops: Sequence[int]) -> str:
    numbers = ", ".join(str(stop + 1) for stop in stops[:_MOST_STOPS_NAMED])
    more = f" and {len(stops) - _MOST_STOPS_NAMED:,} more" if len(stops) > _MOST_STOPS_NAMED else ""
    return f"{'stop' if len(stops) == 1 else 'stops'} {numbers}{more}"


def _ride_alone_s(problem: Problem, stop: int) -> float:
    trip = Trip(0, (stop,))
    (legs_s,) = checker.day_legs_s(problem, BusDay(0, (trip,)))
    return checker.ride_s(problem, trip, legs_s) if max(legs_s) < UNREACHABLE_S else math.inf


def _fewer_buses(problem: Problem, options: SolveOptions, *, left_out: int) -> int:
    """Search briefly for a smaller fleet than the problem's, which is known to be enough."""
    quickly = replace(
        options,
        method="exact" if options.method == "exact" else "hybrid",
        seconds=options.seconds and options.seconds * _SECOND_SEARCH_SHARE,
        on_progress=None,
    )
    # A bus outweighs its driving here, whatever the prices, since the fewest is what is asked.
    found = solve(replace(problem, fleet=(replace(problem.fleet[0], cost=100_000),), minute_cost=10), quickly)
    return len(found.days) if len(found.unserved) <= left_out else problem.fleet[0].count
