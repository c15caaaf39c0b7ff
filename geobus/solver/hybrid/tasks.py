"""The independent searches that make one harmony each. Tasks and outcomes can be pickled."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.annealer import Annealer
from geobus.solver.hybrid.budget import Budget, BudgetTracker, Heat, Watch
from geobus.solver.hybrid.harmony import Harmony, HarmonyBus, HarmonyTrip, trips_of
from geobus.solver.hybrid.kernels.layout import Instance
from geobus.solver.hybrid.minimise_fleet import downsize, remove_buses, serve_all
from geobus.solver.hybrid.short_cuts import serve_by_short_cuts
from geobus.solver.hybrid.variants import on_fleet_of

SMOOTHING = Heat(1, 0.25)
# A plan's broad shape is settled while it is warm, so most of a full annealing is spent there.
SHAPING, SHAPING_SHARE = Heat(1.5, 0.1), 0.88
FINISHING = Heat(0.1, 0.02)
ADJUSTING = Heat(0.35, 0.02)
SERVING_SHARE = 0.7
REBUILDING_SHARE = 0.5
SMOOTHING_STEPS_PER_STOP = 15
FIRST_ATTEMPT_STEPS_PER_STOP = 100
FORGETTING_SHARE = 0.7


class Outcome(NamedTuple):
    """A task's best plan if it found a feasible one, other trips worth remembering, and the steps it took."""

    harmony: Harmony | None
    trips: tuple[HarmonyTrip, ...]
    steps: int


class Sketch(NamedTuple):
    """A plan to start from, which may break limits.

    Attributes:
        buses: The trips taken from elsewhere.
        waiting: The stops to insert, in this order.
        focus: The stops around which to adjust it.
        base: The harmony that it was made from.
        others: The rest of the plan, if `buses` are one region of it.
    """

    buses: tuple[HarmonyBus, ...]
    waiting: list[int]
    focus: NDArray[np.int32]
    base: Harmony | None = None
    others: tuple[HarmonyBus, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Task:
    """One search. `min_buses` is where bus removal stops, and None forbids it. See `Annealer` for `hard`."""

    instance: Instance
    sketch: Sketch
    budget: Budget
    seed: int
    min_buses: int | None
    hard: bool


def construct(task: Task, watch: Watch | None) -> Outcome:
    """Make a first plan: complete the sketch, smooth it a little, and remove the buses that go easily."""
    tracker, rng = _begin(task, watch)
    annealer = _annealer(task, task.sketch, rng)
    share_per_step = len(task.instance.stops) / task.budget.steps
    tracker.cool(annealer, task.sketch.focus, SMOOTHING, min(SMOOTHING_STEPS_PER_STOP * share_per_step, 0.2))
    tracker.show(harmony := annealer.best())
    return _shrunk(task, harmony, tracker, rng, FIRST_ATTEMPT_STEPS_PER_STOP * share_per_step)


def shrink(task: Task, watch: Watch | None) -> Outcome:
    """Try at length to serve more stops, or to do with fewer buses, than a remembered harmony."""
    tracker, rng = _begin(task, watch)
    return _shrunk(task, task.sketch.base, tracker, rng, 1.0)


def economise(task: Task, watch: Watch | None) -> Outcome:
    """Try to do with cheaper types of bus than a remembered harmony."""
    tracker, rng = _begin(task, watch)
    return _outcome(task.sketch.base and downsize(task.instance, task.sketch.base, tracker, rng), tracker)


def reshape(task: Task, watch: Watch | None) -> Outcome:
    """Make a harmony for the first memory, by annealing a whole plan from a heat that melts it."""
    tracker, rng = _begin(task, watch)
    return _reshaped(task, task.sketch, tracker, rng)


def rebuild(task: Task, watch: Watch | None) -> Outcome:
    """Like `reshape`, but from a new plan if one with as cheap a fleet is soon found.

    On a tight fleet annealing cannot melt a plan, so this is the only way to another shape.
    """
    tracker, rng = _begin(task, watch)
    instance, sketch, base = task.instance, task.sketch, task.sketch.base
    fresh = Annealer(instance, rng, (), rng.permutation(sketch.focus).tolist(), hard=True).best()
    if fresh and base and task.min_buses is not None:
        share = FIRST_ATTEMPT_STEPS_PER_STOP * len(instance.stops) / task.budget.steps
        fresh = remove_buses(instance, fresh, len(base.buses), tracker, rng, 4 * share, REBUILDING_SHARE)
    if fresh and base and fresh.missing <= base.missing and fresh.fleet_cost <= base.fleet_cost:
        sketch = Sketch(fresh.buses, [], sketch.focus, fresh)
    return _reshaped(task, sketch, tracker, rng)


def adjust_pitch(task: Task, watch: Watch | None) -> Outcome:
    """Complete a sketch drawn from memory, and anneal it gently around its focus."""
    tracker, rng = _begin(task, watch)
    annealer = _annealer(task, task.sketch, rng)
    if len(task.sketch.focus):
        tracker.cool(annealer, task.sketch.focus, ADJUSTING, 1.0)
    return _outcome(annealer.best(), tracker)


def anneal_region(task: Task, watch: Watch | None, *, heat: Heat) -> Outcome:
    """Take one region through a round of a longer annealing. Its plan is not whole, so is not shown."""
    tracker, rng = _begin(task, watch, shows=False)
    sketch, instance = task.sketch, on_fleet_of(task.instance, task.sketch.buses)
    paid = instance.bus_types["cost"] @ instance.bus_types["count"]
    annealer = Annealer(
        instance, rng, sketch.buses, hard=task.hard, others=sketch.others, paid=paid * (not task.hard)
    )
    _melt(annealer, sketch.focus, heat, tracker, 1.0)
    return Outcome(annealer.best(), (), tracker.steps)


def _begin(
    task: Task, watch: Watch | None, *, shows: bool = True
) -> tuple[BudgetTracker, np.random.Generator]:
    tracker = BudgetTracker(task.budget, task.instance.rules["hop_s"], watch, shows=shows)
    return tracker, np.random.default_rng(task.seed)


def _annealer(task: Task, sketch: Sketch, rng: np.random.Generator) -> Annealer:
    paid = sketch.base.fleet_cost if sketch.base and not task.hard else 0.0
    return Annealer(task.instance, rng, sketch.buses, sketch.waiting, hard=task.hard, paid=paid)


def _shrunk(
    task: Task, harmony: Harmony | None, tracker: BudgetTracker, rng: np.random.Generator, share: float
) -> Outcome:
    if harmony and harmony.missing:
        harmony = serve_by_short_cuts(task.instance, harmony, tracker, SERVING_SHARE / 2, rng)
        harmony = serve_all(task.instance, harmony, tracker, SERVING_SHARE, rng)
    if harmony and task.min_buses is not None:
        harmony = remove_buses(task.instance, harmony, task.min_buses, tracker, rng, share)
    return _outcome(harmony, tracker)


def _melt(
    annealer: Annealer, focus: NDArray[np.int32], heat: Heat, tracker: BudgetTracker, until: float
) -> Harmony | None:
    """Anneal so that the best plan is from the end, not the colder start. Return the best before that."""
    middle, start = heat.hot * (heat.cold / heat.hot) ** FORGETTING_SHARE, tracker.spent
    tracker.cool(annealer, focus, heat._replace(cold=middle), start + FORGETTING_SHARE * (until - start))
    forgotten = annealer.best()
    if tracker.spent < until:
        annealer.forget_best()
        tracker.cool(annealer, focus, heat._replace(hot=middle), until)
    return forgotten


def _reshaped(task: Task, sketch: Sketch, tracker: BudgetTracker, rng: np.random.Generator) -> Outcome:
    annealer = _annealer(task, sketch, rng)
    early = _melt(annealer, task.sketch.focus, SHAPING, tracker, SHAPING_SHARE)
    if (shaped := annealer.best()) and tracker.spent < 1:
        annealer = _annealer(task, Sketch(shaped.buses, [], task.sketch.focus, shaped), rng)
        tracker.cool(annealer, task.sketch.focus, FINISHING, 1.0)
    best = annealer.best()
    # A small problem may pass its optimum while it is still warm.
    if early and all(early.rank < other.rank for other in (best, task.sketch.base) if other):
        best = early
    return _outcome(best, tracker)


def _outcome(harmony: Harmony | None, tracker: BudgetTracker) -> Outcome:
    return Outcome(harmony, (*tracker.trips, *trips_of(harmony.buses if harmony else ())), tracker.steps)
