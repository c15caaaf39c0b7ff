"""Picks the few stops in each household's reach that are worth a router's attention."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple

import numpy as np

from geobus.model.positions import StopSite
from geobus.roads.arrays import Flags, Floats, Ints, starts_of
from geobus.stops.choosing import SMALL_DETOUR_M
from geobus.stops.pool import StopPool
from geobus.stops.reach import Reach
from geobus.stops.residents import Resident

# How unlikely a bus is to pass a site anyway, in metres of detour.
_PER_RANK_M, _SHORT_STREET_M, _MID_BLOCK_M, _NEW_STOP_M = 30, 60, 12, 6
# What it is worth that twice as many trips pass a site, or the school's own, or that it suits twice as many.
_PASSED_M, _PASSED_BY_OWN_M, _SHARED_M = 150, 100, 150
_WALK_WEIGHT = 0.175
_OWN_STOPS_OFFERED, _STREETS_OFFERED = 2, 3


class Chooser(NamedTuple):
    """A household that may change stop: its students, their schools, and the id of the stop that it has."""

    residents: Sequence[Resident]
    schools: Sequence[int]
    stop: str


class SchoolStops(NamedTuple):
    """The ids of a school's stops, whether it must keep to approved ones, and the OSM nodes of its trips."""

    stops: Collection[str]
    approved_only: bool
    paths: Sequence[Sequence[int]] = ()


# A stop, which has no id if it is new, and the longest walk of a household to it.
Offer = tuple[StopSite, float]


def offer_stops(
    pool: StopPool,
    households: Sequence[Chooser],
    schools: Mapping[int, SchoolStops],
    most_new: int,
    most_per_school: int,
) -> list[list[Offer]]:
    """Do as `StopPlacer.offer` does. The pool's riders are the households' students, in order."""
    market = _Market(pool, households, schools)
    wanted = _most_wanted(pool, market.votes(), most_new, most_per_school)
    market.keep_to({school: market.has[school] | flags for school, flags in wanted.items()})
    picked: list[list[int]] = [[] for _ in households]
    for household, stop, _ in market.picks():
        picked[household].append(stop)
    sites = pool.sites_of(sorted({stop for stops in picked for stop in stops}))
    return [
        [(sites[stop], float(reach.walk_m[reach.stops == stop][0])) for stop in stops]
        for stops, reach in zip(picked, market.reaches, strict=True)
    ]


def _most_wanted(
    pool: StopPool, votes: Mapping[int, Counter[int]], most_new: int, most_per_school: int
) -> dict[int, Flags]:
    """Return the stops that each school may be offered besides its own."""
    totals = Counter[int]()
    for own in votes.values():
        totals.update(dict(own.most_common(most_per_school)))
    new = list(islice((stop for stop, _ in totals.most_common() if not pool.is_given[stop]), most_new))
    is_offered = pool.is_given.copy()
    # Only a position that is walked to just as its site is can be offered without judging every walk.
    is_offered[new] = np.equal(list(map(pool.streets.exactly_at, pool.streets.positions(new))), new)
    wanted = {}
    for school, own in votes.items():
        wanted[school] = np.zeros(len(pool), bool)
        offered = (stop for stop, _ in own.most_common() if is_offered[stop])
        wanted[school][list(islice(offered, most_per_school))] = True
    return wanted


class _Market:
    """The stops that each household could have.

    Attributes:
        has: For each school, whether it has each stop already.
        reaches: For each household, the stops that it could have.
    """

    def __init__(
        self, pool: StopPool, households: Sequence[Chooser], schools: Mapping[int, SchoolStops]
    ) -> None:
        self._pool, self._households, self._schools = pool, households, schools
        streets, number = pool.streets, {site.id: at for at, site in enumerate(pool.sites, len(pool.streets))}
        self._present = np.array([number[household.stop] for household in households])
        # A stop that is no street site has the traits of the one beside it.
        like = np.append(np.arange(len(streets)), pool.beside)
        self._site, self._street = streets.site[like], streets.street[like]
        self._out_of_the_way_m = (
            _PER_RANK_M * streets.sites.rank[self._site]
            + _SHORT_STREET_M * streets.shortness[like]
            + _MID_BLOCK_M * ~streets.sites.corner[self._site]
            + _NEW_STOP_M * ~pool.is_given
            - _PASSED_M * self._traffic([path for own in schools.values() for path in own.paths], self._site)
        )
        self.has = {school: pool.with_ids(own.stops) for school, own in schools.items()}
        self.reaches = self._in_reach()
        is_open = self._undominated() & ~pool.is_approved & ~pool.private & ~pool.avoided()
        self._keep_out_of_dead_ends()
        self.keep_to(
            {
                school: self.has[school] & pool.is_approved
                if own.approved_only
                else self.has[school] | is_open
                for school, own in schools.items()
            }
        )

    def keep_to(self, allowed: Mapping[int, Flags]) -> None:
        """Leave each household its present stop, and the shared ones that all its schools may have."""
        for at, (household, reach) in enumerate(zip(self._households, self.reaches, strict=True)):
            kept = ~self._pool.private[reach.stops]
            for school in household.schools:
                kept &= allowed[school][reach.stops]
            self.reaches[at] = reach.only(kept | (reach.stops == self._present[at]))

    def votes(self) -> dict[int, Counter[int]]:
        """Return how much each school's households want each stop that the school lacks."""
        votes = {school: Counter[int]() for school in self._schools}
        for household, stop, weight in self.picks():
            for school in self._households[household].schools:
                if not self.has[school][stop]:
                    votes[school][stop] += weight
        return votes

    def picks(self) -> Iterator[tuple[int, int, int]]:
        """Yield a household, a stop for it and how useful that may be. Its present one comes first."""
        attending = defaultdict(list)
        for at, household in enumerate(self._households):
            for school in household.schools if self._present[at] in self.reaches[at].stops else ():
                attending[school].append(at)
        for school, own in attending.items():
            if led := [at for at in own if self._households[at].schools[0] == school]:
                in_reach = np.concatenate([self.reaches[at].stops for at in own])
                yield from self._picks_of(school, np.array(led), np.bincount(in_reach))

    def _picks_of(self, school: int, households: Ints, sharers: Ints) -> Iterator[tuple[int, int, int]]:
        """Pick for some of a school's households. `sharers` is how many of them all could use each stop."""
        pairs = _Pairs(households, [self.reaches[at] for at in households.tolist()])
        stop, walk_m = pairs.stop, pairs.walk_m
        site, street = self._site[stop], self._street[stop]
        aside_m = self._out_of_the_way_m[stop] + _WALK_WEIGHT * walk_m
        aside_m -= _PASSED_BY_OWN_M * self._traffic(self._schools[school].paths, site)
        yield from pairs.pick(walk_m, 0, stop == self._present[households][pairs.row])
        across = site == self._site[pairs.last]
        for _ in range(_OWN_STOPS_OFFERED):
            yield from pairs.pick(walk_m, 1, self.has[school][stop])
        # Where the way from the home meets each of the roads that buses are likeliest to take.
        is_new_street = np.ones(len(stop), bool)
        for _ in range(_STREETS_OFFERED):
            yield from pairs.pick(aside_m, 3, is_new_street)
            is_new_street &= street != self._street[pairs.last]
            across |= site == self._site[pairs.last]
        yield from pairs.pick(aside_m, 2, across)
        yield from pairs.pick(aside_m - _SHARED_M * np.log2(sharers[stop]), 3)
        yield from pairs.pick(walk_m, 1)

    def _traffic(self, paths: Sequence[Sequence[int]], site: Ints) -> Floats:
        """Return the binary logarithm of one more than the paths that pass each of some street sites."""
        node_ids, sites = self._pool.riders.terrain.edges.street_map.node_ids, self._pool.streets.sites
        nodes = np.searchsorted(node_ids, [node for path in paths for node in set(path)])
        passes = np.bincount(nodes, minlength=len(node_ids))
        return np.asarray(
            np.log2(1 + np.minimum(passes[sites.node_before[site]], passes[sites.node_after[site]]))
        )

    def _in_reach(self) -> list[Reach]:
        """Return the stops that serve all of each household. One on a street site takes that site's walks."""
        pool, first = self._pool, len(self._pool.streets)
        number, others = np.arange(len(pool)), []
        for stop, site in enumerate(pool.sites, first):
            on_site = pool.streets.exactly_at(site.position)
            if 0 <= on_site < len(pool.streets.plain.spots.edge) and number[on_site] == on_site:
                number[on_site] = stop
            elif not site.at_home:
                others.append(stop)
        reaches = pool.judge.street_reaches(pool.riders)
        if others:
            more = pool.judge.reaches(pool.riders, [pool.sites[stop - first].position for stop in others])
            stops = np.array(others)
            reaches = [a.plus(Reach(stops[b.stops], b.walk_m)) for a, b in zip(reaches, more, strict=True)]
        of_riders = iter(reaches)
        shared = (
            reduce(Reach.shared_with, islice(of_riders, len(one.residents))) for one in self._households
        )
        return [Reach(number[reach.stops], reach.walk_m) for reach in shared]

    def _undominated(self) -> Flags:
        """Keep, of new stops that are a few steps apart on one kind of road, the best. Given stops win."""
        pool, sharers = self._pool, np.zeros(len(self._pool), np.int64)
        for reach in self.reaches:
            sharers[reach.stops] += 1
        kept = (sharers > 0) | pool.is_given
        twins, stops = pool.twins_among(kept), np.flatnonzero(kept)
        kind = (2 * (pool.detour_m > 0) + pool.streets.sites.busy[self._site]).tolist()
        ranks = (-sharers[stops], self._out_of_the_way_m[stops], pool.detour_m[stops], ~pool.is_given[stops])
        starts, others, is_kept = twins.indptr.tolist(), twins.indices.tolist(), kept.tolist()
        for stop in stops[np.lexsort(ranks)].tolist():
            for twin in others[starts[stop] : starts[stop + 1]] if is_kept[stop] else ():
                if kind[twin] == kind[stop] and twin < len(pool.streets):
                    is_kept[twin] = False
        return np.array(is_kept)

    def _keep_out_of_dead_ends(self) -> None:
        """Offer a dead end only to those who can reach nothing better, or whose buses go there anyway."""
        for at, (household, reach) in enumerate(zip(self._households, self.reaches, strict=True)):
            detour_m = self._pool.detour_m[reach.stops]
            is_visited = reduce(np.logical_and, (self.has[each][reach.stops] for each in household.schools))
            self.reaches[at] = reach.only(
                is_visited | (detour_m <= detour_m.min(initial=np.inf) + SMALL_DETOUR_M)
            )


class _Pairs:
    """Pairs of a household and a stop, from which one stop after another is picked for each household.

    Attributes:
        row: Each pair's row in the households.
        stop: Each pair's stop.
        walk_m: Each pair's walk.
    """

    def __init__(self, households: Ints, reaches: Sequence[Reach]) -> None:
        counts = np.array([len(reach.stops) for reach in reaches])
        self._households, self._starts = households, starts_of(counts)[:-1]
        self.row = np.repeat(np.arange(len(counts)), counts)
        self.stop, self.walk_m = (np.concatenate(column) for column in zip(*reaches, strict=True))
        self._last = self.stop[self._starts]
        self._is_picked = np.zeros(len(self.row), bool)

    @property
    def last(self) -> Ints:
        """For each pair, the stop that was last picked for its household."""
        return self._last[self.row]

    def pick(self, score: Floats, weight: int, among: Flags | bool = True) -> Iterator[tuple[int, int, int]]:
        """Yield each household, its stop with the least score of those not yet picked, and a weight."""
        score = np.where(among & ~self._is_picked, score, np.inf)
        best = np.flatnonzero(
            (score == np.minimum.reduceat(score, self._starts)[self.row]) & (score < np.inf)
        )
        best = best[np.diff(self.row[best], prepend=-1) > 0]
        self._is_picked[best], self._last[self.row[best]] = True, self.stop[best]
        for household, stop in zip(
            self._households[self.row[best]].tolist(), self.stop[best].tolist(), strict=True
        ):
            yield household, stop, weight
