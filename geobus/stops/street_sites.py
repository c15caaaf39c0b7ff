"""The places along the streets where a new stop could go, and what each costs a bus."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geobus.model.geometry import Bounds, LatLon, distances_m
from geobus.model.positions import RoadPosition
from geobus.roads.arrays import Floats, Ints
from geobus.roads.rules import Rank
from geobus.roads.sites import CandidateSites
from geobus.stops.edges import EITHER
from geobus.stops.spots import Spots
from geobus.stops.terrain import Terrain
from geobus.stops.walk_rules import Kind

# How much farther each student should walk to spare the bus such a site.
_MID_BLOCK_M, _LOCAL_STREET_M, _BUSY_M, _RESTRICTED_M, _REVERSING_M = 60, 20, 80, 100, 200
_ONE_DIRECTION_M, _PER_DEAD_END_M = 5, 2
# More than any dead end is long.
WORSE_KIND_M = 1e6


@dataclass(frozen=True, eq=False)
class StreetSites:
    """Candidate stops. A site gives one for each curb where the door's side matters, else one for both.

    Attributes:
        sites: The road network's sites.
        site: Each candidate's row there.
        spots: Where each candidate's students board.
        heading_deg: The way that a bus must face, or -1 for either.
    """

    sites: CandidateSites
    site: Ints
    spots: Spots
    heading_deg: Ints

    @classmethod
    def of(cls, terrain: Terrain, area: Bounds, *, every_curb: bool) -> "StreetSites":
        """List the candidates in a box. `every_curb` adds each curb of quiet streets too."""
        sites, edges, finder = terrain.sites_in(area), terrain.edges, terrain.finder
        edge = edges.between(sites.node_before, sites.node_after)
        either = ~sites.curb_only & sites.forward & sites.backward
        if terrain.roads.settings.curb_side != "never":
            either &= edges.kind[edge] < Kind.BUSY
        one_curb = ~either | every_curb
        site, form = np.nonzero(
            np.column_stack([sites.forward & one_curb, sites.backward & one_curb, either])
        )
        side = np.array([finder.forward_door_side, 1 - finder.forward_door_side, EITHER])[form]
        points = np.column_stack([sites.lat, sites.lon])[site]
        spots = finder.on_edges(points, edge[site], side)
        return cls(
            sites, site, spots, np.where(side == EITHER, -1, (sites.heading_deg[site] + 180 * form) % 360)
        )

    def __len__(self) -> int:
        return len(self.site)

    @cached_property
    def detour_m(self) -> Floats:
        """How far a bus goes up a dead end for each candidate, with a handicap that ranks the kinds of road.

        It is 0 on a public through street. Then come dead ends and private roads, then places from which a
        bus must reverse. A bus goes on to the next place to turn, so all sites short of that are alike.
        """
        sites = self.sites
        kind = np.where(sites.reverses, 2, (sites.dead_end_m > 0) | sites.restricted)
        return np.asarray((kind * WORSE_KIND_M + sites.dead_end_m + sites.overrun_m)[self.site])

    @cached_property
    def cost_m(self) -> Floats:
        """How much farther students should walk to spare the bus each candidate."""
        sites = self.sites
        cost_m = (
            _MID_BLOCK_M * ~sites.corner
            + _LOCAL_STREET_M * (sites.rank >= Rank.LOCAL)
            + _BUSY_M * sites.busy
            + _RESTRICTED_M * sites.restricted
            + _REVERSING_M * sites.reverses
            + _PER_DEAD_END_M * (sites.dead_end_m + sites.overrun_m)
        )
        return np.asarray(cost_m[self.site] + _ONE_DIRECTION_M * (self.heading_deg >= 0), np.float64)

    def beside(self, position: RoadPosition) -> int | None:
        """Return the nearest candidate on a position's own way, if that has any."""
        on_way = np.flatnonzero(self._osm_way == position.osm_way)
        apart_m = distances_m(self.spots.points[on_way], np.array(position.point))
        return int(on_way[apart_m.argmin()]) if len(on_way) else None

    def stored_position(self, candidate: int) -> tuple[LatLon, int, tuple[int, ...]]:
        """Return what the road network needs to make a candidate's position."""
        heading_deg = int(self.heading_deg[candidate])
        point = LatLon(*self.spots.points[candidate].tolist())
        return point, int(self._osm_way[candidate]), () if heading_deg < 0 else (heading_deg,)

    @cached_property
    def _osm_way(self) -> Ints:
        return self.sites.osm_way[self.site]
