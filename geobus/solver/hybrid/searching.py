"""The entry to `hybrid`: runs the search in its stages, and translates its answer."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from geobus.model.cores import usable_cores
from geobus.solver.hybrid.annealer import Annealer, as_harmony, within_limits
from geobus.solver.hybrid.budget import Watch
from geobus.solver.hybrid.harmony import Harmony, HarmonyBus, from_days, stops_of, to_days
from geobus.solver.hybrid.harmony_search import HarmonySearch, SearchParams
from geobus.solver.hybrid.instance import Numbering, lay_out
from geobus.solver.hybrid.kernels.layout import Instance
from geobus.solver.hybrid.refinement import Refinement
from geobus.solver.hybrid.running import Runner
from geobus.solver.hybrid.sizing import size_search
from geobus.solver.hybrid.variants import has_service_prices, on_fleet_of, without_service_prices
from geobus.solver.options import SolveOptions
from geobus.solver.problem import BusDay, BusType, Problem, Progress, SchoolBlock

LEAST_SAVING_S = 1e-6
# The share of the work that goes to the prices on service: in a whole search, and in refining a plan.
SERVICE_SHARE, REFINING_SERVICE_SHARE = 0.2, 0.8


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
        on_work: Told how many steps of ruin and recreate each finished job took.
    """
    if not any(block.stop_count for block in problem.schools) or not any(t.count for t in problem.fleet):
        return (), False
    warm_up()
    deadline = options.seconds and time.time() + options.seconds
    instance, numbering = lay_out(problem)
    options = replace(options, refine=options.refine or problem.revision is not None)
    stages = _Stages(problem, options, numbering, deadline, partitioning, on_work)
    start, least = from_days(options.start_from, instance, numbering), min_buses if bus_removal else None
    given = as_harmony(instance, start) if start else None
    is_one_stage = problem.revision or not (options.refine or has_service_prices(instance))
    if is_one_stage:
        best = stages.run(instance, start, least, until=1)
    elif options.refine and given and not given.missing and instance.stops["sites"].max() == 1:
        # With its stops fixed, refining would not find a smaller fleet than the search before it did.
        best = stages.run(on_fleet_of(instance, start), start, None, until=1, keeps_fleet=True)
    else:
        # The fleet is settled with no prices on service, so that they never cost a bus.
        share = REFINING_SERVICE_SHARE if options.refine else SERVICE_SHARE
        best = stages.run(without_service_prices(instance), start, least, until=1 - share)
        best = as_harmony(instance, best.buses) or best
        if given and given.fleet_cost <= best.fleet_cost and given.rank < best.rank:
            best = given
        if best.buses and not stages.interrupted:
            best = stages.run(on_fleet_of(instance, best.buses), best.buses, None, until=1, keeps_fleet=True)
    if (
        given
        and not _is_cheaper(problem, best, given)
        and (is_one_stage or given.fleet_cost <= best.fleet_cost)
    ):
        best = given
    stages.report(1.0, best)
    days = to_days(best.buses, instance, numbering)
    return options.start_from if sorted(options.start_from) == list(days) else days, stages.interrupted


@dataclass
class _Stages:
    """Shares one search's work or time among its stages."""

    problem: Problem
    options: SolveOptions
    numbering: Numbering
    deadline: float | None
    partitioning: bool
    on_work: Callable[[int], None] | None
    interrupted: bool = False
    _share_done: float = 0
    _shown: Harmony | None = None

    def run(
        self,
        instance: Instance,
        start: tuple[HarmonyBus, ...],
        min_buses: int | None,
        *,
        until: float,
        keeps_fleet: bool = False,
    ) -> Harmony:
        """Search up to a share of the whole, and return the best plan."""
        options, since = self.options, self._share_done
        seconds = self.deadline and max(self.deadline - time.time(), 1e-3) * (until - since) / (1 - since)
        threads = options.threads or usable_cores()
        # Counted work for the fleet is the same whether or not a stage for service follows.
        work_share = until - since if options.refine or keeps_fleet else 1
        budget, lanes = size_search(instance, options, work_share, seconds, threads)
        harmony_search = (Refinement if options.refine else HarmonySearch)(
            SearchParams(
                instance=instance,
                settings=options.search,
                budget=budget,
                lanes=lanes,
                seed=options.seed,
                start=start,
                min_buses=min_buses,
                partitioning=self.partitioning,
                keeps_fleet=keeps_fleet,
                fleet_first=options.fleet_first,
            )
        )
        if start and (given := as_harmony(instance, start)):
            harmony_search.memory.offer(given)

        def report(share_done: float, best: Harmony) -> None:
            self._shown = self._shown if keeps_fleet else best
            self.report(since + (until - since) * share_done, best)

        executor = options.executor or ThreadPoolExecutor(threads, "geobus-search")
        watch = None if options.executor else Watch()
        try:
            self.interrupted = Runner(
                harmony_search,
                executor,
                lanes=lanes,
                deadline=budget.deadline,
                watch=watch,
                report=report,
                on_work=self.on_work,
            ).run()
        finally:
            if not options.executor:
                executor.shutdown(wait=False)
        if not harmony_search.memory.harmonies:
            job = harmony_search.first_plan(within_limits(instance, start) if options.refine else (), 1)
            harmony_search.learn(job, job.run(Watch(stopped=True)))
        self._share_done = until
        self._shown = self._shown if keeps_fleet else harmony_search.memory.harmonies[0]
        return harmony_search.memory.harmonies[0]

    def report(self, share_done: float, best: Harmony) -> None:
        """Tell the caller of a plan. Prices on service count as driving, so the figure before them stays."""
        if self.options.on_progress:
            problem, drive_s = self.problem, (self._shown or best).drive_s
            cost = sum(problem.fleet[self.numbering.bus_types[bus.bus_type]].cost for bus in best.buses)
            unserved = sum(block.stop_count for block in problem.schools) - len(stops_of(best.buses))
            cost += problem.minute_cost * drive_s / 60
            self.options.on_progress(Progress(share_done, len(best.buses), drive_s, unserved, cost))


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


def _is_cheaper(problem: Problem, found: Harmony, given: Harmony) -> bool:
    """Compare by the problem's own cost, in which driving may count for nothing."""
    saving_s = (
        given.fleet_cost
        - found.fleet_cost
        + (given.drive_s - found.drive_s) * (problem.minute_cost > 0 or not problem.is_plain)
    )
    return found.missing < given.missing or saving_s > LEAST_SAVING_S
