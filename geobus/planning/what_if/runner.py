"""Makes a study's plans side by side, and turns their progress into one bar."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Executor, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace

from geobus.model.cores import usable_cores
from geobus.model.schedule import Bus, Schedule
from geobus.model.settings.plan import Settings
from geobus.planning.jobs import Request
from geobus.planning.optimise.plan_day import plan_day
from geobus.planning.pipeline import solve_options, tables_to_plan, waiting_schedule
from geobus.planning.prepare.sources import Sources, load_sources
from geobus.planning.schedule.timetable import Timetable
from geobus.planning.what_if.quiet import quietly
from geobus.solver.problem import Progress

_log = logging.getLogger(__name__)

_POLL_S = 0.1
# Each plan under way holds its own travel times in memory, however many workers the executor has.
_MOST_AT_ONCE = 8
_SEEDS = 2**63


@dataclass(frozen=True, eq=False)
class Case:
    """One plan to make. With the defaults, it is the plan that `geobus plan` makes.

    Attributes:
        schedule: Its rides await their buses.
        effort: Its share of a plain plan's work.
        is_trial: Whether only the number of buses is wanted. A trial counts work, even under a time limit.
        start: The buses that the search begins with.
        seed_step: What is added to the seed.
    """

    sources: Sources
    schedule: Schedule
    effort: float = 1
    is_trial: bool = False
    start: tuple[Bus, ...] = ()
    seed_step: int = 0


def todays_case(request: Request) -> Case:
    """Read the tables and the map, and place the stops."""
    inputs = request.inputs()
    if inputs.settings.previous or "previous" in inputs.in_memory:
        _log.warning("Today's plan is made from scratch, like each option, so `previous` is not used.")
    sources = load_sources(inputs, tables_to_plan(inputs), None)
    return Case(sources, waiting_schedule(sources))


class Runner:
    """Plans cases, each on a thread of its own. With an executor, their searches' jobs all run there.

    Attributes:
        plans: The schedule of each case that is finished.
        cut_short: The best schedule of each case that Ctrl-C stopped.
    """

    def __init__(
        self, settings: Settings, executor: Executor | None, on_progress: Callable[[Progress], None] | None
    ) -> None:
        self.plans: dict[Case, Schedule] = {}
        self.cut_short: dict[Case, Schedule] = {}
        self._executor, self._on_progress = executor, on_progress
        self._cores = settings.threads or usable_cores()
        self._has_time_limit = settings.seconds is not None
        self._shares: dict[Case, float] = {}
        self._share_done = 0.0
        self._best: Progress | None = None
        self._is_stopping = False

    def plan(self, cases: Sequence[Case], until: float) -> None:
        """Plan some cases in order, and take the bar to a share of the whole study.

        Raises:
            KeyboardInterrupt: After Ctrl-C, once the searches under way have handed in their plans.
        """
        if not cases:
            return
        # A search with a time limit gets every core, as it would by itself.
        is_timed = self._has_time_limit and not cases[0].is_trial
        at_once = 1 if is_timed else min(len(cases), _MOST_AT_ONCE if self._executor else self._cores)
        threads = self._cores if self._executor else self._cores // at_once
        since, work = self._share_done, sum(case.effort for case in cases)
        with ThreadPoolExecutor(at_once, "geobus-what-if") as pool:
            try:
                waiting = {pool.submit(self._plan, case, threads) for case in cases}
                while waiting:
                    ended, waiting = wait(waiting, _POLL_S, FIRST_EXCEPTION)
                    for future in ended:
                        future.result()
                    done = sum(case.effort * self._shares.get(case, 0) for case in cases) / work
                    self.report(since + (until - since) * done)
            except BaseException:
                self._is_stopping = True
                raise

    def report(self, share_done: float) -> None:
        """Show the share of the study that is done, beside the plan with the fewest buses so far."""
        self._share_done = max(self._share_done, share_done)
        if self._on_progress and self._best:
            self._on_progress(self._best._replace(share_done=self._share_done))

    def _plan(self, case: Case, threads: int) -> None:
        has_stopped = False

        def hear(progress: Progress) -> None:
            nonlocal has_stopped
            self._shares[case] = progress.share_done
            if not self.plans:
                self._best = progress
            if self._is_stopping and not has_stopped:
                has_stopped = True
                raise KeyboardInterrupt

        if self._is_stopping:
            return
        settings = case.schedule.district.settings
        options = replace(
            solve_options(settings).part(0, 1, case.effort),
            seconds=None if case.is_trial else settings.seconds,
            seed=(settings.seed + case.seed_step) % _SEEDS,
            threads=threads,
            executor=self._executor,
            on_progress=hear,
        )
        # A search that is stopped between two of its stages has no plan to give.
        with quietly(), suppress(KeyboardInterrupt):
            schedule, interrupted = plan_day(
                case.schedule, case.sources.district_map, options, case.start, fleet_only=case.is_trial
            )
            (self.cut_short if interrupted else self.plans)[case] = schedule
            self._note(case, schedule)

    def _note(self, case: Case, schedule: Schedule) -> None:
        self._shares[case] = 1
        if len(self.plans) < 2 or not self._best or len(schedule.buses) < self._best.buses:
            timetable = Timetable(schedule.district, case.sources.district_map.times)
            self._best = Progress(0, len(schedule.buses), sum(map(timetable.drive_s, schedule.buses)), 0, 0)
