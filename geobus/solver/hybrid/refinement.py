"""Improves one given plan, where there is too little work, or too little freedom, for a memory of several."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.annealer import Annealer, as_harmony, within_limits
from geobus.solver.hybrid.budget import Heat, site_count
from geobus.solver.hybrid.harmony import HarmonyBus, stops_of, trips_of
from geobus.solver.hybrid.harmony_search import HarmonySearch, Job, SearchParams
from geobus.solver.hybrid.kernels.layout import NONE, Instance
from geobus.solver.hybrid.regions import split
from geobus.solver.hybrid.tasks import Outcome, Sketch, adjust_pitch, anneal_region, construct, shrink

# The more steps each site gets, the warmer the plan may start and still cool in time. All in hops.
STEPS_PER_SITE_PER_HOP, LEAST_HEAT, COLD = 65, 0.3, 0.1
MOST_HEAT, MOST_PAIRED_HEAT = 1.5, 5.0
MENDING_SHARE = 0.25
MOST_ROUNDS, ROUND_STEPS_PER_SITE = 16, 10
FEWEST_REGION_BUSES = 8
ADJUSTING_ROUNDS = 2


class Refinement(HarmonySearch):
    """Completes the start, takes buses from it, and anneals it region by region."""

    def __init__(self, params: SearchParams) -> None:
        rules, usual = params.instance.rules, params.instance.stops["usual_bus_type"]
        if rules["revising"] and not rules["allowed_changes"] and params.min_buses is not None:
            params = replace(params, min_buses=max(params.min_buses, len(np.unique(usual[usual != NONE]))))
        super().__init__(params)
        self._under_way = 0
        self._regions: list[tuple[HarmonyBus, ...]] = []

    def jobs(self) -> Iterator[Job | None]:
        """Make each job from what has been learnt by the time it is asked for. None waits for an outcome."""
        for job in self._stages():
            if job:
                self._under_way += 1
                yield job
            while job is None and self._under_way:
                yield None

    def learn(self, job: Job, outcome: Outcome) -> None:
        """Remember what a job found. A region waits for the others."""
        self._under_way -= 1
        if job.region is None:
            super().learn(job, outcome)
            return
        if outcome.harmony:
            self._regions[job.region] = outcome.harmony.buses

    def _stages(self) -> Iterator[Job | None]:
        """Here None waits for all the jobs under way."""
        focus = changed_area(self._instance, self._params.start)
        if not self.memory.harmonies or self.memory.harmonies[0].missing:
            yield from () if self._params.keeps_fleet else self._complete(focus)
        if not self.memory.harmonies:
            return
        if self._instance.rules["revising"]:
            yield from self._shrink(focus, MENDING_SHARE)
            yield from self._adjust()
        elif self._params.keeps_fleet:
            yield from self._anneal()
        else:
            yield from self._shrink(focus, 1 - self.spent)

    def _complete(self, focus: NDArray[np.int32]) -> Iterator[Job | None]:
        """Mend the start by moves in some lanes, and by taking stops off it first in the others."""
        for lane in range(self._params.lanes):
            start = within_limits(self._instance, self._params.start) if lane % 2 == 0 else self._params.start
            waiting = self._rng.permutation(np.setdiff1d(self._stops, stops_of(start))).tolist()
            job = self._job(
                construct, Sketch(start, waiting, focus), self._lane_steps(MENDING_SHARE), hard=True
            )
            yield job._replace(shrinks=True)
        yield None

    def _shrink(self, focus: NDArray[np.int32], share: float) -> Iterator[Job | None]:
        best = self.memory.harmonies[0]
        for _ in range(self._params.lanes if self._can_shrink(best) and self.spent < 1 else 0):
            job = self._job(shrink, Sketch(best.buses, [], focus, best), self._lane_steps(share), hard=False)
            yield job._replace(shrinks=True)
        yield None

    def _lane_steps(self, share: float) -> float:
        return share * self._params.budget.steps / self._params.lanes

    def _adjust(self) -> Iterator[Job | None]:
        """A revision's buses share one allowance of changes, so each lane has them all."""
        for left in range(ADJUSTING_ROUNDS, 0, -1):
            best, steps = self.memory.harmonies[0], self._lane_steps((1 - self.spent) / left)
            focus = changed_area(self._instance, best.buses)
            for lane in range(self._params.lanes if self.spent < 1 else 0):
                sketch = Sketch(best.buses, [], focus, best)
                yield self._job(adjust_pitch, sketch, steps, hard=lane % 2 == 0)
            yield None

    def _anneal(self) -> Iterator[Job | None]:
        """Cool the plan in rounds. Each cuts it into regions afresh, so that no border lasts.

        A small plan is not cut. Each lane then takes all of it through one round.
        """
        params, buses = self._params, self.memory.harmonies[0].buses
        is_cut = 1 < params.lanes <= len(buses) // FEWEST_REGION_BUSES
        steps_per_site = params.budget.steps / site_count(self._instance) / (1 if is_cut else params.lanes)
        most = MOST_PAIRED_HEAT if self._instance.rules["tied"] else MOST_HEAT
        hot = float(np.clip(steps_per_site / STEPS_PER_SITE_PER_HOP, LEAST_HEAT, most))
        rounds = int(np.clip(steps_per_site / ROUND_STEPS_PER_SITE, 1, MOST_ROUNDS)) if is_cut else 1
        for turn, heat in enumerate(pairwise(np.geomspace(hot, COLD, rounds + 1).tolist())):
            steps = self._lane_steps(max(1 - self.spent, 0) / (rounds - turn))
            search = partial(anneal_region, heat=Heat(*heat))
            if not is_cut:
                for lane in range(params.lanes):
                    yield self._job(search, Sketch(buses, [], self._stops), steps, hard=lane % 2 == 1)
                yield None
                continue
            self._regions = split(self._instance, buses, params.lanes, self._rng)
            for at, own in enumerate(list(self._regions)):
                others = tuple(sorted(set(buses) - set(own)))
                sketch = Sketch(own, [], np.array(stops_of(own), np.int32), others=others)
                yield self._job(search, sketch, steps, hard=False)._replace(region=at)
            yield None
            buses = tuple(bus for region in self._regions for bus in region)
            if whole := as_harmony(self._instance, buses):
                self.memory.offer(whole)


def changed_area(instance: Instance, plan: tuple[HarmonyBus, ...]) -> NDArray[np.int32]:
    """Return the stops around which to search, some of them several times.

    A revision has three kinds, which get equal shares of its steps: the stops that are new or have no bus,
    the stops of trips that break a limit or whose times have moved and, if changes are allowed, all.
    """
    stops, rules = np.arange(len(instance.stops), dtype=np.int32), instance.rules
    if not rules["revising"]:
        return stops
    is_new = instance.stops["usual_bus_type"] == NONE
    is_new[np.setdiff1d(stops, stops_of(plan))] = True
    unpriced = instance.stops.copy()
    unpriced["shift_cost"] = 0
    costs, plain = (
        Annealer(each, np.random.default_rng(0), plan, hard=True).trip_costs()
        for each in (instance, instance._replace(stops=unpriced))
    )
    disturbed = [
        stop
        for trip in trips_of(plan)
        if costs[trip.stops[0]][1] or costs[trip.stops[0]] != plain[trip.stops[0]]
        for stop in trip.stops
    ]
    kinds = [stops[is_new], np.array(disturbed, np.int32), stops if rules["allowed_changes"] else stops[:0]]
    most = max(map(len, kinds))
    return np.concatenate([np.resize(kind, most) for kind in kinds if len(kind)]) if most else stops
