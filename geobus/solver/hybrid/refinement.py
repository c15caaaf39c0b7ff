"""Improves one given plan, where there is too little work, or too little freedom, for a memory of several."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.annealer import as_harmony
from geobus.solver.hybrid.budget import Heat
from geobus.solver.hybrid.harmony import Harmony, HarmonyBus, sites_of, stops_of
from geobus.solver.hybrid.harmony_search import HarmonySearch, Job, SearchParams
from geobus.solver.hybrid.kernels.layout import NONE, Instance
from geobus.solver.hybrid.regions import split
from geobus.solver.hybrid.tasks import Outcome, Sketch, adjust_pitch, anneal_region, construct, shrink

HEAT = Heat(1.0, 0.05)
HARD = True
MENDING_SHARE, FLEET_SHARE = 0.25, 0.3
MOST_ROUNDS, ROUND_STEPS_PER_STOP = 12, 4
FEWEST_REGION_BUSES = 8
NEIGHBOURS = 15


class Refinement(HarmonySearch):
    """Completes the start, takes buses from it, and anneals it region by region."""

    def __init__(self, params: SearchParams) -> None:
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
        if not self._under_way and (whole := self._whole()):
            self.memory.offer(whole)

    def _whole(self) -> Harmony | None:
        return as_harmony(self._instance, [bus for region in self._regions for bus in region])

    def _stages(self) -> Iterator[Job | None]:
        """Here None waits for all the jobs under way."""
        params, instance = self._params, self._instance
        focus = changed_area(instance, params.start)
        if not self.memory.harmonies or self.memory.harmonies[0].missing:
            waiting = np.setdiff1d(self._stops, stops_of(params.start))
            for _ in range(params.lanes):
                sketch = Sketch(params.start, self._rng.permutation(waiting).tolist(), focus)
                yield self._job(construct, sketch, self._lane_steps(MENDING_SHARE), hard=True)._replace(
                    shrinks=True
                )
            yield None
        if not self.memory.harmonies:
            return
        for _ in range(params.lanes if self._can_shrink(best := self.memory.harmonies[0]) else 0):
            sketch = Sketch(best.buses, [], focus, best)
            yield self._job(shrink, sketch, self._lane_steps(FLEET_SHARE), hard=False)._replace(shrinks=True)
        yield None
        yield from self._adjust(focus) if instance.rules["revising"] else self._anneal_regions()

    def _lane_steps(self, share: float) -> float:
        return share * self._params.budget.steps / self._params.lanes

    def _adjust(self, focus: NDArray[np.int32]) -> Iterator[Job | None]:
        """A revision's buses share one allowance of changes, so each lane has them all."""
        for share in (0.6, 1):
            best, steps = self.memory.harmonies[0], self._lane_steps(share * (1 - self.spent))
            for lane in range(self._params.lanes if self.spent < 1 else 0):
                sketch = Sketch(best.buses, [], focus, best)
                yield self._job(adjust_pitch, sketch, steps, hard=lane % 2 == 0)
            yield None

    def _anneal_regions(self) -> Iterator[Job | None]:
        """Cool the plan in rounds. Each cuts it into regions afresh, so that no border lasts."""
        params, buses = self._params, self.memory.harmonies[0].buses
        count = min(params.lanes, len(buses) // FEWEST_REGION_BUSES) or 1
        affordable = (1 - self.spent) * params.budget.steps / len(self._stops) / ROUND_STEPS_PER_STOP
        rounds = int(np.clip(affordable, 1, MOST_ROUNDS)) if count > 1 else 1
        heats = np.geomspace(HEAT.hot, HEAT.cold, rounds + 1)
        for turn in range(rounds if buses else 0):
            steps, heat = self._lane_steps((1 - self.spent) / (rounds - turn)), Heat(*heats[turn : turn + 2])
            if count == 1:
                yield from self._anneal_whole(buses, steps, heat)
                continue
            self._regions = regions = split(self._instance, buses, count, self._rng)
            sketches = [
                Sketch(
                    own, [], np.array(stops_of(own), np.int32), others=tuple(sorted(set(buses) - set(own)))
                )
                for own in regions
            ]
            for at, sketch in enumerate(sketches):
                job = self._job(partial(anneal_region, heat=heat), sketch, steps, hard=HARD)
                yield job._replace(region=at)
            yield None
            buses = tuple(bus for region in self._regions for bus in region)

    def _anneal_whole(self, buses: tuple[HarmonyBus, ...], steps: float, heat: Heat) -> Iterator[Job]:
        for lane in range(self._params.lanes):
            yield self._job(
                partial(anneal_region, heat=heat), Sketch(buses, [], self._stops), steps, hard=lane % 2 == 0
            )


def changed_area(instance: Instance, start: tuple[HarmonyBus, ...]) -> NDArray[np.int32]:
    """Return the stops around which to search: in a strict revision, those near a new one."""
    stops, rules = np.arange(len(instance.stops), dtype=np.int32), instance.rules
    if not rules["revising"] or rules["allowed_changes"]:
        return stops
    is_new = instance.stops["usual_bus_type"] == NONE
    is_new[np.setdiff1d(stops, stops_of(start))] = True
    if as_harmony(instance, start) is None or not is_new.any():
        return stops
    sites = instance.sites["in_school"][sites_of(instance, start)]
    is_near = np.isin(sites, instance.near[sites[is_new], :NEIGHBOURS])
    # Those who have a bus keep it, so most steps should start from those who have not.
    return np.concatenate([stops[is_near], np.repeat(stops[is_new], 1 + is_near.sum() // is_new.sum())])
