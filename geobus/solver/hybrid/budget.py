"""Runs the kernels in short bursts, so that Python can watch the budget, report progress and stop."""

import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.annealer import Annealer
from geobus.solver.hybrid.harmony import Harmony, HarmonyTrip
from geobus.solver.hybrid.kernels.layout import Instance

# What one core does, roughly. It only converts between the two kinds of budget: clocks have the last word.
STEPS_PER_SECOND = 200_000
# A step takes about this many times as long as a plain one: where trips have tails, and where stops choose.
TAILED_STEP_COST, CHOOSING_STEP_COST = 2, 10
LONGEST_BURST = 1000
FEWEST_BURSTS = 4
PRICINGS = 1000
GLIMPSE_S = 0.5
# Trips are collected for set partitioning once the plan has cooled this far, every so many steps per stop.
COLLECT_BELOW_HOPS = 0.5
COLLECT_STEPS_PER_STOP = 25


class Budget(NamedTuple):
    """Work to do. With a `deadline` (in `time.time()`), the steps become time, which ends by then."""

    steps: int
    deadline: float | None = None
    steps_per_second: float = STEPS_PER_SECOND


def site_count(instance: Instance) -> int:
    """Count the sites that are some stop's first choice. A step moves whole visits, so they size the work."""
    return len(np.unique(instance.sites["in_school"][instance.stops["first_site"]]))


def step_cost(instance: Instance) -> int:
    """Return how many plain steps take as long as one of this problem's."""
    rules = instance.rules
    if instance.stops["sites"].max() > 1:
        return CHOOSING_STEP_COST
    return (TAILED_STEP_COST if rules["flexible"] else 1) * (2 if rules["whole_day"] else 1)


class Heat(NamedTuple):
    """A cooling schedule, in hops, and the most steps between two adjustments of the penalties."""

    hot: float
    cold: float
    penalty_steps: int = 200


@dataclass
class Watch:
    """What the searches on local threads share with the caller: its wish to stop, and their plans so far."""

    stopped: bool = False
    glimpses: list[Harmony] = field(default_factory=list)


class BudgetTracker:
    """Spends one task's budget, and collects the trips that it passes on the way."""

    def __init__(self, budget: Budget, hop_s: float, watch: Watch | None, *, shows: bool = True) -> None:
        self.steps, self._shows = 0, shows
        self.trips: dict[HarmonyTrip, None] = {}
        self._budget, self._hop_s, self._watch = budget, hop_s, watch
        self._started = self._glimpsed = time.time()

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        if self._watch and self._watch.stopped:
            return 1.0
        if self._budget.deadline is None:
            return self.steps / self._budget.steps
        seconds = min(
            self._budget.steps / self._budget.steps_per_second, self._budget.deadline - self._started
        )
        return (time.time() - self._started) / seconds if seconds > 0 else 1.0

    def steps_until(self, share: float) -> int:
        """Estimate the steps that are left before a share of the budget is gone."""
        return max(round((share - self.spent) * self._budget.steps), 1)

    def cool(self, annealer: Annealer, focus: NDArray[np.int32], heat: Heat, until: float) -> None:
        """Anneal until a share of the budget is gone, or until a squeeze succeeds."""
        start, state, collected = self.spent, annealer.state, self.steps
        planned = self.steps_until(until)
        burst = min(LONGEST_BURST, planned // FEWEST_BURSTS + 1)
        cooling = (heat.cold / heat.hot) ** (1 / planned)
        state["penalty_steps"] = min(planned // PRICINGS + 2, heat.penalty_steps)
        while (spent := self.spent) < until:
            hops = heat.hot * (heat.cold / heat.hot) ** ((spent - start) / (until - start))
            state["temperature"] = hops * self._hop_s
            steps = annealer.anneal(focus, burst, cooling)
            self.steps += max(steps, 1)
            if steps < burst:
                return
            if state["minimising_fleet"] or not self._shows:
                continue
            if (
                hops < COLLECT_BELOW_HOPS
                and self.steps > collected + COLLECT_STEPS_PER_STOP * annealer.stop_count
            ):
                self.trips.update(dict.fromkeys(annealer.feasible_trips()))
                collected = self.steps
            if time.time() > self._glimpsed + GLIMPSE_S:
                self.show(annealer.best())

    def show(self, harmony: Harmony | None) -> None:
        """Let the caller see a plan before the task ends."""
        self._glimpsed = time.time()
        if self._watch and harmony:
            self._watch.glimpses.append(harmony)
