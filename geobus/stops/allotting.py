"""Gives every household of a district a stop, one school after another.

A family's stop is chosen with the school that comes first, and the later ones find it open.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from geobus.model.walks import Walk
from geobus.roads.arrays import Ints
from geobus.stops.candidates import Candidates
from geobus.stops.choosing import SMALL_DETOUR_M, choose_stops
from geobus.stops.households import Household, existing_reach, family_of, form_households
from geobus.stops.judge import serves
from geobus.stops.reach import Reach
from geobus.stops.sharing import Choices, assign

# How much farther each student should walk to share another school's stop.
_SHARING_M = 40


class Allotment:
    """Who uses which of the candidates.

    Attributes:
        stop_of: The stop of each rider who has one.
        walks: The walks that had to be judged in full, by rider.
        loads: For each school, its students at each stop.
    """

    def __init__(
        self, candidates: Candidates, caps: Sequence[int], partners: Sequence[Collection[int]]
    ) -> None:
        """`caps` and `partners` are by school. A school takes its partners' stops as existing ones."""
        self._candidates, self._caps = candidates, caps
        self._is_open = candidates.is_given.copy()
        self.stop_of: dict[int, int] = {}
        self.walks: dict[int, Walk] = {}
        self.loads = [Counter[int]() for _ in caps]
        riders, attending, families = candidates.riders, defaultdict(list), defaultdict(list)
        for rider, resident in enumerate(riders.residents):
            attending[candidates.school_of[rider]].append(rider)
            families[family_of(resident)].append(rider)
        # Those who walk least have the least choice.
        for school in sorted(attending, key=lambda s: fmean(riders.limit_m[one] for one in attending[s])):
            own = dict.fromkeys(family_of(riders.residents[rider]) for rider in attending[school])
            self._serve(
                school, [one for family in own for one in families[family] if one not in self.stop_of]
            )
            for partner in partners[school]:
                candidates.exists[partner][list(self.loads[school])] = True

    def _serve(self, school: int, riders: Sequence[int]) -> None:
        """Give stops to the households, among some riders, that have a student at one school."""
        reaches = self._candidates.reaches
        while True:
            formed = form_households(self._candidates, riders, self._caps)
            households = [self._with_existing(one) for one in formed if school in one.sizes]
            stops = self._choose(school, [self._with_siblings(one) for one in households])
            chosen = list(zip(households, stops, strict=True))
            stop_of = {rider: stop for household, stop in chosen for rider in household.members}
            walks = self._doubtful_walks(stop_of)
            sites = self._candidates.sites_of([stop_of[rider] for rider in walks])
            refused = [one for one, walk in walks.items() if not serves(sites[stop_of[one]].position, walk)]
            if not (refused := refused or self._crowding(chosen)):
                break
            for rider in refused:
                reaches[rider] = reaches[rider].only(reaches[rider].stops != stop_of[rider])
        self.stop_of |= stop_of
        self.walks |= walks
        self._is_open[stops] = True
        for rider, stop in stop_of.items():
            self.loads[self._candidates.school_of[rider]][stop] += 1

    def _with_existing(self, household: Household) -> Household:
        """Keep a household to its existing stops, if it has any."""
        existing = existing_reach(self._candidates, household.sizes, household.reach)
        return replace(household, reach=existing) if len(existing.stops) else household

    def _with_siblings(self, household: Household) -> Household:
        """Keep a family to stops with room for all, and to those that most of its schools have opened."""
        reach, sizes = household.reach, household.sizes
        if len(sizes) == 1:
            return household
        stops = reach.stops.tolist()
        loads = np.array([[self.loads[school].get(stop, 0) for stop in stops] for school in sizes])
        room = np.array([[self._caps[school] - size] for school, size in sizes.items()])
        kept = ((loads == 0) | (loads <= room)).all(axis=0)
        if kept.any() and not self._is_served(household):
            detour_m = self._candidates.detour_m[reach.stops]
            visits = (loads > 0).sum(axis=0) * kept * (detour_m <= detour_m.min() + SMALL_DETOUR_M)
            kept &= visits == visits.max()
        return replace(household, reach=reach.only(kept)) if kept.any() else household

    def _is_served(self, household: Household) -> bool:
        """Say whether a household is kept to existing stops."""
        return any(self._candidates.exists[school][household.reach.stops[0]] for school in household.sizes)

    def _choose(self, school: int, households: Sequence[Household]) -> list[int]:
        """Send those who have an existing stop to the nearest with room, and choose stops for the rest."""
        is_served = list(map(self._is_served, households))
        served, unserved = ([at for at, one in enumerate(is_served) if one == kind] for kind in (True, False))
        stops, loads = np.empty(len(households), np.int64), self.loads[school].copy()
        if served:
            numbers, choices = self._choices(school, [households[at] for at in served], loads)
            stops[served] = numbers[assign(choices)[: len(served)]]
            for at in served:
                loads[int(stops[at])] += households[at].sizes[school]
        if unserved:
            numbers, choices = self._choices(school, [households[at] for at in unserved], loads)
            stops[unserved] = numbers[self._choose_new(numbers, choices)[: len(unserved)]]
        return list(map(int, stops))

    def _choose_new(self, numbers: Ints, choices: Choices) -> Ints:
        """Choose among some candidates. One beside an open stop is only for those who cannot use that."""
        candidates, is_open = self._candidates, self._is_open[numbers]
        twins = candidates.twins[numbers]
        is_needless = (twins @ self._is_open > 0) & ~is_open
        detour_m = candidates.detour_m[numbers] + 2 * SMALL_DETOUR_M * is_needless
        return choose_stops(
            choices, detour_m, candidates.cost_m[numbers] - _SHARING_M * is_open, twins[:, numbers]
        )

    def _choices(
        self, school: int, households: Sequence[Household], loads: Counter[int]
    ) -> tuple[Ints, Choices]:
        """Return the stops in reach, and the choices among them as numbered in that order.

        After the households come the students who already wait at each of those stops, and must stay.
        """
        reaches, cap = [household.reach for household in households], self._caps[school]
        in_reach = np.zeros(len(self._candidates), bool)
        in_reach[np.concatenate([reach.stops for reach in reaches])] = True
        staying = [stop for stop in loads if in_reach[stop]]
        reaches += [Reach(np.array([stop]), np.zeros(1)) for stop in staying]
        sizes = [household.sizes[school] for household in households] + [loads[stop] for stop in staying]
        return np.flatnonzero(in_reach), Choices(
            household=np.repeat(np.arange(len(reaches)), [len(reach.stops) for reach in reaches]),
            stop=(np.cumsum(in_reach) - 1)[np.concatenate([reach.stops for reach in reaches])],
            walk_m=np.concatenate([reach.walk_m for reach in reaches]),
            sizes=np.minimum(sizes, cap),
            stop_count=int(in_reach.sum()),
            cap=cap,
        )

    def _doubtful_walks(self, stop_of: dict[int, int]) -> dict[int, Walk]:
        """Judge the walks that the search for street sites does not vouch for."""
        candidates, riders = self._candidates, self._candidates.riders
        sites = candidates.sites_of(sorted(set(stop_of.values())))
        exact = {stop for stop, site in sites.items() if candidates.streets.exactly_at(site.position) == stop}
        doubted = [rider for rider, stop in stop_of.items() if stop not in exact or riders.at_door[rider]]
        walks = candidates.judge.walks(
            [riders.residents[one] for one in doubted], [sites[stop_of[one]].position for one in doubted]
        )
        return dict(zip(doubted, walks, strict=True))

    def _crowding(self, chosen: Sequence[tuple[Household, int]]) -> list[int]:
        """Return a rider of each family of several schools that overfills a stop, and could use another."""
        added, crowding = Counter[tuple[int, int]](), []
        for household, stop in sorted(chosen, key=lambda each: _is_free_family(each[0])):
            waiting = {school: self.loads[school][stop] + added[school, stop] for school in household.sizes}
            is_over = any(n and n + household.sizes[s] > self._caps[s] for s, n in waiting.items())
            if is_over and _is_free_family(household):
                crowding.append(household.members[0])
            else:
                added.update({(school, stop): size for school, size in household.sizes.items()})
        return crowding


def _is_free_family(household: Household) -> bool:
    return len(household.sizes) > 1 and len(household.reach.stops) > 1
