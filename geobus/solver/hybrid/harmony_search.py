"""Harmony Search itself: decides each next job from the memory, and learns from each outcome."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from geobus.model.settings.search import SearchSettings
from geobus.solver.hybrid.budget import Budget, Watch
from geobus.solver.hybrid.harmony import Harmony, HarmonyBus, HarmonyTrip, stops_of
from geobus.solver.hybrid.kernels.layout import Instance
from geobus.solver.hybrid.memory import Memory
from geobus.solver.hybrid.minimise_fleet import downsizings, spare_buses
from geobus.solver.hybrid.partitioning import Partition, partition
from geobus.solver.hybrid.tasks import (
    Outcome,
    Sketch,
    Task,
    adjust_pitch,
    construct,
    economise,
    rebuild,
    reshape,
    shrink,
)

# A small plan has so few trips that it needs a lower rate for any to be drawn afresh.
HMCR_RANGE, FORGOTTEN_STOPS = (0.5, 0.95), 4
LEAST_HMS, MOST_HMS = 4, 8
# The most of the budget that goes to removing buses, and the share of the rest that fills the memory.
FLEET_SHARE, FLEET_FIRST_SHARE = 0.7, 0.95
# A small school soon loses any bus that it can do without.
SMALL_FLEET_SHARE, SMALL_SCHOOL_STOPS = 0.35, 100
FILLING_SHARE = 0.7
# A larger plan than this is only tidied if a search for service follows, since that one ends no worse for it.
TIDIED_STOPS, TIDYING_SHARE = 2000, 0.1
ECONOMISING_SHARE = 0.12
ATTEMPT_STEPS_PER_STOP = 800
ATTEMPT_GROWTH = 1.25
FILLING_STEPS_PER_STOP = 4000
MOST_FILLING_STEPS_PER_PAIR = 25  # Of stops. Beyond this, a small problem gains more from improvising.
REBUILDING_STEPS_PER_STOP = 2000
ADJUSTING_STEPS_PER_STOP = 200
FEWEST_ADJUSTED, LEAST_PAR = 60, 0.08
FEWEST_IMPROVISATIONS = 40
HARD_SHARE = 0.4
# A search that counts its work ends once it has adjusted every stop this often, on average, with no gain.
STALLED_SWEEPS = 12
# A tiny problem's sweeps are so short that it waits for this many steps as well.
LEAST_STALLED_STEPS = 10_000
# Set partitioning pays only between these sizes, and if there is time to load HiGHS.
PARTITIONED_STOPS = range(30, 1001)
PARTITIONING_LEAST_STEPS = 400_000
PARTITIONING_SHARE = 0.08
LAST_PARTITIONING_AT = 0.9
REMEMBERED_TRIPS = 6000


class Job(NamedTuple):
    """A search that can run anywhere, the steps set aside for it, and the harmony that it builds on."""

    run: Callable[[Watch | None], Outcome]
    steps: int = 0
    base: Harmony | None = None
    shrinks: bool = False
    region: int | None = None


@dataclass(frozen=True, kw_only=True)
class SearchParams:
    """What a search is to do.

    Attributes:
        lanes: How many jobs are under way at once. Each is made without the outcomes of the others.
        start: A plan to begin with, which may be empty or break limits.
        min_buses: Where bus removal stops. None forbids it.
        keeps_fleet: Whether the memory already has a plan on the right buses.
        fleet_first: As in `SolveOptions`.
    """

    instance: Instance
    settings: SearchSettings
    budget: Budget
    lanes: int
    seed: int
    start: tuple[HarmonyBus, ...]
    min_buses: int | None
    partitioning: bool
    keeps_fleet: bool = False
    fleet_first: bool = False


class HarmonySearch:
    """The memory, the budget, and the choice of what to do next."""

    def __init__(self, params: SearchParams) -> None:
        self._params, self._instance = params, params.instance
        self._rng = np.random.default_rng(params.seed % 2**64)
        self._stops = np.arange(len(params.instance.stops), dtype=np.int32)
        # More work buys both more harmonies and better ones, in equal measure.
        affordable = round(math.sqrt(params.budget.steps / len(self._stops) / FILLING_STEPS_PER_STOP))
        self._fillers = params.settings.hms or params.lanes * math.ceil(
            min(max(affordable, 1), MOST_HMS) / params.lanes
        )
        self.memory = Memory(params.settings.hms or max(self._fillers, LEAST_HMS), len(self._stops))
        self._trips: dict[HarmonyTrip, None] = {}
        self._issued = 0
        self._shrinking_ended = False
        self._jobs_since_gain = 0
        self._started = time.time()

    @property
    def spent(self) -> float:
        """The share of the budget that is gone or given out."""
        steps, deadline, _ = self._params.budget
        if deadline is None:
            return self._issued / steps
        return (time.time() - self._started) / (deadline - self._started) if deadline > self._started else 1.0

    def done(self, running: list[Job]) -> float:
        """Estimate the share of the budget that is gone, taking the jobs under way as half done."""
        steps, deadline, _ = self._params.budget
        return self.spent - (sum(job.steps for job in running) / 2 / steps if deadline is None else 0)

    def jobs(self) -> Iterator[Job | None]:
        """Make each job from what has been learnt by the time it is asked for. None waits for an outcome."""
        if not (self._params.keeps_fleet and self.memory.harmonies):
            yield from self._settle_fleet()
            yield from self._economise() if self.memory.harmonies else ()
        if not self.memory.harmonies:
            return
        if self._params.fleet_first and len(self._stops) > TIDIED_STOPS and not self._params.budget.deadline:
            yield from self._fill_memory(min(1 - self.spent, TIDYING_SHARE))
        else:
            yield from self._fill_memory(FILLING_SHARE * (1 - self.spent))
            yield from self._improvise()

    def learn(self, job: Job, outcome: Outcome) -> None:
        """Remember what a job found."""
        if job.shrinks and outcome.harmony and outcome.steps < job.steps:
            self._issued -= job.steps - outcome.steps
            self._shrinking_ended |= not outcome.steps
        before = [harmony.rank for harmony in self.memory.harmonies[:1]]
        if outcome.harmony:
            self.memory.offer(outcome.harmony)
            if job.base and self._params.lanes > 1:
                self.memory.carry_over(self._instance, job.base, outcome.harmony)
        has_gained = before != [harmony.rank for harmony in self.memory.harmonies[:1]]
        self._jobs_since_gain = 0 if has_gained else self._jobs_since_gain + 1
        for trip in outcome.trips:
            self._trips.pop(trip, None)
            self._trips[trip] = None
        if len(self._trips) > 2 * REMEMBERED_TRIPS:
            self._trips = dict.fromkeys(list(self._trips)[-REMEMBERED_TRIPS:])

    def first_plan(self, start: tuple[HarmonyBus, ...], steps: float) -> Job:
        """Return a job that completes a plan, with the stops that it lacks in random order."""
        waiting = self._rng.permutation(np.setdiff1d(self._stops, stops_of(start))).tolist()
        return self._job(construct, Sketch(start, waiting, self._stops), steps, hard=True)._replace(
            shrinks=True
        )

    def _settle_fleet(self) -> Iterator[Job]:
        """Build first plans, then remove buses from the best until the bound or this stage's end."""
        params, share = self._params, self._fleet_share()
        steps = min(ATTEMPT_STEPS_PER_STOP * len(self._stops), share * params.budget.steps / params.lanes / 2)
        for lane in range(params.lanes):
            yield self.first_plan(() if lane % 2 else params.start, steps)
        # Only a given plan can fail to become feasible, and a plan from nothing is then under way or next.
        while not self.memory.harmonies and self.spent < 1:
            yield self.first_plan((), steps)
        while self.spent < 0.9 * share and self._can_shrink(best := self.memory.harmonies[0]):
            left = max(share - self.spent, 0) * params.budget.steps / params.lanes
            steps = min(steps * ATTEMPT_GROWTH ** (1 / params.lanes), max(steps, left))
            yield self._job(shrink, Sketch(best.buses, [], self._stops, best), steps, hard=False)._replace(
                shrinks=True
            )

    def _fleet_share(self) -> float:
        instance, stop_count = self._instance, len(self._stops)
        if not instance.rules["tiered"]:
            return SMALL_FLEET_SHARE if stop_count <= SMALL_SCHOOL_STOPS else FLEET_SHARE
        # Shorter trips cannot save as much as a bus that costs more than a hop to every stop.
        is_dear = instance.bus_types["cost"].min() > instance.rules["hop_s"] * stop_count
        return FLEET_FIRST_SHARE if self._params.fleet_first or is_dear else FLEET_SHARE

    def _can_shrink(self, best: Harmony) -> bool:
        min_buses = self._params.min_buses
        removable = min_buses is not None and spare_buses(self._instance, best, min_buses) > 0
        return (removable or best.missing > 0) and not self._shrinking_ended

    def _economise(self) -> Iterator[Job]:
        """Try cheaper types of bus. This comes second, since small buses stand in the way of removing any."""
        steps = ECONOMISING_SHARE * self._params.budget.steps / self._params.lanes
        for _ in range(self._params.lanes):
            if self.spent < 1 and downsizings(self._instance, best := self.memory.harmonies[0]):
                yield self._job(economise, Sketch(best.buses, [], self._stops, best), steps, hard=False)

    def _fill_memory(self, share: float) -> Iterator[Job]:
        """Anneal the best plan afresh for each place in the memory.

        Hard limits do better as a rule, and priced ones where the fleet is tight, so they take turns.
        """
        steps = share * self._params.budget.steps / max(self._fillers, self._params.lanes)
        steps = min(steps, MOST_FILLING_STEPS_PER_PAIR * len(self._stops) ** 2)
        for turn in range(max(self._fillers, self._params.lanes)):
            if self.spent >= 1:
                return
            best = self.memory.harmonies[0]
            hard = turn % 2 == 1 if best.fleet_cost and not best.missing else turn % 3 < 2
            ample = (
                steps >= REBUILDING_STEPS_PER_STOP * len(self._stops) and not self._instance.rules["tiered"]
            )
            yield self._job(
                rebuild if ample and turn >= 2 else reshape,
                Sketch(best.buses, [], self._stops, best),
                steps,
                hard=hard,
            )

    def _improvise(self) -> Iterator[Job]:
        """Draw new harmonies from the memory. Twice, early and late, do so exactly."""
        params, stop_count = self._params, len(self._stops)
        hmcr = params.settings.hmcr
        if hmcr is None:
            hmcr = float(np.clip(1 - FORGOTTEN_STOPS / stop_count, *HMCR_RANGE))
        par = (
            min(max(FEWEST_ADJUSTED / stop_count, LEAST_PAR), 1)
            if params.settings.par is None
            else params.settings.par
        )
        most_steps = (1 - self.spent) * params.budget.steps / FEWEST_IMPROVISATIONS
        steps = min(ADJUSTING_STEPS_PER_STOP * max(par * stop_count, 1), most_steps)
        pays = stop_count in PARTITIONED_STOPS and params.budget.steps >= PARTITIONING_LEAST_STEPS
        pays &= not params.instance.rules["flexible"]  # Its columns take each school's time as fixed.
        partitionings = [LAST_PARTITIONING_AT, 0.0] if params.partitioning and pays else []
        patience = max(STALLED_SWEEPS / max(par, LEAST_PAR), LEAST_STALLED_STEPS / max(steps, 1))
        made, patience = 0, params.settings.effort * patience
        while self.spent < 1 and (params.budget.deadline or min(made, self._jobs_since_gain) < patience):
            made += 1
            if partitionings and made >= params.lanes and self.spent >= partitionings[-1]:
                partitionings.pop()
                yield self._partitioning()
            else:
                sketch = self.memory.consider(self._instance, hmcr, par, self._rng)
                yield self._job(adjust_pitch, sketch, steps, hard=self._rng.random() < HARD_SHARE)

    def _partitioning(self) -> Job:
        deadline = self._params.budget.deadline
        if deadline is not None:
            deadline = min(
                deadline, time.time() + PARTITIONING_SHARE * self._params.lanes * (deadline - self._started)
            )
        trips, best = list(reversed(self._trips))[:REMEMBERED_TRIPS], self.memory.harmonies[0]
        task = Partition(instance=self._instance, trips=trips, incumbent=best, deadline=deadline)
        return Job(partial(partition, task), base=best)

    def _job(
        self, search: Callable[[Task, Watch | None], Outcome], sketch: Sketch, steps: float, *, hard: bool
    ) -> Job:
        budget = self._params.budget._replace(steps=max(int(steps), 1))
        self._issued += budget.steps
        seed = int(self._rng.integers(2**63))
        task = Task(
            instance=self._instance,
            sketch=sketch,
            budget=budget,
            seed=seed,
            min_buses=self._params.min_buses,
            hard=hard,
        )
        return Job(partial(search, task), budget.steps, sketch.base)
