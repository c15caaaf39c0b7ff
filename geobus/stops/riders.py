"""Measures students' walks to stops, under the rules that hold for each student."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from geobus.model.geometry import distances_m
from geobus.model.positions import RoadPosition
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.stops.edges import EITHER, LEFT, RIGHT
from geobus.stops.paths import side_of_arrival
from geobus.stops.reach import NO_REACH, Destinations, Reach
from geobus.stops.residents import Resident
from geobus.stops.spots import NO_EDGE, Spots
from geobus.stops.terrain import Terrain
from geobus.stops.walk_rules import Kind
from geobus.stops.walker import OFF_ROAD, Exits, Path, Walker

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
        self.limit_m = [resident.max_walk_m or roads.max_snap for resident in residents]
        self.extra_m = terrain.settings.max_extra_walk
        self.front_m = np.where(self.homes.edge == NO_EDGE, 0, self.homes.gap_m + _PAST_DRIVEWAY_M)
        self._walkers = {
            curb: Walker(terrain.curb_network if curb else terrain.network)
            for curb in sorted(set(self.keeps_to_curb))
        }
        self._doors = self._exits(self.homes)

    def __len__(self) -> int:
        return len(self.residents)

    def walker_from(self, rider: int, limit_m: float) -> Walker:
        """Search from a rider's home. The answers last until the next search."""
        curb = self.keeps_to_curb[rider]
        self._walkers[curb].start(self._doors[curb], rider, limit_m)
        return self._walkers[curb]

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
        stops = self.terrain.finder.of_positions(positions)
        curbs = stops.take(np.arange(len(positions)).repeat(2))
        exits = self._exits(curbs._replace(side=np.tile([LEFT, RIGHT], len(positions))))
        steps_m = self._steps_m(np.array(riders, np.int64), stops).tolist()
        return [
            self._boarding(rider, position, exits[self.keeps_to_curb[rider]], 2 * row, steps_m[row])
            for row, (rider, position) in enumerate(zip(riders, positions, strict=True))
        ]

    def _boarding(
        self, rider: int, position: RoadPosition, exits: Exits, left_row: int, steps_m: list[float]
    ) -> Boarding:
        """Choose between the stop's two curbs: one within the limit, then the door's, then the nearer."""
        edge, limit_m, rows = int(exits.spots.edge[left_row]), self.limit_m[rider], left_row + np.arange(2)
        in_front = min(steps_m) < np.inf
        needs_door_side = bool(self._needs_door_side(rider, edge, in_front=in_front))
        doors = {
            one.heading_deg: self.terrain.finder.door_side(edge, one.heading_deg)
            for one in position.approaches
        }
        walker = self.walker_from(rider, limit_m + self.extra_m)
        by_road_m = walker.lengths_m(exits, rows).tolist()
        if not in_front and min(by_road_m) == np.inf:
            by_road_m = walker.search_on(exits, rows).tolist()
        walk_m = [
            road_m if road_m <= limit_m else min(road_m, step_m)
            for road_m, step_m in zip(by_road_m, steps_m, strict=True)
        ]
        sides = [side for side in (LEFT, RIGHT) if walk_m[side] < np.inf]
        if not sides:
            return Boarding(None, (), needs_door_side, in_front)
        side = min(
            sides,
            key=lambda side: (
                walk_m[side] > limit_m,
                needs_door_side and side not in doors.values(),
                walk_m[side],
            ),
        )
        if walk_m[side] == by_road_m[side]:
            path = walker.path(exits, left_row + side)
        else:
            path = Path(walk_m[side], [self.residents[rider].home, position.point], [OFF_ROAD])
        if not walker.network.dividing[edge]:
            side = side_of_arrival(self.terrain.edges, path, edge)
        headings_deg = tuple(heading_deg for heading_deg, door in doors.items() if side in (door, EITHER))
        return Boarding(path, headings_deg, needs_door_side, in_front)

    def _needs_door_side(self, rider: int, edge: Ints | int, *, in_front: bool = False) -> Flags:
        """Say whether a rider may not cross each edge to the bus."""
        kind = self.terrain.edges.kind[edge]
        if self.may_cross[rider] and (in_front or self.terrain.roads.settings.curb_side == "never"):
            return np.asarray(kind >= Kind.HAZARD)
        return np.asarray(kind >= (Kind.QUIET if self.keeps_to_curb[rider] else Kind.BUSY))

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

    def _exits(self, spots: Spots) -> dict[bool, Exits]:
        return {curb: Exits.of(spots, walker.network) for curb, walker in self._walkers.items()}
