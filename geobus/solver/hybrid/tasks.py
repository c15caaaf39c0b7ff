"""The independent searches that make one harmony each. Tasks and outcomes can be pickled."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.annealer import Annealer, P
from geobus.solver.hybrid.harmony import Bus, Harmony, Trip, trips_of
from geobus.solver.hybrid.kernels.layout import Instance
from geobus.solver.hybrid.pacing import Budget, Heat, Pacer, Watch
from geobus.solver.hybrid.squeezing import remove_buses, serve_all


class Outcome(NamedTuple):
    """A task's best plan if it found a lawful one, other trips worth remembering, and the steps it took."""

    harmony: Harmony | None
    trips: tuple[Trip, ...]
    steps: int


class Sketch(NamedTuple):
    """A plan to start from, which may break limits.

    Attributes:
        buses: The trips taken from elsewhere.
        waiting: The stops to insert, in this order.
        focus: The stops around which to adjust it.
        paid: The fleet cost of the plan that it was taken from.
    """

    buses: tuple[Bus, ...]
    waiting: list[int]
    focus: NDArray[np.int32]
    paid: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Task:
    """One search. `min_buses` is where bus removal stops, and None forbids it."""

    instance: Instance
    sketch: Sketch
    budget: Budget
    seed: int
    min_buses: int | None
    hard: bool = False


def found(task: Task, watch: Watch | None) -> Outcome:
    """Make a harmony for the first memory: complete the sketch, remove buses, and anneal it all."""
    instance, sketch, rng = task.instance, task.sketch, np.random.default_rng(task.seed)
    pacer = Pacer(task.budget, instance.rules["hop_s"], watch)
    annealer = Annealer(instance, rng, sketch.buses, sketch.waiting, hard=True)
    pacer.cool(annealer, sketch.focus, Heat(P["hot"], P["hot"] / 4, 0), 0.03)
    harmony = annealer.best()
    if harmony is None or harmony.missing:
        pacer.cool(annealer, sketch.focus, Heat(P["hot"], P["hot"] / 4, 0), 0.1)
        if (harmony := annealer.best()) is None:
            return Outcome(None, (), pacer.steps)
        harmony = serve_all(instance, harmony, pacer, 0.4, rng)
    return _finish(task, harmony, pacer, rng, P["hot"])


def shrink(task: Task, watch: Watch | None) -> Outcome:
    """Try again to serve more stops or to do with fewer buses, from a remembered harmony."""
    instance, rng = task.instance, np.random.default_rng(task.seed)
    pacer = Pacer(task.budget, instance.rules["hop_s"], watch)
    harmony = Annealer(instance, rng, task.sketch.buses, hard=True).best()
    if harmony is None:
        return Outcome(None, (), 0)
    if harmony.missing:
        harmony = serve_all(instance, harmony, pacer, 0.4, rng)
    return _finish(task, harmony, pacer, rng, P["ihot"], 0.3)


def adjust_pitch(task: Task, watch: Watch | None) -> Outcome:
    """Complete a sketch drawn from memory, and anneal it around its focus."""
    instance, sketch, rng = task.instance, task.sketch, np.random.default_rng(task.seed)
    pacer = Pacer(task.budget, instance.rules["hop_s"], watch)
    annealer = Annealer(
        instance, rng, sketch.buses, sketch.waiting, hard=task.hard, paid=0 if task.hard else sketch.paid
    )
    if len(sketch.focus):
        pacer.cool(annealer, sketch.focus, Heat(P["ihot"], P["cold"], 0), 1.0, collect=True)
    return _outcome(annealer.best(), pacer)


def _finish(
    task: Task, harmony: Harmony, pacer: Pacer, rng: np.random.Generator, hot: float, share=0
) -> Outcome:
    instance = task.instance
    if task.min_buses is not None:
        until = P["dsq"] if instance.rules["chained"] else P["sq"]
        share = share or min(P["first"] * len(instance.stops) / task.budget.steps, until / 4)
        harmony = remove_buses(instance, harmony, task.min_buses, pacer, until, rng, share)
    annealer = Annealer(
        instance, rng, harmony.buses, hard=task.hard or (harmony.missing > 0 and rng.random() < 0.5)
    )
    pacer.cool(annealer, task.sketch.focus, Heat(hot, P["cold"], P["tol"]), 1.0, collect=True)
    return _outcome(annealer.best(), pacer)


def _outcome(harmony: Harmony | None, pacer: Pacer) -> Outcome:
    trips = pacer.trips.union(trips_of(harmony.buses if harmony else ()))
    return Outcome(harmony, tuple(sorted(trips)), pacer.steps)
