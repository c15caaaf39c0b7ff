"""Runs Harmony Search's jobs on threads or an executor, and handles the clock, progress and Ctrl-C."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

from geobus.solver.hybrid.budget import Watch
from geobus.solver.hybrid.harmony import Harmony
from geobus.solver.hybrid.harmony_search import HarmonySearch, Job
from geobus.solver.hybrid.tasks import Outcome

POLL_S = 0.1
# How long the annealing jobs get to hand in their plans once told to stop. HiGHS is not waited for.
GRACE_S = 2.0


class Runner:
    """Keeps `lanes` jobs under way until the search has no more.

    Without a deadline, outcomes are learnt in the order that the jobs were made. Each job then depends on the
    same earlier ones, however many threads there are and however fast they run.
    """

    def __init__(
        self,
        harmony_search: HarmonySearch,
        executor: Executor,
        *,
        lanes: int,
        deadline: float | None,
        watch: Watch | None,
        report: Callable[[float, Harmony], None],
        on_work: Callable[[int], None] | None,
    ) -> None:
        self._harmony_search, self._executor, self._lanes, self._deadline = (
            harmony_search,
            executor,
            lanes,
            deadline,
        )
        self._watch, self._report, self._on_work = watch, report, on_work
        self._running: dict[Future[Outcome], Job] = {}
        self._shown: Harmony | None = None
        self._share_done = self._reported = 0.0

    def run(self) -> bool:
        """Search to the end, and return whether Ctrl-C came first."""
        try:
            self._search()
        except KeyboardInterrupt:
            self._stop()
            wait([future for future, job in self._running.items() if job.steps and self._watch], GRACE_S)
            for future in [future for future in self._running if future.done() and not future.cancelled()]:
                self._learn(future)
            return True
        finally:
            self._stop()
        return False

    def _search(self) -> None:
        jobs = self._harmony_search.jobs()
        while True:
            while len(self._running) < self._lanes and (job := next(jobs, None)):
                self._running[self._executor.submit(job.run, self._watch)] = job
            overdue = self._deadline is not None and time.time() > self._deadline
            if not self._running or (overdue and not any(job.steps for job in self._running.values())):
                return
            awaited = list(self._running)[: 1 if self._deadline is None else None]
            for future in wait(awaited, self._poll_s(), FIRST_COMPLETED).done:
                self._learn(future)
            self._show_progress()

    def _poll_s(self) -> float:
        return POLL_S if self._deadline is None else min(POLL_S, max(self._deadline - time.time(), 0.005))

    def _learn(self, future: Future[Outcome]) -> None:
        outcome = future.result()
        self._harmony_search.learn(self._running.pop(future), outcome)
        if self._on_work:
            self._on_work(outcome.steps)

    def _show_progress(self) -> None:
        seen = [*self._harmony_search.memory.harmonies[:1], *([self._shown] if self._shown else [])]
        while self._watch and self._watch.glimpses:
            seen.append(self._watch.glimpses.pop())
        if seen:
            self._shown = min(seen, key=lambda harmony: harmony.rank)
        if self._shown and time.time() >= self._reported + POLL_S:
            self._reported = time.time()
            self._share_done = min(
                max(self._share_done, self._harmony_search.done(list(self._running.values()))), 1.0
            )
            self._report(self._share_done, self._shown)

    def _stop(self) -> None:
        if self._watch:
            self._watch.stopped = True
        for future in self._running:
            future.cancel()
