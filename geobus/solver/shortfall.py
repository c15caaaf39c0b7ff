"""Explains why a problem file's stops are left out: which limit fails, and what value would do."""

import math
from collections.abc import Sequence
from dataclasses import replace

from geobus.model.halts import UNREACHABLE_S
from geobus.solver import checker
from geobus.solver.options import SolveOptions
from geobus.solver.problem import BusDay, Problem, Run, Solution
from geobus.solver.solving import solve

# The search for a fleet that would do only has to give a number, so it gets a share of the effort.
_SECOND_SEARCH_SHARE = 0.04
_MOST_STOPS_NAMED = 30


def explain(problem: Problem, solution: Solution, options: SolveOptions) -> list[str]:
    """Return a sentence for each reason that a problem file was not planned in full and within its limits."""
    block, bus = problem.schools[0], problem.fleet[0]
    # `paper` and `ga` leave nothing out. Any stop may be behind their faults.
    suspects = range(block.stop_count) if solution.faults else [stop for _, stop in solution.unserved]
    crowded = [stop for stop in suspects if block.load[stop] > bus.seats]
    alone_s = {stop: _ride_alone_s(problem, stop) for stop in suspects}
    cut_off = [stop for stop in suspects if alone_s[stop] == math.inf]
    far = [stop for stop in suspects if block.ride_limit_s + checker.TOLERANCE_S < alone_s[stop] < math.inf]
    reasons = list(solution.faults)
    if crowded:
        reasons.append(
            f"More students than the {bus.seats} seats of a bus wait at {_named(crowded)}. "
            f"seats = {max(block.load[crowded])} would do; or list such a stop twice, and share its students."
        )
    if cut_off:
        reasons.append(f"No direct way leads from the depot through {_named(cut_off)} to the school.")
    if far:
        reasons.append(
            f"The time limit of {block.ride_limit_s:,.10g} s is too short for {_named(far)}, even on a bus "
            f"of its own. time_limit_s = {math.ceil(max(alone_s[stop] for stop in far))} would do."
        )
    if solution.faults:
        reasons.append(f"The {options.method} method met no plan within the limits. Try the hybrid method.")
    elif waiting := sorted(set(suspects) - {*crowded, *cut_off, *far}):
        reasons.append(
            f"buses = {bus.count} leaves out {_named(waiting)}. "
            f"buses = {_fleet_that_would_do(problem, solution, options, len(waiting))} would do."
        )
    return reasons


def _named(stops: Sequence[int]) -> str:
    numbers = ", ".join(str(stop + 1) for stop in stops[:_MOST_STOPS_NAMED])
    more = f" and {len(stops) - _MOST_STOPS_NAMED:,} more" if len(stops) > _MOST_STOPS_NAMED else ""
    return f"{'stop' if len(stops) == 1 else 'stops'} {numbers}{more}"


def _ride_alone_s(problem: Problem, stop: int) -> float:
    run = Run(0, (stop,))
    (legs_s,) = checker.day_legs_s(problem, BusDay(0, (run,)))
    return checker.ride_s(problem, run, legs_s) if max(legs_s) < UNREACHABLE_S else math.inf


def _fleet_that_would_do(problem: Problem, solution: Solution, options: SolveOptions, waiting: int) -> int:
    one_bus_each = len(solution.days) + waiting
    if solution.interrupted:
        return one_bus_each
    # A bus outweighs all driving here, whatever its price, since the fewest is what is asked.
    bus = replace(problem.fleet[0], count=one_bus_each, cost=100_000)
    quickly = replace(
        options,
        method="exact" if options.method == "exact" else "hybrid",
        seconds=options.seconds and options.seconds * _SECOND_SEARCH_SHARE,
        on_progress=None,
    )
    roomier = solve(replace(problem, fleet=(bus,), minute_cost=10), quickly)
    return len(roomier.days) if len(roomier.unserved) <= len(solution.unserved) - waiting else one_bus_each
