"""Runs the kernels in short bursts, so that Python can watch the budget, report progress and stop."""

import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.annealer import Annealer, P
from geobus.solver.hybrid.harmony import Harmony, Trip

# What one core does, roughly. It only converts between the two kinds of budget: clocks have the last word.
STEPS_PER_SECOND = 200_000
LONGEST_BURST = 2000
FEWEST_BURSTS = 8
PRICINGS = 1000


class Budget(NamedTuple):
    """Work to do. With a `deadline` (in `time.time()`), the steps are converted to time, which ends by then."""

    steps: int
    deadline: float | None = None


class Heat(NamedTuple):
    """A cooling schedule. Temperatures are in hops; `tolerance` is the share of trips that may break a limit."""

    hot: float
    cold: float
    tolerance: float


@dataclass
class Watch:
    """What the searches on local threads share with the caller."""

    stopped: bool = False
    glimpses: list[Harmony] = field(default_factory=list)


class Pacer:
    """Spends one task's budget, and collects the trips that it passes on the way."""

    def __init__(self, budget: Budget, hop_s: float, watch: Watch | None) -> None:
        self.steps = 0
        self.trips: set[Trip] = set()
        self._budget, self._hop_s, self._watch = budget, hop_s, watch
        self._started = self._glimpsed = time.time()

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        if self._watch and self._watch.stopped:
            return 1.0
        if self._budget.deadline is None:
            return self.steps / self._budget.steps
        seconds = min(self._budget.steps / STEPS_PER_SECOND, self._budget.deadline - self._started)
        return (time.time() - self._started) / seconds if seconds > 0 else 1.0

    def cool(
        self, annealer: Annealer, focus: NDArray[np.int32], heat: Heat, until: float, *, collect: bool = False
    ) -> None:
        """Anneal until a share of the budget is gone, or until a squeeze succeeds."""
        start, state = self.spent, annealer.state
        planned = max(round((until - start) * self._budget.steps), 1)
        burst = min(LONGEST_BURST, planned // FEWEST_BURSTS + 1)
        cooling = (heat.cold / heat.hot) ** (1 / planned)
        state["pricing_steps"] = np.clip(planned // P["pricings"], 4, P["maxper"])
        collected = self.steps
        while (spent := self.spent) < until:
            progress = (spent - start) / (until - start)
            state["temperature"] = self._hop_s * heat.hot * (heat.cold / heat.hot) ** progress
            state["tolerance"] = heat.tolerance * max(1 - progress / P["tolend"], 0)
            steps = annealer.anneal(focus, burst, cooling)
            self.steps += max(steps, 1)
            if steps < burst:
                return
            if collect and progress > P["colfrom"] and self.steps - collected > P["colper"] * len(focus):
                self.trips.update(annealer.lawful_trips())
                collected = self.steps
            self._glimpse(annealer)

    def _glimpse(self, annealer: Annealer) -> None:
        if self._watch and time.time() > self._glimpsed + 0.5:
            self._glimpsed = time.time()
            if best := annealer.best():
                self._watch.glimpses.append(best)
