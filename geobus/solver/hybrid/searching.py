"""The entry to `hybrid`: sizes the search, runs it, and translates its answer."""

import os
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial

import numpy as np

from geobus.solver.hybrid.annealer import Annealer, as_harmony
from geobus.solver.hybrid.budget import STEPS_PER_SECOND, Budget, Watch
from geobus.solver.hybrid.harmony import Harmony, from_days, stops_of, to_days
from geobus.solver.hybrid.harmony_search import HarmonySearch, SearchParams
from geobus.solver.hybrid.instance import lay_out
from geobus.solver.hybrid.refinement import Refinement
from geobus.solver.hybrid.running import Runner
from geobus.solver.options import SolveOptions
from geobus.solver.problem import BusDay, BusType, Problem, Progress, SchoolBlock

STEPS_PER_STOP = 8000
MOST_STEPS = 6_000_000
# A step takes about this many times as long where trips have tails, so a large search takes fewer.
TAILED_STEP_COST = 2
# A lane that gets fewer steps than this only repeats the others' first work.
LANE_STEPS_PER_STOP = 2000
MOST_LANES = 16
LEAST_SAVING_S = 1e-6
# Shortening rides takes this share of a time limit, or adds this share to counted work.
RIDES_SHARE = 0.2

_Result = tuple[tuple[BusDay, ...], bool]


def search(
    problem: Problem,
    options: SolveOptions,
    *,
    min_buses: int,
    partitioning: bool = True,
    bus_removal: bool = True,
    on_work: Callable[[int], None] | None = None,
) -> _Result:
    """Return the best plan found, and whether Ctrl-C cut the search short.

    Args:
        problem: What to solve.
        options: How to run the search.
        min_buses: A lower bound, at which bus removal stops.
        partitioning: False leaves out set partitioning, to measure what it earns.
        bus_removal: Likewise for bus removal.
        on_work: Told how many steps of ruin and recreate each finished job took.
    """
    run = partial(_search, partitioning=partitioning, on_work=on_work)
    least = min_buses if bus_removal else None
    unpriced = _without_service_prices(problem)
    if unpriced is problem or problem.revision:
        return run(problem, options, least)
    return _then_improve_service(run, unpriced, problem, options, least)


def _without_service_prices(problem: Problem) -> Problem:
    """Return the problem with no price on rides, or on pairs that may be apart. It may be the same one."""
    prices = [block.pairing.apart_cost for block in problem.schools if block.pairing]
    if not (problem.ride_minute_cost or any(np.any((each > 0) & (each < np.inf)) for each in prices)):
        return problem
    blocks = (
        replace(block, pairing=replace(pairing, apart_cost=np.where(pairing.apart_cost < np.inf, 0, np.inf)))
        if (pairing := block.pairing)
        else block
        for block in problem.schools
    )
    return replace(problem, schools=tuple(blocks), ride_minute_cost=0)


def _then_improve_service(
    run: Callable[..., _Result],
    unpriced: Problem,
    problem: Problem,
    options: SolveOptions,
    min_buses: int | None,
) -> _Result:
    """Settle the fleet with no prices on service, so that they never cost a bus. Then search with them."""
    started, shown = time.monotonic(), list[Progress]()

    def report(progress: Progress, *, first: bool) -> None:
        """The second search counts rides as driving, so the first one's figures stay on show."""
        shown[:] = [progress] if first else shown
        share = (
            progress.share_done * (1 - RIDES_SHARE) if first else 1 - (1 - progress.share_done) * RIDES_SHARE
        )
        if options.on_progress:
            options.on_progress(shown[0]._replace(share_done=share))

    seconds = options.seconds and options.seconds * (1 - RIDES_SHARE)
    first = replace(options, seconds=seconds, on_progress=partial(report, first=True))
    days, interrupted = run(unpriced, first, min_buses)
    if interrupted or not days:
        return days, interrupted
    used = Counter(day.bus_type for day in days)
    fleet = tuple(replace(bus_type, count=used[at]) for at, bus_type in enumerate(problem.fleet))
    priced = replace(
        options,
        seconds=options.seconds and max(options.seconds - (time.monotonic() - started), 1e-3),
        search=options.search.model_copy(update={"effort": options.search.effort * RIDES_SHARE}),
        start_from=days,
        on_progress=partial(report, first=False),
    )
    try:
        return run(replace(problem, fleet=fleet), priced, None, options.start_from, keeps_fleet=True)
    except KeyboardInterrupt:  # It came before the search itself, which would have caught it.
        return days, True


def _search(
    problem: Problem,
    options: SolveOptions,
    min_buses: int | None,
    other_start: tuple[BusDay, ...] = (),
    *,
    keeps_fleet: bool = False,
    partitioning: bool,
    on_work: Callable[[int], None] | None,
) -> _Result:
    stop_count = sum(block.stop_count for block in problem.schools)
    if not stop_count or not any(bus_type.count for bus_type in problem.fleet):
        return (), False
    warm_up()
    threads = options.threads or _usable_cores()
    budget, lanes = _size(options, stop_count, threads, 1 if problem.is_plain else TAILED_STEP_COST)
    instance, numbering = lay_out(problem)
    start = from_days(options.start_from, instance, numbering)
    if problem.revision and not problem.revision.allowed_changes and min_buses is not None:
        usual = np.unique(instance.stops["usual_bus_type"])
        min_buses = max(min_buses, int(np.sum(usual >= 0)))
    harmony_search = (Refinement if options.refine or problem.revision else HarmonySearch)(
        SearchParams(
            instance=instance,
            settings=options.search,
            budget=budget,
            lanes=lanes,
            seed=options.seed,
            start=start,
            min_buses=min_buses,
            partitioning=partitioning,
            keeps_fleet=keeps_fleet,
        )
    )
    starts = filter(None, (from_days(other_start, instance, numbering), start))
    feasible = filter(None, (as_harmony(instance, buses) for buses in starts))
    if given := min(feasible, key=lambda harmony: harmony.rank, default=None):
        harmony_search.memory.offer(given)

    report = partial(_report, problem, options, numbering.bus_types)
    executor = options.executor or ThreadPoolExecutor(threads, "geobus-search")
    watch = None if options.executor else Watch()
    try:
        interrupted = Runner(
            harmony_search,
            executor,
            lanes=lanes,
            deadline=budget.deadline,
            watch=watch,
            report=report,
            on_work=on_work,
        ).run()
    finally:
        if not options.executor:
            executor.shutdown(wait=False)
    if not harmony_search.memory.harmonies:
        job = harmony_search.first_plan((), 1)
        harmony_search.learn(job, job.run(Watch(stopped=True)))

    best = harmony_search.memory.harmonies[0]
    if given and not _is_cheaper(problem, best, given):
        best = given
    report(1.0, best)
    days = to_days(best.buses, instance, numbering)
    return options.start_from if sorted(options.start_from) == list(days) else days, interrupted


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
        from_depot_s=one[None],
        students=one,
        load=one,
        wheelchairs=zero,
        dwell_s=zero,
    )
    instance, _ = lay_out(
        Problem(schools=(block,), fleet=(BusType(seats=1, count=1, cost=1),), minute_cost=1)
    )
    Annealer(instance, np.random.default_rng(0), (), hard=True).anneal(zero.astype(np.int32), 0, 1.0)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _size(options: SolveOptions, stop_count: int, threads: int, step_cost: float) -> tuple[Budget, int]:
    """Return the budget and the number of lanes. Without a time limit, neither depends on the machine."""
    if options.seconds is not None:
        return Budget(
            int(options.seconds * threads * STEPS_PER_SECOND) + 1, time.time() + options.seconds
        ), threads
    small_steps = 200 * stop_count * max(stop_count, 10)
    large_steps = min(STEPS_PER_STOP * stop_count, MOST_STEPS) / step_cost
    steps = int(options.search.effort * min(small_steps, large_steps)) + 1
    pairs = round(steps / stop_count / LANE_STEPS_PER_STOP / 2)
    return Budget(steps), min(2 * max(pairs, 1), MOST_LANES)


def _is_cheaper(problem: Problem, found: Harmony, given: Harmony) -> bool:
    """Compare by the problem's own cost, in which driving may count for nothing."""
    saving_s = (
        given.fleet_cost
        - found.fleet_cost
        + (given.drive_s - found.drive_s) * (problem.minute_cost > 0 or not problem.is_plain)
    )
    return found.missing < given.missing or saving_s > LEAST_SAVING_S


def _report(
    problem: Problem, options: SolveOptions, bus_types: tuple[int, ...], share_done: float, best: Harmony
) -> None:
    if options.on_progress:
        cost = (
            sum(problem.fleet[bus_types[bus.bus_type]].cost for bus in best.buses)
            + problem.minute_cost * best.drive_s / 60
        )
        unserved = sum(block.stop_count for block in problem.schools) - len(stops_of(best.buses))
        options.on_progress(Progress(share_done, len(best.buses), best.drive_s, unserved, cost))
