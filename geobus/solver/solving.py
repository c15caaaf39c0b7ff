"""Runs the chosen method, and lets no answer out unchecked."""

import math
import time
from dataclasses import replace
from typing import get_args

from geobus.model.errors import InputError
from geobus.solver import bounds, checker
from geobus.solver.options import SolveOptions
from geobus.solver.problem import BusDay, Method, Problem, Solution

MAX_SECONDS = 7 * 86_400
MAX_THREADS = 1_024
_CHECKING_S_PER_STOP = 4e-5
# Kernels that take longer than this are being compiled. That happens once, and must not spoil a first plan.
_LONGEST_LOADING_S = 4
# The exact method takes well under a second for this many.
_MOST_STOPS_PROVEN = 14


def solve(problem: Problem, options: SolveOptions, *, started: float | None = None) -> Solution:
    """Plan the buses. Stops that cannot be served within the limits are listed in the solution.

    `options.seconds` runs from `started`, a reading of `time.monotonic`, or else from this call.

    Raises:
        InputError: An option is out of range, or the method cannot take this problem.
    """
    started = time.monotonic() if started is None else started
    check_options(options)
    if options.method != "hybrid" and (reason := _needs_hybrid(problem)):
        raise InputError(f"The {options.method} method {reason}")
    min_buses = bounds.min_buses(problem)
    days, interrupted = _search(problem, options, min_buses, started)
    faults = checker.faults(problem, days, options.start_from)
    cost = checker.cost(problem, days)
    if options.method in ("paper", "ga"):
        from geobus.solver.classic.assignment import FLAT_PENALTY

        cost += FLAT_PENALTY * len(faults)
    elif faults:
        raise RuntimeError(f"The {options.method} method has a bug; please report it. {' '.join(faults)}")
    return Solution(
        days=days,
        unserved=checker.unserved(problem, days),
        cost=cost,
        drive_s=checker.drive_s(problem, days),
        faults=tuple(faults),
        min_buses=min_buses,
        interrupted=interrupted,
    )


def check_options(options: SolveOptions) -> None:
    """Raise InputError for an option that no search could use."""
    if options.method not in get_args(Method):
        raise InputError(f"method is {options.method!r}; choose one of {', '.join(get_args(Method))}.")
    if options.seconds is not None and not 0 < options.seconds <= MAX_SECONDS:
        raise InputError(f"seconds is {options.seconds:g}; give a number above 0 and up to {MAX_SECONDS:,}.")
    if options.threads is not None and not 1 <= options.threads <= MAX_THREADS:
        raise InputError(f"threads is {options.threads}; give a number from 1 to {MAX_THREADS:,}.")
    if not 0 <= options.seed < 2**63:
        raise InputError(f"seed is {options.seed}; give a whole number from 0 to 2^63 - 1.")


def _search(
    problem: Problem, options: SolveOptions, min_buses: int, started: float
) -> tuple[tuple[BusDay, ...], bool]:
    # Methods are imported on use: Numba alone takes longer to load than `geobus --help` may.
    wanted = [school for school, block in enumerate(problem.schools) if block.stop_count]
    if not any(bus_type.count and bus_type.serves(school) for bus_type in problem.fleet for school in wanted):
        return (), False
    if options.method == "exact":
        from geobus.solver import exact

        return exact.optimum(problem), False
    if options.method == "hybrid":
        from geobus.solver import hybrid

        loading_since = time.monotonic()
        hybrid.warm_up()
        if (loading_s := time.monotonic() - loading_since) > _LONGEST_LOADING_S:
            started += loading_s
        left = _with_time_left(problem, options, started)
        days, interrupted = hybrid.search(problem, left, min_buses=min_buses)
        return days if interrupted else _serving_most(problem, days), interrupted
    from geobus.solver import classic

    return classic.search(problem, _with_time_left(problem, options, started))


def _needs_hybrid(problem: Problem) -> str | None:
    """Say what the other methods cannot do here, if anything, and the remedy."""
    blocks = problem.schools
    if problem.afternoon:
        return "cannot plan the morning and the afternoon together. Use the hybrid method."
    if len(blocks) > 1:
        return (
            f"plans one school, and there are {len(blocks)}. "
            "Use the hybrid method, or plan each school on its own."
        )
    lacks = {
        "knows no bell window, earliest pickup or latest drop-off": not problem.has_fixed_times
        or problem.earliest_start_s > -math.inf,
        "cannot choose stops": any(block.candidates for block in blocks),
        "knows no limit on detours": any(block.detour_limit_s is not None for block in blocks),
        "knows no locks, and no price on changing a plan": any(block.habits for block in blocks)
        or any(bus_type.locked for bus_type in problem.fleet),
    }
    return next((f"{lack}. Use the hybrid method." for lack, applies in lacks.items() if applies), None)


def _serving_most(problem: Problem, days: tuple[BusDay, ...]) -> tuple[BusDay, ...]:
    """Where a small school's plan leaves students out, take the exact plan if that serves more.

    A search can miss a long trip that keeps its limits in just one order of its stops.
    """
    block = problem.schools[0]

    def left_out(plan: tuple[BusDay, ...]) -> int:
        return sum(int(block.students[stop]) for _, stop in checker.unserved(problem, plan))

    if _needs_hybrid(problem) or block.stop_count > _MOST_STOPS_PROVEN or not left_out(days):
        return days
    from geobus.solver import exact

    return min(days, exact.optimum(problem), key=left_out)


def _with_time_left(problem: Problem, options: SolveOptions, started: float) -> SolveOptions:
    """Take the set-up so far, and the check to come, out of the search's time."""
    if options.seconds is None:
        return options
    checking_s = _CHECKING_S_PER_STOP * sum(block.stop_count for block in problem.schools)
    left_s = options.seconds - (time.monotonic() - started) - checking_s
    return replace(options, seconds=max(left_s, options.seconds / 10))
