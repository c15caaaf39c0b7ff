"""The places along the streets where a new stop could go, and what each costs a bus."""

import threading
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from geobus.model.geometry import LatLon, distances_m
from geobus.model.positions import RoadPosition
from geobus.roads.arrays import Flags, Floats, Ints, least_of_each, spread
from geobus.roads.rules import Rank
from geobus.stops.edges import EITHER
from geobus.stops.reach import NO_STOP, Destinations, Reach
from geobus.stops.terrain import Terrain
from geobus.stops.twins import EITHER_WAY
from geobus.stops.walk_rules import Kind
from geobus.stops.walker import Exits

# How much farther each student should walk to spare the bus such a site.
_MID_BLOCK_M, _LOCAL_STREET_M, _BUSY_M, _RESTRICTED_M, _REVERSING_M = 60, 20, 80, 100, 200
_ONE_DIRECTION_M, _PER_DEAD_END_M, _SHORT_STREET_M = 5, 2, 20
# A street with this many sites is some kilometres long.
_SITES_OF_A_LONG_STREET = 64
# More than any dead end is long.
WORSE_KIND_M = 1e6
# A site shifts by less than this when it becomes a position, whose coordinates are rounded.
ROUNDING_M = 0.2


class StreetSites:
    """The candidate stops of a whole map.

    A site gives one for each curb where the door's side matters, else one for both. After all those come
    the single curbs of the latter, for students who may not cross even a quiet street.

    Attributes:
        sites: The road network's sites.
        site: Each candidate's row there.
        spots: Where each candidate's students board.
        heading_deg: The way that a bus must face, or `EITHER_WAY`.
        plain: The candidates without those single curbs.
        with_curbs: All the candidates.
    """

    def __init__(self, terrain: Terrain) -> None:
        self._terrain, self.sites = terrain, terrain.sites
        sites, edges, finder = self.sites, terrain.edges, terrain.finder
        edge = edges.between(sites.node_before, sites.node_after)
        either = ~sites.curb_only & sites.forward & sites.backward
        if terrain.roads.settings.curb_side != "never":
            either &= edges.kind[edge] < Kind.BUSY
        site, form = np.nonzero(np.column_stack([sites.forward & ~either, sites.backward & ~either, either]))
        self._plain_count, self._two_sided = len(site), np.flatnonzero(either[site])
        self.site = np.append(site, site[self._two_sided].repeat(2))
        form = np.append(form, np.tile([0, 1], len(self._two_sided)))
        side = np.array([finder.forward_door_side, 1 - finder.forward_door_side, EITHER])[form]
        self.spots = finder.on_edges(
            np.column_stack([sites.lat, sites.lon])[self.site], edge[self.site], side
        )
        self.heading_deg = np.where(
            side == EITHER, EITHER_WAY, (sites.heading_deg[self.site] + 180 * form) % 360
        )
        self.plain = Destinations(terrain, self.spots.take(slice(self._plain_count)))
        self.with_curbs = Destinations(terrain, self.spots)
        self._osm_way = sites.osm_way[self.site]
        self._positions: dict[int, RoadPosition] = {}
        self._exact: dict[RoadPosition, int] = {}
        # A what-if study plans several variants on one map at once.
        self._making = threading.Lock()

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
        cost_m = cost_m[self.site] + _SHORT_STREET_M * self.shortness
        return np.asarray(cost_m + _ONE_DIRECTION_M * (self.heading_deg != EITHER_WAY), np.float64)

    @cached_property
    def street(self) -> Ints:
        """A number for each candidate's street. A way with no name is a street of its own."""
        numbers: dict[object, int] = {}
        keys = zip(self.sites.street.tolist(), self.sites.way.tolist(), strict=True)
        return np.array([numbers.setdefault(name or way, len(numbers)) for name, way in keys], int)[self.site]

    @cached_property
    def shortness(self) -> Floats:
        """From 0 on a long street, which buses are likely to follow anyway, to 1 on the shortest."""
        sites = np.bincount(self.street[np.unique(self.site, return_index=True)[1]])[self.street]
        return np.asarray(
            1 - np.log(sites.clip(max=_SITES_OF_A_LONG_STREET)) / np.log(_SITES_OF_A_LONG_STREET)
        )

    def with_single_curbs(self, reaches: Sequence[Reach]) -> list[Reach]:
        """Let those who reach a two-sided stop share its single curbs, where anyone else needs one."""
        needed = np.zeros(len(self), bool)
        on_curbs = [len(reach.stops) and reach.stops[-1] >= self._plain_count for reach in reaches]
        for reach, is_on_curbs in zip(reaches, on_curbs, strict=True):
            if is_on_curbs:
                needed[reach.stops] = True
        if not needed.any():
            return list(reaches)
        curbs = np.full((self._plain_count, 2), NO_STOP)
        curbs[self._two_sided] = np.arange(self._plain_count, len(self)).reshape(-1, 2)
        curbs[~needed[curbs]] = NO_STOP

        def widened(reach: Reach) -> Reach:
            more = Reach(curbs[reach.stops].ravel(), reach.walk_m.repeat(2))
            return reach.plus(more.only(more.stops != NO_STOP))

        return [reach if has else widened(reach) for reach, has in zip(reaches, on_curbs, strict=True)]

    def beside(self, positions: Sequence[RoadPosition]) -> Ints:
        """Return the nearest candidate on each position's own way, or `NO_STOP` if that has none."""
        order, ways = self._by_way, np.array([position.osm_way for position in positions], np.int64)
        first, last = (np.searchsorted(self._osm_way, ways, side, order) for side in ("left", "right"))
        rows, at = spread(first, last - first)
        points = np.array([position.point for position in positions]).reshape(-1, 2)
        best = least_of_each(rows, distances_m(self.spots.points[order[at]], points[rows]))
        found = np.full(len(positions), NO_STOP)
        found[rows[best]] = order[at[best]]
        return found

    def positions(self, candidates: Sequence[int]) -> list[RoadPosition]:
        """Return where a bus stops at each of some candidates."""
        with self._making:
            if new := [candidate for candidate in candidates if candidate not in self._positions]:
                made = self._terrain.roads.restore_all([self._stored(one) for one in new])
                for candidate, position in zip(new, made, strict=True):
                    assert isinstance(position, RoadPosition), "the road network offered this site"
                    self._positions[candidate] = position
                exact = np.array(new)[self._are_exact(new)].tolist()
                self._exact.update((self._positions[candidate], candidate) for candidate in exact)
        return [self._positions[candidate] for candidate in candidates]

    def exactly_at(self, position: RoadPosition) -> int:
        """Return the candidate whose walks are those to a position that was made here, or `NO_STOP`."""
        return self._exact.get(position, NO_STOP)

    def _are_exact(self, candidates: Sequence[int]) -> Flags:
        """Say whether each candidate's position is reached on foot just as the candidate is."""
        before = self.spots.take(np.array(candidates))
        after = self._terrain.finder.of_positions([self._positions[one] for one in candidates])
        first, second = (Exits.of(spots, self._terrain.network).walk_m for spots in (before, after))
        as_far = np.isclose(first, second, rtol=0, atol=ROUNDING_M).all(axis=1)
        return np.asarray(as_far & (before.edge == after.edge) & (before.side == after.side))

    def _stored(self, candidate: int) -> tuple[LatLon, int, tuple[int, ...]]:
        heading_deg = int(self.heading_deg[candidate])
        point = LatLon(*self.spots.points[candidate].tolist())
        return point, int(self._osm_way[candidate]), () if heading_deg == EITHER_WAY else (heading_deg,)

    @cached_property
    def _by_way(self) -> Ints:
        return np.argsort(self._osm_way, kind="stable")
