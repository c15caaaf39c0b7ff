"""Every stop that one school's riders could use, and which of them each rider may be given."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from geobus.model.geometry import Bounds, LatLon, distances_m
from geobus.model.positions import RoadPosition, StopSite
from geobus.roads.arrays import Flags, Floats
from geobus.stops.households import NO_STOP, Reach
from geobus.stops.judge import WalkJudge, is_in_reach
from geobus.stops.names import are_one_place
from geobus.stops.own_curbs import OwnCurb
from geobus.stops.reasons import ADVICE_M, why_no_stop
from geobus.stops.riders import Riders
from geobus.stops.street_sites import WORSE_KIND_M, StreetSites

_AVOID_M = 30
# A site shifts by less than this when it becomes a position, whose coordinates are rounded.
_ROUNDING_M = 0.2
# An own curb costs a little more than the site beside it. One on a driveway is the last resort.
_OWN_CURB_COST_M, _DRIVEWAY_COST_M, _DRIVEWAY_DETOUR_M = 10, 500, 3 * WORSE_KIND_M


class Candidates:
    """Stops, numbered in this order: sites along the streets, existing stops, stops at riders' own curbs.

    Attributes:
        streets: The first of those.
        sites: The rest.
        reaches: For each rider, the stops that they may be given.
    """

    def __init__(
        self, judge: WalkJudge, riders: Riders, existing: Sequence[StopSite], avoid: Sequence[LatLon]
    ) -> None:
        self._judge, self._riders, self._avoid = judge, riders, avoid
        area = Bounds.around((one.home for one in riders.residents), max(riders.limit_m) + ADVICE_M)
        self.streets = StreetSites.of(riders.terrain, area, every_curb=any(riders.keeps_to_curb))
        self.sites = list(existing)
        self.reaches = riders.reaches(self.streets.spots, range(len(riders)), -_ROUNDING_M)
        self._existing = range(len(self.streets), len(self))
        self._reach_sites(self._existing)
        self._own_curbs: dict[int, OwnCurb] = {}
        self._own_stops: dict[int, int] = {}
        self._add_own_curbs()
        self._narrow_reaches()

    def __len__(self) -> int:
        return len(self.streets) + len(self.sites)

    @property
    def private(self) -> Flags:
        """Whether each is one household's own."""
        return np.append(
            np.zeros(len(self.streets), bool), np.array([one.at_home for one in self.sites], bool)
        )

    @property
    def exists(self) -> Flags:
        """Whether each is an approved stop or one of the previous plan."""
        return np.isin(np.arange(len(self)), self._existing)

    def costs_m(self) -> tuple[Floats, Floats]:
        """Return each stop's `detour_m` and `cost_m`, as in `StreetSites`. An own curb has its street's."""
        streets = self.streets
        detour_m = np.append(streets.detour_m, np.full(len(self.sites), _DRIVEWAY_DETOUR_M))
        cost_m = np.append(streets.cost_m, np.full(len(self.sites), _DRIVEWAY_COST_M))
        for stop in range(self._existing.stop, len(self)):
            if (beside := streets.beside(self.sites[stop - len(streets)].position)) is not None:
                detour_m[stop], cost_m[stop] = detour_m[beside], cost_m[beside] + _OWN_CURB_COST_M
        return detour_m, cost_m

    def sites_of(self, stops: Sequence[int]) -> dict[int, StopSite]:
        """Return some of the stops. New ones have no name yet."""
        count = len(self.streets)
        sites = {stop: self.sites[stop - count] for stop in stops if stop >= count}
        on_streets = [stop for stop in stops if stop < count]
        stored = [self.streets.stored_position(stop) for stop in on_streets]
        for stop, position in zip(
            on_streets, self._riders.terrain.roads.restore_all(stored) if stored else (), strict=True
        ):
            assert isinstance(position, RoadPosition), "the road network offered this site"
            sites[stop] = StopSite("", "", position)
        return sites

    def why_none(self, riders: Sequence[int]) -> list[str]:
        """Return why each of some riders has no stop in reach, and the remedy."""
        farther = self._riders.reaches(self.streets.spots, riders, ADVICE_M)
        return [
            why_no_stop(self._riders, rider, self._own_curbs.get(rider, OwnCurb()), reach)
            for rider, reach in zip(riders, farther, strict=True)
        ]

    def _reach_sites(self, stops: range) -> None:
        """Add some of `sites` to the reach of those whom they serve."""
        positions = [self.sites[stop - len(self.streets)].position for stop in stops]
        for rider, more in enumerate(self._judge.reaches(self._riders, positions) if positions else ()):
            self.reaches[rider] = self.reaches[rider].plus(Reach(more.stops + stops.start, more.walk_m))

    def _avoided(self) -> Flags:
        """Say whether each stop is a new one, too near to a place that the office does not want."""
        sites = np.array([site.position.point for site in self.sites]).reshape(-1, 2)
        points = np.concatenate([self.streets.spots.points, sites])
        avoided = np.zeros(len(self), bool)
        for point in self._avoid:
            avoided |= distances_m(points, np.array(point)) <= _AVOID_M
        return avoided & ~self.exists

    def _add_own_curbs(self) -> None:
        """Give a stop at the home to door-to-door riders, and to those who can walk to no through street."""
        riders, first, unfit = self._riders, len(self), self.private | self._avoided()
        unfit[: len(self.streets)] |= self.streets.detour_m > 0
        needy = [
            rider
            for rider, reach in enumerate(self.reaches)
            if riders.at_door[rider] or unfit[reach.stops].all()
        ]
        self._own_curbs = dict(zip(needy, self._judge.own_curbs(riders, needy), strict=True))
        on_way: defaultdict[int, dict[int, StopSite]] = defaultdict(dict)
        for stop, site in enumerate(self.sites, len(self.streets)):
            on_way[site.position.osm_way][stop] = site
        for rider, own in self._own_curbs.items():
            if not (own.position and is_in_reach(riders, rider, own)):
                continue
            # A stop beyond the limit is an exception for one household, as a door-to-door stop is.
            too_far = own.walk_m > riders.limit_m[rider]
            at_home = riders.at_door[rider] or too_far
            if too_far and not riders.at_door[rider] and not self.private[self.reaches[rider].stops].all():
                continue
            known = on_way[own.position.osm_way]
            alike = (
                stop
                for stop, site in known.items()
                if site.at_home == at_home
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
        by_id = {self.sites[index].id: stop for index, stop in enumerate(self._existing)}
        private, exists, avoided = self.private, self.exists, self._avoided()
        for rider, (resident, reach) in enumerate(zip(self._riders.residents, self.reaches, strict=True)):
            public, own = reach.only(~private[reach.stops]), self._own_stops.get(rider, NO_STOP)
            wanted = public.only(~avoided[public.stops])
            held = [by_id.get(resident.kept_site, NO_STOP)] if resident.kept_site else []
            if self._riders.at_door[rider] or (own != NO_STOP and private[own]):
                held += [public.only(exists[public.stops]).nearest(), own, wanted.nearest(), public.nearest()]
            if stops := [stop for stop in held if stop in reach.stops]:
                self.reaches[rider] = reach.only(reach.stops == stops[0])
            elif len(wanted.stops):
                self.reaches[rider] = reach.only(~avoided[reach.stops] | private[reach.stops])
            else:
                self.reaches[rider] = reach if len(public.stops) else public
