"""Every stop that one school's riders could use, and which of them each rider may be given."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from geobus.model.geometry import Bounds, LatLon, distance_m
from geobus.model.positions import RoadPosition, SnapFailure, SnapRequest, StopSite
from geobus.roads import RoadNetwork
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.stops.households import Reach
from geobus.stops.riders import Riders
from geobus.stops.spots import NO_EDGE
from geobus.stops.street_sites import StreetSites
from geobus.stops.terrain import Terrain
from geobus.stops.walk_rules import Kind

# How far past a rider's limit to look, so as to say what limit would do.
_ADVICE_M = 1000
_SAME_POSITION_M = 2
_LONG_WAY_TO_THE_CURB_M = 100
# A site shifts by less than this when it becomes a position, whose coordinates are rounded.
_ROUNDING_M = 0.2
_OWN_CURB_TIER, _OWN_CURB_COST_M = 3, 500


class Candidates:
    """Stops, numbered in this order: sites along the streets, existing stops, stops at riders' own curbs.

    Attributes:
        streets: The first of those.
        sites: The rest.
        spots: Where students board at each.
        reaches: For each rider, the stops that they may be given.
    """

    def __init__(
        self,
        terrain: Terrain,
        roads: RoadNetwork,
        riders: Riders,
        existing: Sequence[StopSite],
        at_door: Sequence[bool],
    ) -> None:
        self._terrain, self._roads, self._riders, self._at_door = terrain, roads, riders, at_door
        area = Bounds.around(
            (resident.home for resident in riders.residents), max(riders.limit_m) + _ADVICE_M
        )
        every_curb = any(riders.keeps_to_curb)
        self.streets = StreetSites.of(
            terrain.sites_in(area), terrain.edges, terrain.finder, every_curb=every_curb
        )
        self.sites = list(existing)
        self.spots = self.streets.spots.plus(
            terrain.finder.of_positions([site.position for site in existing])
        )
        self.reaches = [
            reach.only((reach.stops >= len(self.streets)) | (reach.walk_m <= limit_m - _ROUNDING_M))
            for reach, limit_m in zip(
                riders.reaches(self.spots, range(len(riders))), riders.limit_m, strict=True
            )
        ]
        self._existing = range(len(self.streets), len(self.spots.edge))
        self._snap_failures: dict[int, SnapFailure] = {}
        self._own_curb: dict[int, int] = {}
        self._add_own_curbs()
        self._narrow_reaches()

    def __len__(self) -> int:
        return len(self.streets) + len(self.sites)

    @property
    def private(self) -> Flags:
        """Whether each is a door-to-door rider's own."""
        return np.concatenate(
            [np.zeros(len(self.streets), bool), [site.at_home for site in self.sites]]
        ).astype(bool)

    @property
    def exists(self) -> Flags:
        """Whether each is an approved stop or one of the previous plan."""
        return np.isin(np.arange(len(self)), self._existing)

    @property
    def tier(self) -> Ints:
        """As in `StreetSites`. A stop at an own curb comes last."""
        return np.append(self.streets.tier, np.full(len(self.sites), _OWN_CURB_TIER))

    @property
    def cost_m(self) -> Floats:
        """As in `StreetSites`."""
        return np.append(self.streets.cost_m, np.full(len(self.sites), _OWN_CURB_COST_M))

    def caveat(self, rider: int, site: StopSite, walk_m: float) -> str:
        """Say where a door-to-door rider's stop falls short of that, or nothing."""
        if not self._at_door[rider]:
            return ""
        if not site.at_home:
            return "no bus can stop at the home, so this is the nearest stop"
        if self._wants_door_side(rider) and not self._headings_facing_home(rider, site.position):
            return "the bus stops with its door away from the home; arrange for an adult to help"
        if walk_m > _LONG_WAY_TO_THE_CURB_M:
            return (
                "the bus stops on the street, a long way from the door; check that the student can manage it"
            )
        return ""

    def why_none(self, riders: Sequence[int]) -> list[str]:
        """Return why each of some riders has no stop in reach, and the remedy."""
        public = ~self.private
        farther = self._riders.reaches(self.spots, riders, _ADVICE_M) if riders else []
        return [
            self._reason(rider, reach.only(public[reach.stops] | (reach.stops == self._own_curb.get(rider))))
            for rider, reach in zip(riders, farther, strict=True)
        ]

    def _reason(self, rider: int, farther: Reach) -> str:
        needed_m = farther.walk_m.min(initial=np.inf)
        if rider in self._own_curb:
            own = self.spots.take(np.array([self._own_curb[rider]]))
            needed_m = min(needed_m, self._riders.to_own_curb_m(rider, own))
        if needed_m < np.inf:
            needed_m = math.ceil(needed_m + _ROUNDING_M)
            return (
                f"the nearest place where a bus may stop is a {needed_m} m walk from the home, "
                f"over the limit of {self._riders.limit_m[rider]:.0f} m; check the location, "
                f"or give this student a max_walk of {needed_m}m"
            )
        if rider in self._snap_failures:
            return self._snap_failures[rider].reason
        edge = self._riders.homes.edge[rider]
        if edge != NO_EDGE and self._terrain.edges.kind[edge] == Kind.BUSY:
            return (
                "no bus can stop on the home's side of this road, and no safe walk leads to a stop; give the "
                "coordinates of a meeting point or, if an adult sees the student across, set curb_side to no"
            )
        return (
            "no bus can stop at the home, and no safe walk leads to a stop: the edge of the map, a busy road "
            "or a hazard cuts its street off; use a larger map, or give the coordinates of a meeting point"
        )

    def _add_own_curbs(self) -> None:
        """Give a stop at the home to door-to-door riders, and to those who can walk to no other."""
        needy = sorted({*self._unserved(), *np.flatnonzero(self._at_door).tolist()})
        snapped = dict(zip(needy, self._roads.snap([self._request(rider) for rider in needy]), strict=True))
        self._snap_failures = {
            rider: position for rider, position in snapped.items() if isinstance(position, SnapFailure)
        }
        self._add_stops(snapped | self._facing_homes(snapped))
        # Snapping prefers a street to a driveway, which may be longer than the limit.
        edges, homes = self._terrain.edges, self._riders.homes
        rest = [rider for rider in self._unserved() if self._may_stop_outside(rider)]
        feet = edges.point_at(homes.edge[rest], homes.share[rest]).tolist()
        ways = edges.street_map.way_ids[edges.way[homes.edge[rest]]].tolist()
        stored = [(LatLon(*foot), way, ()) for foot, way in zip(feet, ways, strict=True)]
        self._add_stops(dict(zip(rest, self._roads.restore_all(stored), strict=True)))

    def _facing_homes(self, positions: Mapping[int, RoadPosition | SnapFailure]) -> dict[int, RoadPosition]:
        """Turn the bus's door to the home of each door-to-door rider, where it may come either way."""
        stored = {}
        for rider, position in positions.items():
            if isinstance(position, RoadPosition) and self._wants_door_side(rider):
                facing = self._headings_facing_home(rider, position)
                if 0 < len(facing) < len(position.approaches):
                    stored[rider] = (position.point, position.osm_way, facing)
        turned = zip(stored, self._roads.restore_all(list(stored.values())), strict=True)
        return {rider: position for rider, position in turned if isinstance(position, RoadPosition)}

    def _wants_door_side(self, rider: int) -> bool:
        return self._at_door[rider] and not self._riders.may_cross[rider]

    def _headings_facing_home(self, rider: int, position: RoadPosition) -> tuple[int, ...]:
        home = self._riders.residents[rider].home
        headings_deg = (approach.heading_deg for approach in position.approaches)
        return tuple(
            deg for deg in headings_deg if self._terrain.finder.door_faces(home, position.point, deg)
        )

    def _unserved(self) -> list[int]:
        private = self.private
        return [
            rider
            for rider, reach in enumerate(self.reaches)
            if private[reach.stops].all() and self._own_curb.get(rider) not in reach.stops
        ]

    def _may_stop_outside(self, rider: int) -> bool:
        """Say whether a bus may stop on the way outside a home, whichever side its door faces."""
        edge = self._riders.homes.edge[rider]
        kind = self._terrain.edges.kind[edge]
        return bool(
            edge != NO_EDGE
            and (kind == Kind.SERVICE or (kind == Kind.BUSY and self._riders.may_cross[rider]))
        )

    def _add_stops(self, positions: Mapping[int, RoadPosition | SnapFailure]) -> None:
        """Add some riders' own positions, which their neighbours may use too."""
        riders, first = self._riders, len(self)
        for rider, position in positions.items():
            if isinstance(position, RoadPosition):
                self._own_curb[rider] = self._number_of(position, at_home=self._at_door[rider])
        added = self._terrain.finder.of_positions(
            [site.position for site in self.sites[first - len(self.streets) :]]
        )
        self.spots = self.spots.plus(added)
        for rider, more in enumerate(riders.reaches(added, range(len(riders)))):
            self.reaches[rider] = self.reaches[rider].plus(Reach(more.stops + first, more.walk_m))
        self._add_steps_to_the_curb()

    def _add_steps_to_the_curb(self) -> None:
        """Let a household step out to its own curb, even on a road that nobody may walk along."""
        riders = self._riders
        in_front: defaultdict[LatLon, set[int]] = defaultdict(set)
        for rider, stop in self._own_curb.items():
            in_front[riders.residents[rider].home].add(stop)
        for rider, resident in enumerate(riders.residents):
            for stop in sorted(in_front[resident.home].difference(self.reaches[rider].stops.tolist())):
                walk_m = riders.to_own_curb_m(rider, self.spots.take(np.array([stop])))
                if walk_m <= riders.limit_m[rider]:
                    self.reaches[rider] = self.reaches[rider].plus(
                        Reach(np.array([stop]), np.array([walk_m]))
                    )

    def _request(self, rider: int) -> SnapRequest:
        resident, edge = self._riders.residents[rider], self._riders.homes.edge[rider]
        must_face = resident.student.curb_side or self._terrain.edges.kind[edge] == Kind.HAZARD
        return SnapRequest(resident.home, street=resident.street, curb_side=bool(must_face) or None)

    def _number_of(self, position: RoadPosition, *, at_home: bool) -> int:
        """Return the number of the stop with this position, which is added if there is none."""
        for index, site in enumerate(self.sites):
            if site.at_home == at_home and _are_alike(site.position, position):
                return len(self.streets) + index
        self.sites.append(StopSite("", "", position, at_home))
        return len(self) - 1

    def _narrow_reaches(self) -> None:
        """Hold a rider to their door, or else to the stop that they had, if it is in reach."""
        by_id = {self.sites[index].id: stop for index, stop in enumerate(self._existing)}
        private = self.private
        for rider, (resident, reach) in enumerate(zip(self._riders.residents, self.reaches, strict=True)):
            kept = by_id.get(resident.kept_site or "", -1)
            door = self._own_curb.get(rider, -1) if self._at_door[rider] else -1
            public = reach.only(~private[reach.stops])
            nearest = (
                public.stops[public.walk_m.argmin()] if self._at_door[rider] and len(public.stops) else -1
            )
            wanted = (kept if kept < 0 or private[kept] or not self._at_door[rider] else -1, door, nearest)
            if held := [stop for stop in wanted if stop in reach.stops]:
                self.reaches[rider] = reach.only(reach.stops == held[0])
            elif not len(public.stops):
                self.reaches[rider] = public


def _are_alike(first: RoadPosition, second: RoadPosition) -> bool:
    if first.osm_way != second.osm_way or distance_m(first.point, second.point) >= _SAME_POSITION_M:
        return False
    return {one.segment for one in first.approaches} == {one.segment for one in second.approaches}
