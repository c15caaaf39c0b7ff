"""Proposes the sets of bells that are worth a real plan."""

import itertools
import math
import random
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from geobus.planning.what_if.bell_choices import Shifts, Unit
from geobus.planning.what_if.bus_estimate import BusEstimate

MOST_OPTIONS = 5
# Up to this many sets are all estimated. Beyond it, they are searched.
_MOST_LISTED = 20_000
_STEPS_PER_UNIT = 500
_STEPS_PER_PAUSE = 500
# In buses: the first temperature, and what a move must save for each school and for each hour of its shift.
_HEAT = 0.5
_BUSES_PER_SCHOOL, _BUSES_PER_HOUR = 0.15, 0.05

_Scores = dict[Shifts, float]


def moved(shifts: Shifts) -> int:
    """Count the schools that move."""
    return len(shifts) - shifts.count(0)


def spread(fewest: int, most: int) -> list[int]:
    """Return a few numbers of schools to move, close together at first, since the first moves save most."""
    counts = list(range(max(fewest, 1), most + 1))
    if len(counts) <= MOST_OPTIONS:
        return counts
    steps = np.geomspace(1, len(counts), MOST_OPTIONS).round().astype(int).tolist()
    return [counts[max(step - 1, place)] for place, step in enumerate(steps)]


class BellSearch:
    """Searches the bells that the units allow.

    Args:
        units: The schools that move together, and their choices.
        students: For each school, how many a move disrupts.
        has_hours: Whether the time of day matters. If not, moving every school alike changes nothing.
        seed: The seed of its random choices.
    """

    def __init__(self, units: Sequence[Unit], students: Sequence[int], *, has_hours: bool, seed: int) -> None:
        self._units, self._students, self._has_hours = units, students, has_hours
        self._rng = random.Random(seed)
        self._places = np.argsort([school for unit in units for school in unit.schools]).tolist()
        self.least_change = self._shifts([unit.choices[0] for unit in units])

    def disruption(self, shifts: Shifts) -> tuple[int, int, int]:
        """Return the schools that move, their students, and the seconds by which all move."""
        students = sum(count for count, shift_s in zip(self._students, shifts, strict=True) if shift_s)
        return moved(shifts), students, sum(map(abs, shifts))

    @cached_property
    def every_set(self) -> list[Shifts] | None:
        """All sets that differ to a bus, each in its least disruptive form. None if they are too many."""
        if math.prod(len(unit.choices) for unit in self._units) > _MOST_LISTED:
            return None
        distinct: dict[Shifts, Shifts] = {}
        every = map(self._shifts, itertools.product(*(unit.choices for unit in self._units)))
        for shifts in sorted(every, key=self.disruption):
            distinct.setdefault(shifts if self._has_hours else tuple(s - shifts[0] for s in shifts), shifts)
        return list(distinct.values())

    def propose(
        self, estimates: Sequence[BusEstimate], count: int, report: Callable[[float], None]
    ) -> list[Shifts]:
        """Return the most promising sets: by turns from each estimate, and for each number of schools moved.

        `report` is told now and then what share of the search is done.
        """
        everyone, rankings = len(self._students), list[list[Shifts]]()
        if self.every_set and len(self.every_set) <= count:
            return self.every_set
        pauses = itertools.count()
        most_steps = len(estimates) * (1 + MOST_OPTIONS) * _STEPS_PER_UNIT * len(self._units)

        def pause() -> None:
            report(min(next(pauses) * _STEPS_PER_PAUSE / most_steps, 1))

        for estimate in estimates:
            scores = {shifts: _score(estimate, shifts) for shifts in self.every_set or ()}
            if not self.every_set:
                self._anneal(estimate, scores, everyone, pause)
            limits = spread(moved(self.least_change), moved(min(scores, key=scores.__getitem__)))
            for most in () if self.every_set else limits:
                self._anneal(estimate, scores, most, pause)
            ranked = sorted(scores, key=scores.__getitem__)
            rankings += (
                [shifts for shifts in ranked if moved(shifts) <= most][:count]
                for most in (everyone, *reversed(limits[:-1]))
            )
        by_turns = filter(None, itertools.chain.from_iterable(itertools.zip_longest(*rankings)))
        return list(dict.fromkeys((self.least_change, *by_turns)))[:count]

    def _anneal(self, estimate: BusEstimate, scores: _Scores, most: int, pause: Callable[[], None]) -> None:
        """Search the sets that move at most so many schools, and add each one tried to `scores`."""
        units, rng = self._units, self._rng
        movable = [at for at, unit in enumerate(units) if len(unit.choices) > 1]
        chosen, steps = [unit.choices[0] for unit in units], _STEPS_PER_UNIT * len(movable)
        score = scores[self.least_change] = _score(estimate, self.least_change)
        for step in range(steps):
            if not step % _STEPS_PER_PAUSE:
                pause()
            tried, changed = chosen.copy(), rng.choice(movable)
            tried[changed] = rng.choice(units[changed].choices)
            others = [at for at in movable if at != changed and tried[at] != units[at].choices[0]]
            while moved(shifts := self._shifts(tried)) > most and others:
                back = others.pop(rng.randrange(len(others)))
                tried[back] = units[back].choices[0]
            if moved(shifts) > most:
                continue
            if shifts not in scores:
                scores[shifts] = _score(estimate, shifts)
            if scores[shifts] < score + _HEAT * (1 - step / steps) ** 2 * rng.expovariate(1):
                chosen, score = tried, scores[shifts]

    def _shifts(self, chosen: Iterable[tuple[int, ...]]) -> Shifts:
        in_unit_order = tuple(itertools.chain.from_iterable(chosen))
        return tuple(in_unit_order[place] for place in self._places)


def _score(estimate: BusEstimate, shifts: Shifts) -> float:
    disruption = _BUSES_PER_SCHOOL * moved(shifts) + _BUSES_PER_HOUR * sum(map(abs, shifts)) / 3600
    return estimate.buses(np.array(shifts, np.float64)) + disruption
