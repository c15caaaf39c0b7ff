"""Measures the walks of one school's riders to any set of stops."""

from collections.abc import Sequence

import numpy as np

from geobus.model.geometry import LatLon, distance_m
from geobus.model.settings.roads import RoadSettings
from geobus.stops.edges import EITHER
from geobus.stops.households import NO_REACH, Reach
from geobus.stops.residents import Resident
from geobus.stops.spots import Spots
from geobus.stops.terrain import Terrain
from geobus.stops.walk_rules import Kind
from geobus.stops.walker import Exits, Walk, Walker

# The plane's distances are a little off towards the edges of a large map.
_PLANE_SLACK = 1.05
# A position this much farther from a home than its street is, is still at its own curb.
_FRONTAGE_M = 30


class Riders:
    """Students who need a stop, numbered in order.

    Attributes:
        residents: The students.
        homes: Where each home meets the walking network.
        keeps_to_curb: Whether each may cross even a quiet street only at a crossing.
        may_cross: Whether each may cross even a busy road, to a bus that waits outside their home.
        limit_m: The longest walk of each.
    """

    def __init__(
        self, terrain: Terrain, residents: Sequence[Resident], homes: Spots, roads: RoadSettings
    ) -> None:
        self.residents, self.homes, self._terrain = residents, homes, terrain
        asked = [resident.student.curb_side for resident in residents]
        self.keeps_to_curb = [roads.curb_side == "always" if curb is None else curb for curb in asked]
        self.may_cross = [roads.curb_side == "never" if curb is None else not curb for curb in asked]
        self.limit_m = [resident.max_walk_m or roads.max_snap for resident in residents]
        self._walkers = {
            curb: Walker(terrain.curb_network if curb else terrain.network)
            for curb in sorted(set(self.keeps_to_curb))
        }
        self._doors = self._exits(homes)

    def __len__(self) -> int:
        return len(self.residents)

    def reaches(self, stops: Spots, riders: Sequence[int], beyond_limit_m: float = 0) -> list[Reach]:
        """Return the stops that each of some riders can walk to."""
        if not len(stops.edge):
            return [NO_REACH] * len(riders)
        from scipy.spatial import KDTree  # Slow to import, and a plan from a table of stops needs no walks.

        edges, exits = self._terrain.edges, self._exits(stops)
        tree, home_xy = KDTree(edges.plane.to_xy(stops.points)), edges.plane.to_xy(self.homes.points)
        reaches = []
        for rider in riders:
            limit_m, curb = self.limit_m[rider] + beyond_limit_m, self.keeps_to_curb[rider]
            near = np.sort(np.array(tree.query_ball_point(home_xy[rider], limit_m * _PLANE_SLACK), np.int64))
            walker = self._walkers[curb]
            # A bus that may face either way may face the wrong one.
            if self.residents[rider].student.curb_side:
                near = near[(stops.side[near] != EITHER) | ~walker.network.dividing[stops.edge[near]]]
            if not len(near):
                reaches.append(NO_REACH)
                continue
            walker.start(self._doors[curb], rider, limit_m)
            walk_m = walker.lengths_m(exits[curb], near)
            reaches.append(Reach(near, walk_m).only(np.isfinite(walk_m)))
        return reaches

    def walks(self, stops: Spots, riders: Sequence[int]) -> list[Walk]:
        """Return the walk of each of some riders to their own stop, which must be in their reach."""
        exits, walks = self._exits(stops), []
        for row, rider in enumerate(riders):
            curb, home = self.keeps_to_curb[rider], self.residents[rider].home
            self._walkers[curb].start(self._doors[curb], rider, self.limit_m[rider])
            position = LatLon(*stops.points[row].tolist())
            # A stop that the network does not lead to is at the rider's own curb.
            walks.append(
                self._walkers[curb].walk(exits[curb], row)
                or Walk(distance_m(home, position), [home, position])
            )
        return walks

    def to_own_curb_m(self, rider: int, stop: Spots) -> float:
        """Return the straight walk to a stop in front of the home, which takes no street. Else infinity."""
        edges, home = self._terrain.edges, self.homes.take(slice(rider, rider + 1))
        walk_m = distance_m(self.residents[rider].home, LatLon(*stop.points[0]))
        _, home_side = edges.project(stop.edge, edges.plane.to_xy(home.points))
        divided = self._walkers[self.keeps_to_curb[rider]].network.dividing[stop.edge[0]]
        waived = self.may_cross[rider] and edges.kind[stop.edge[0]] < Kind.HAZARD
        same_side = waived or not divided or stop.side[0] in (EITHER, home_side[0])
        safe = home.side[0] == EITHER or (
            same_side and self._terrain.finder.is_clear(home.points, stop.points)[0]
        )
        return walk_m if safe and walk_m <= home.gap_m[0] + _FRONTAGE_M else np.inf

    def _exits(self, spots: Spots) -> dict[bool, Exits]:
        return {curb: Exits.of(spots, walker.network) for curb, walker in self._walkers.items()}
