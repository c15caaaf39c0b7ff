"""Runs the composer's jobs on threads or on a given executor, and handles the clock, progress and Ctrl-C."""

import os
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from functools import cache

import numpy as np

from geobus.solver.hybrid.annealer import Annealer, P
from geobus.solver.hybrid.composer import Composer
from geobus.solver.hybrid.harmony import from_days, to_days
from geobus.solver.hybrid.instance import lay_out
from geobus.solver.hybrid.pacing import STEPS_PER_SECOND, Budget, Watch
from geobus.solver.hybrid.tasks import Outcome
from geobus.solver.options import SolveOptions
from geobus.solver.problem import BusDay, BusKind, Problem, SchoolBlock

LANES = 2


def search(
    problem: Problem,
    options: SolveOptions,
    *,
    min_buses: int,
    partitioning: bool = True,
    bus_removal: bool = True,
    on_work: Callable[[int], None] | None = None,
) -> tuple[tuple[BusDay, ...], bool]:
    """Return the best plan found, and whether Ctrl-C cut the search short.

    Args:
        problem: What to solve.
        options: How to run the search.
        min_buses: A lower bound, at which bus removal stops.
        partitioning: False leaves out set partitioning, to measure what it earns.
        bus_removal: Likewise for bus removal.
        on_work: Told how many steps of ruin and recreate each finished task took.
    """
    stop_count = sum(block.stop_count for block in problem.schools)
    if not stop_count or not any(kind.count for kind in problem.fleet):
        return (), False
    warm_up()
    started = time.time()
    instance, numbering = lay_out(problem)
    threads = options.threads or os.cpu_count() or 1
    if options.seconds is None:
        lanes, budget = (
            int(P.get("lanes", LANES)),
            Budget(
                int(
                    P.get("steps")
                    or options.search.effort * min(6000 * stop_count, 100 * stop_count**2 + 500, 1e7)
                )
                + 1
            ),
        )
    else:
        lanes, budget = (
            threads,
            Budget(int(options.seconds * threads * STEPS_PER_SECOND) + 1, started + options.seconds),
        )
    composer = Composer(
        instance,
        options.search,
        budget,
        lanes=lanes,
        seed=options.seed,
        start=from_days(options.start_from, instance, numbering),
        min_buses=min_buses if bus_removal else None,
        partitioning=partitioning,
    )
    watch = None if options.executor else Watch()
    with nullcontext(options.executor) if options.executor else ThreadPoolExecutor(threads) as executor:
        running: deque[Future[Outcome]] = deque()
        while True:
            while len(running) < lanes and (job := composer.next_job()):
                running.append(executor.submit(job, watch))
            if not running:
                break
            outcome = running.popleft().result()
            composer.learn(outcome)
            if on_work:
                on_work(outcome.steps)
    return (
        to_days(composer.memory.harmonies[0].buses, numbering) if composer.memory.harmonies else ()
    ), False


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that no clock is running meanwhile."""
    one, zero = np.ones(1, np.int64), np.zeros(1, np.int64)
    block = SchoolBlock(
        arrive_s=0,
        ready_s=0,
        ride_limit_s=9,
        stop_of=zero,
        between_s=zero[None],
        to_school_s=one,
        from_school_s=one[None],
        from_yard_s=one[None],
        students=one,
        load=one,
        wheelchairs=zero,
        dwell_s=zero,
    )
    instance, _ = lay_out(
        Problem(schools=(block,), fleet=(BusKind(seats=1, count=1, cost=1),), minute_cost=1)
    )
    Annealer(instance, np.random.default_rng(0), (), hard=True).anneal(zero.astype(np.int32), 0, 1.0)
