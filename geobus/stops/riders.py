"""Measures students' walks to stops, under the rules that hold for each student."""

from collections.abc import Iterator, Sequence
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from geobus.model.geometry import distances_m
from geobus.model.positions import RoadPosition
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.stops.edges import EITHER, LEFT, RIGHT
from geobus.stops.paths import Path, paths_of, sides_of_arrival
from geobus.stops.reach import NO_REACH, Destinations, Reach
from geobus.stops.residents import Resident
from geobus.stops.spots import NO_EDGE, Spots
from geobus.stops.terrain import Terrain
from geobus.stops.walk_rules import Kind
from geobus.stops.walker import Exits, Trails, Walker

# A stop is in front of a home if it is at most this far along the street from it.
FRONTAGE_M = 20
# How much longer the step to such a stop may be than that to the way that the home opens on to: if that is
# another street with stops, so that nobody is sent through the back garden; in general; and if that is a
# driveway which ends on a road where nobody may wait.
_PAST_OWN_STREET_M, _PAST_STREET_M, _PAST_DRIVEWAY_M = 10, 30, 120
# The plane's distances are a little off towards the edges of a large map.
_PLANE_SLACK = 1.05


class Boarding(NamedTuple):
    """How a student gets to one stop.

    Attributes:
        path: The safe way there, however long, or None.
        door_headings_deg: The stop's headings at which the door is on the side where the path ends.
        needs_door_side: Whether the student may not cross the street there.
        in_front: Whether the stop is in front of the home.
    """

    path: Path | None
    door_headings_deg: tuple[int, ...]
    needs_door_side: bool
    in_front: bool


class Riders:
    """Students who need a stop, numbered in order.

    Attributes:
        terrain: The map.
        residents: The students.
        homes: Where each home meets the walking network.
        at_door: Whether each is a door-to-door rider.
        keeps_to_curb: Whether each may cross even a quiet street only at a crossing.
        may_cross: Whether each may cross even a busy road, to a bus that waits outside their home.
        limit_m: The longest walk of each.
        extra_m: How much farther one may walk if a bus can stop no nearer.
        front_m: How far from each home a stop in front of it may be, at most.
    """

    def __init__(self, terrain: Terrain, residents: Sequence[Resident]) -> None:
        self.terrain, self.residents, roads = terrain, residents, terrain.roads.settings
        self.homes = terrain.finder.of_homes(
            [one.home for one in residents], [one.street for one in residents]
        )
        self.at_door = [terrain.is_door_to_door(one.student) or not one.max_walk_m for one in residents]
        asked = [resident.student.curb_side for resident in residents]
        self.keeps_to_curb = [roads.curb_side == "always" if curb is None else curb for curb in asked]
        self.may_cross = [roads.curb_side == "never" if curb is None else not curb for curb in asked]
        self._keeps_to_curb, self._may_cross = np.array([self.keeps_to_curb, self.may_cross], bool)
        self.limit_m = [resident.max_walk_m or roads.max_snap for resident in residents]
        self.extra_m = terrain.settings.max_extra_walk
        self.front_m = np.where(self.homes.edge == NO_EDGE, 0, self.homes.gap_m + _PAST_DRIVEWAY_M)
        self._walkers = {
            curb: Walker(terrain.curb_network if curb else terrain.network, terrain.roads.threads)
            for curb in sorted(set(self.keeps_to_curb))
        }
        self._doors = {curb: Exits.of(self.homes, walker.network) for curb, walker in self._walkers.items()}

    def __len__(self) -> int:
        return len(self.residents)

    def to_edge_ends_m(self, rider: int, edges: Ints, limit_m: float) -> Floats:
        """Return a rider's walk to each [edge, side, end], which is infinite beyond the limit."""
        curb = self.keeps_to_curb[rider]
        walker = self._walkers[curb]
        return walker.to_vertices_m(self._doors[curb], rider, limit_m)[walker.network.vertices[edges]]

    def reaches(
        self, stops: Destinations, riders: Sequence[int], beyond_limit_m: float = 0, *, steps: bool = False
    ) -> list[Reach]:
        """Return the stops at which each of some riders can board, whichever way the bus may come.

        With `steps`, a rider may also step straight out to a stop in front of the home.
        """
        if not (len(stops.spots.edge) and len(riders)):
            return [NO_REACH] * len(riders)
        rows, limit_m = np.array(riders), np.array(self.limit_m, np.float64) + beyond_limit_m
        nearest_m, _ = stops.tree.query(self.terrain.edges.plane.to_xy(self.homes.points[rows]))
        rows = rows[nearest_m <= limit_m[rows] * _PLANE_SLACK]
        alike: dict[tuple[bool, bool], list[int]] = {}
        for rider in rows.tolist():
            alike.setdefault((self.keeps_to_curb[rider], self.may_cross[rider]), []).append(rider)
        found: dict[int, Reach] = {}
        for (curb, _), group in alike.items():
            # A bus that may face either way may face the wrong one.
            usable = (stops.spots.side != EITHER) | ~self._needs_door_side(group[0], stops.spots.edge)
            reaches = stops.reaches(
                self._walkers[curb].network, self.homes.take(np.array(group)), limit_m[group]
            )
            if not usable.all():
                reaches = [reach.only(usable[reach.stops]) for reach in reaches]
            found.update(zip(group, reaches, strict=True))
        for rider, stop, step_m in self._steps_to_doors(stops, rows) if steps and len(rows) else ():
            reach = found[rider]
            by_road_m = reach.walk_m[reach.stops == stop].min(initial=np.inf)
            if by_road_m > self.limit_m[rider] and step_m <= min(by_road_m, limit_m[rider]):
                rest = reach.only(reach.stops != stop)
                at = np.searchsorted(rest.stops, stop)
                found[rider] = Reach(np.insert(rest.stops, at, stop), np.insert(rest.walk_m, at, step_m))
        return [found.get(rider, NO_REACH) for rider in riders]

    def boardings(self, riders: Sequence[int], positions: Sequence[RoadPosition]) -> list[Boarding]:
        """Return how each of some riders gets to a stop of their own, however far away it is."""
        if not positions:
            return []
        rows, terrain = np.array(riders, np.int64), self.terrain
        stops = terrain.finder.of_positions(positions)
        steps_m, limit_m = self._steps_m(rows, stops), np.array(self.limit_m)[rows, None]
        in_front: Flags = steps_m.min(axis=1) < np.inf
        needs_door_side = self._needs_door_side(rows, stops.edge, in_front=in_front)
        headings_deg = [[one.heading_deg for one in position.approaches] for position in positions]
        doors = terrain.finder.door_sides(stops.edge[:, None], [(own[0], own[-1]) for own in headings_deg])
        trails, is_divided = self._trails_to_curbs(rows, stops, ~in_front)

        # Of the stop's two curbs, choose one within the limit, then the door's, then the nearer.
        by_road_m = trails.length_m.reshape(-1, 2)
        walk_m = np.where(by_road_m <= limit_m, by_road_m, np.minimum(by_road_m, steps_m))
        off_door = needs_door_side[:, None] & (doors[:, :, None] != (LEFT, RIGHT)).all(axis=1)
        side = np.lexsort((walk_m, off_door, walk_m > limit_m, np.isinf(walk_m)))[:, 0]
        each = np.arange(len(rows))
        length_m = walk_m[each, side]
        steps = Trails.straight(self.homes.points[rows], stops.points, length_m)
        chosen = np.where(length_m == by_road_m[each, side], 2 * each + side, 2 * len(rows) + each)
        trails = Trails.joined([trails, steps]).take(chosen)

        side = np.where(is_divided, side, sides_of_arrival(terrain.edges, trails, stops.edge))
        at_door = ((side[:, None] == doors) | (side[:, None] == EITHER)) & np.isfinite(length_m)[:, None]
        door_headings_deg = (
            tuple(dict.fromkeys(compress(*own))) for own in zip(headings_deg, at_door.tolist(), strict=True)
        )
        return list(
            map(
                Boarding,
                paths_of(terrain, trails),
                door_headings_deg,
                needs_door_side.tolist(),
                in_front.tolist(),
            )
        )

    def _trails_to_curbs(self, riders: Ints, stops: Spots, goes_on: Flags) -> tuple[Trails, Flags]:
        """Return each rider's way to the left and the right curb of a stop, and if those are distinct."""
        keeps_to_curb, limit_m = self._keeps_to_curb[riders], np.array(self.limit_m)[riders]
        is_divided, parts, order = np.zeros(len(riders), bool), [], []
        for curb, walker in self._walkers.items():
            if len(own := np.flatnonzero(keeps_to_curb == curb)):
                curbs = stops.take(own.repeat(2))._replace(side=np.tile([LEFT, RIGHT], len(own)))
                doors, ends = self._doors[curb].take(riders[own]), Exits.of(curbs, walker.network)
                parts.append(walker.trails(doors, ends, limit_m[own] + self.extra_m, goes_on[own]))
                order.append(2 * own.repeat(2) + curbs.side)
                is_divided[own] = walker.network.dividing[stops.edge[own]]
        return Trails.joined(parts).take(np.argsort(np.concatenate(order))), is_divided

    def _needs_door_side(
        self, riders: Ints | int, edge: Ints | int, *, in_front: Flags | bool = False
    ) -> Flags:
        """Say whether each rider may not cross each edge to the bus."""
        crosses = self._may_cross[riders] & (in_front | (self.terrain.roads.settings.curb_side == "never"))
        least = np.where(crosses, Kind.HAZARD, np.where(self._keeps_to_curb[riders], Kind.QUIET, Kind.BUSY))
        return np.asarray(self.terrain.edges.kind[edge] >= least)

    def _steps_m(self, riders: Ints, stops: Spots) -> Floats:
        """Return each rider's straight step to the left and the right curb of a stop, if it is in front."""
        edges, homes = self.terrain.edges, self.homes.take(riders)
        step_m, home_xy = distances_m(homes.points, stops.points), edges.plane.to_xy(homes.points)
        along = edges.direction(stops.edge) / edges.length_m[stops.edge, None].clip(min=1e-9)
        aside_m = np.abs(((home_xy - edges.plane.to_xy(stops.points)) * along).sum(axis=1))
        from_foot_m = distances_m(edges.point_at(homes.edge, homes.share), stops.points)
        on_street = edges.kind[homes.edge] >= Kind.QUIET
        behind = on_street & self.terrain.has_sites[homes.edge] & (from_foot_m > FRONTAGE_M)
        past_driveway = ~on_street & ~edges.waiting_sides[stops.edge].any(axis=1)
        past_m = np.select((behind, past_driveway), (_PAST_OWN_STREET_M, _PAST_DRIVEWAY_M), _PAST_STREET_M)
        in_front = (homes.edge != NO_EDGE) & (step_m <= homes.gap_m + past_m)
        in_front &= np.minimum(aside_m, from_foot_m) <= FRONTAGE_M
        on_the_road = (homes.side == EITHER) & (edges.way[homes.edge] == edges.way[stops.edge])
        doubted = np.flatnonzero(in_front & ~on_the_road)
        if len(doubted):
            in_front[doubted] = self.terrain.finder.is_clear(homes.points[doubted], stops.points[doubted])
        home_side = edges.project(stops.edge, home_xy)[1]
        on_side = on_the_road[:, None] | (home_side[:, None] == (LEFT, RIGHT))
        return np.where(in_front[:, None] & on_side, step_m[:, None], np.inf)

    def _steps_to_doors(self, stops: Destinations, riders: Ints) -> Iterator[tuple[int, int, float]]:
        """Yield a rider, a stop in front of the home at which they can board, and the straight step to it."""
        home_xy = self.terrain.edges.plane.to_xy(self.homes.points[riders])
        near = stops.tree.query_ball_point(home_xy, self.front_m[riders] * _PLANE_SLACK)
        riders, near = riders.repeat(list(map(len, near))), np.fromiter(chain.from_iterable(near), np.int64)
        steps_m = self._steps_m(riders, stops.spots.take(near))
        for pair in np.flatnonzero(np.isfinite(steps_m).any(axis=1)).tolist():
            rider, stop = int(riders[pair]), int(near[pair])
            if not self._needs_door_side(rider, stops.spots.edge[stop], in_front=True):
                yield rider, stop, float(steps_m[pair].min())
            elif (side := stops.spots.side[stop]) != EITHER:
                yield rider, stop, float(steps_m[pair, side])
