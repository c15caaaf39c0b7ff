"""Every stop that a district's riders could use, and which of them each rider may be given."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
import scipy

from geobus.model.positions import StopSite
from geobus.stops.judge import WalkJudge, is_in_reach
from geobus.stops.names import are_one_place
from geobus.stops.own_curbs import OwnCurb
from geobus.stops.pool import GivenStops, StopPool
from geobus.stops.reach import NO_STOP, Reach
from geobus.stops.reasons import ADVICE_M, why_no_stop
from geobus.stops.riders import Riders


class Candidates(StopPool):
    """The pool with the riders' own curbs, and what each rider may be given.

    Attributes:
        school_of: Each rider's school.
        reaches: For each rider, the stops that they may be given.
        exists: For each school, whether it has each stop already.
    """

    def __init__(
        self,
        judge: WalkJudge,
        riders: Riders,
        given: GivenStops,
        school_of: Sequence[int],
        own_stops: Sequence[Collection[str]],
    ) -> None:
        """`own_stops` has the ids of the given stops that each school has."""
        super().__init__(judge, riders, given)
        self.school_of = school_of
        has = np.array([[site.id in own for site in given.sites] for own in own_stops], bool)
        self._allowed = has | np.array([site.id in given.shared for site in given.sites], bool)
        self.reaches = judge.street_reaches(riders)
        self._reach_sites(range(len(self.streets), len(self)))
        self._own_curbs: dict[int, OwnCurb] = {}
        self._own_stops: dict[int, int] = {}
        self._add_own_curbs()
        self.exists = [self.with_ids(own) for own in own_stops]
        self._narrow_reaches()

    @cached_property
    def twins(self) -> "scipy.sparse.csr_array":
        """Joins the stops in anyone's reach that are a few steps apart."""
        in_reach = self.is_given.copy()
        for reach in self.reaches:
            in_reach[reach.stops] = True
        return self.twins_among(in_reach)

    def why_none(self, riders: Sequence[int]) -> list[str]:
        """Return why each of some riders has no stop in reach, and the remedy."""
        farther = self.judge.street_sites_within(self.riders, riders, ADVICE_M)
        return [
            why_no_stop(self.riders, rider, self._own_curbs.get(rider, OwnCurb()), reach)
            for rider, reach in zip(riders, farther, strict=True)
        ]

    def _may_use(self, rider: int, stop: int) -> bool:
        """Say whether one of `sites` is open to a rider's school."""
        given = stop - len(self.streets)
        return given >= len(self._given.sites) or bool(self._allowed[self.school_of[rider], given])

    def _reach_sites(self, stops: range) -> None:
        """Add some of `sites` to the reach of those whom they serve."""
        positions = [self.sites[stop - len(self.streets)].position for stop in stops]
        for rider, more in enumerate(self.judge.reaches(self.riders, positions) if positions else ()):
            if len(more.stops):
                found = Reach(more.stops + stops.start, more.walk_m)
                usable = np.array([self._may_use(rider, stop) for stop in found.stops.tolist()])
                self.reaches[rider] = self.reaches[rider].plus(found.only(usable))

    def _add_own_curbs(self) -> None:
        """Give a stop at the home to door-to-door riders, and to those who can walk to no through street."""
        riders, first = self.riders, len(self)
        private = self._flags([site.at_home for site in self.sites])
        unfit = private | self.avoided()
        unfit[: len(self.streets)] |= self.streets.detour_m > 0
        needy = [
            rider
            for rider, reach in enumerate(self.reaches)
            if riders.at_door[rider] or unfit[reach.stops].all()
        ]
        self._own_curbs = dict(zip(needy, self.judge.own_curbs(riders, needy), strict=True))
        on_way: defaultdict[int, dict[int, StopSite]] = defaultdict(dict)
        for stop, site in enumerate(self.sites, len(self.streets)):
            on_way[site.position.osm_way][stop] = site
        for rider, own in self._own_curbs.items():
            if not (own.position and is_in_reach(riders, rider, own)):
                continue
            # A stop beyond the limit is an exception for one household, as a door-to-door stop is.
            too_far = own.walk_m > riders.limit_m[rider]
            at_home = riders.at_door[rider] or too_far
            if too_far and not riders.at_door[rider] and not private[self.reaches[rider].stops].all():
                continue
            known = on_way[own.position.osm_way]
            alike = (
                stop
                for stop, site in known.items()
                if site.at_home == at_home
                and self._may_use(rider, stop)
                and are_one_place(site.position, own.position)
                and (stop in self.reaches[rider].stops or site.position == own.position)
            )
            self._own_stops[rider] = stop = next(alike, len(self))
            if stop == len(self):
                known[stop] = StopSite("", "", own.position, at_home)
                self.sites.append(known[stop])
        self._reach_sites(range(first, len(self)))

    def _narrow_reaches(self) -> None:
        """Hold a rider to the stop that they had, if it serves them, or else to a stop of their own."""
        by_id = {site.id: stop for stop, site in enumerate(self._given.sites, len(self.streets))}
        private, avoided = self.private, self.avoided()
        for rider, (resident, reach) in enumerate(zip(self.riders.residents, self.reaches, strict=True)):
            exists = self.exists[self.school_of[rider]]
            public, own = reach.only(~private[reach.stops]), self._own_stops.get(rider, NO_STOP)
            wanted = public.only(~avoided[public.stops])
            kept = by_id.get(resident.kept_site or "", NO_STOP)
            held = [kept] if kept != NO_STOP and exists[kept] else []
            if self.riders.at_door[rider] or (own != NO_STOP and private[own]):
                held += [public.only(exists[public.stops]).nearest(), own, wanted.nearest(), public.nearest()]
            if stops := [stop for stop in held if stop in reach.stops]:
                self.reaches[rider] = reach.only(reach.stops == stops[0])
            elif len(wanted.stops):
                self.reaches[rider] = reach.only(~avoided[reach.stops] | private[reach.stops])
            else:
                self.reaches[rider] = reach if len(public.stops) else public
