"""Harmony Search itself: decides each next task from the memory, and learns from each outcome."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from geobus.model.settings.search import SearchSettings
from geobus.solver.hybrid.annealer import Annealer, P
from geobus.solver.hybrid.harmony import Bus, Trip, stops_of
from geobus.solver.hybrid.kernels.layout import Instance
from geobus.solver.hybrid.memory import Memory
from geobus.solver.hybrid.pacing import Budget, Watch
from geobus.solver.hybrid.partitioning import Partition, partition
from geobus.solver.hybrid.squeezing import spare_buses
from geobus.solver.hybrid.tasks import Outcome, Sketch, Task, adjust_pitch, found, shrink

Job = Callable[[Watch | None], Outcome]


class Composer:
    """The memory, the budget, and the choice of what to do next."""

    def __init__(
        self,
        instance: Instance,
        settings: SearchSettings,
        budget: Budget,
        *,
        lanes: int,
        seed: int,
        start: tuple[Bus, ...],
        min_buses: int | None,
        partitioning: bool,
    ) -> None:
        self._instance, self._budget, self._lanes = instance, budget, lanes
        self._start, self._min_buses, self._partitioning = start, min_buses, partitioning
        self._rng = np.random.default_rng(seed % 2**64)
        n = len(instance.stops)
        founders = int(np.clip(P["found"] * budget.steps / (P["fper"] * n), 1, 8))
        self._founders = settings.hms or int(P["hms"]) or -(-founders // lanes) * lanes
        self._founder_steps = int(
            budget.steps
            * min(max(P["found"], P["fper"] * n * self._founders / budget.steps), P.get("fmax", 0.8))
            / max(self._founders, lanes)
        )
        self._hmcr = P.get("hmcr", 0.95) if settings.hmcr is None else settings.hmcr
        self._par = min(P["region"] / n, 1) if settings.par is None else settings.par
        self.memory = Memory(settings.hms or max(self._founders, int(P.get("minhms", 4))), n)
        self._trips: dict[Trip, None] = {}
        self._jobs = self._issued = self._partitions = 0
        self._started = time.time()
        if start and (given := Annealer(instance, self._rng, start, hard=True).best()):
            self.memory.offer(given)

    @property
    def spent(self) -> float:
        """The share of the budget that is gone or given out."""
        if self._budget.deadline is None:
            return self._issued / self._budget.steps
        return (time.time() - self._started) / max(self._budget.deadline - self._started, 1e-9)

    def next_job(self) -> Job | None:
        """Return the next thing to do, or None if the budget is spent."""
        if self._jobs and self.spent >= 1:
            return None
        self._jobs += 1
        if self._jobs <= self._founders or not self.memory.harmonies:
            return self._founding()
        instance, best = self._instance, self.memory.harmonies[0]
        if (
            self._partitioning
            and self.spent > 0.5 + 0.45 * self._partitions / (P["spn"] - 1)
            and len(instance.stops) > 30
            and len(instance.schools) == 1
        ):
            self._partitions += 1
            trips = list(self._trips)[-int(P.get("pool", 10000)) :]
            return partial(
                partition,
                Partition(instance=instance, trips=trips, incumbent=best, deadline=self._budget.deadline),
            )
        everywhere = np.arange(len(instance.stops), dtype=np.int32)
        can_shrink = best.missing or (
            self._min_buses is not None and spare_buses(instance, best, self._min_buses) > 0
        )
        if (
            can_shrink
            and self.spent < 0.8
            and self._rng.random() < P["idsq" if instance.rules["chained"] else "isq"]
        ):
            return partial(
                shrink,
                self._task(
                    Sketch(best.buses, [], everywhere),
                    min(P["isteps"] * len(everywhere), self._budget.steps / 10),
                ),
            )
        sketch = self.memory.consider(instance, self._hmcr, self._par, self._rng)
        hard = self._rng.random() < (0.5 if best.missing or len(everywhere) < 30 else P["hard"])
        return partial(
            adjust_pitch,
            self._task(
                sketch, min(P["isteps"] * max(len(sketch.focus), 3), self._budget.steps / 20), hard=hard
            ),
        )

    def learn(self, outcome: Outcome) -> None:
        """Remember what a job found."""
        if P["v"] > 1 or (
            P["v"]
            and outcome.harmony
            and (
                not self.memory.harmonies
                or outcome.harmony.rank < self.memory.harmonies[0].rank
                or self._jobs <= self._founders
            )
        ):
            print(
                self._jobs,
                round(self.spent, 2),
                outcome.harmony and (len(outcome.harmony.buses), round(outcome.harmony.drive_s)),
                outcome.steps,
                [round(h.drive_s) for h in self.memory.harmonies],
            )
        if outcome.harmony:
            self.memory.offer(outcome.harmony)
        for trip in outcome.trips:
            self._trips.pop(trip, None)
            self._trips[trip] = None

    def _founding(self) -> Job:
        everywhere = np.arange(len(self._instance.stops), dtype=np.int32)
        start = self._start if self._jobs % 2 else ()
        waiting = self._rng.permutation(np.setdiff1d(everywhere, stops_of(start))).tolist()
        return partial(
            found, self._task(Sketch(start, waiting, everywhere), self._founder_steps, hard=P["hard"] >= 1)
        )

    def _task(self, sketch: Sketch, steps: float, *, hard: bool = False) -> Task:
        budget = Budget(max(int(steps), 1), self._budget.deadline)
        self._issued += budget.steps
        seed = int(self._rng.integers(2**63))
        return Task(
            instance=self._instance,
            sketch=sketch,
            budget=budget,
            seed=seed,
            min_buses=self._min_buses,
            hard=hard,
        )
