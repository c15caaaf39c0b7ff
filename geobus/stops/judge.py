"""Judges the walk between a home and a stop. Placed, approved, moved and checked stops all come here."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geobus.model.geometry import LatLon, distance_m, distances_m
from geobus.model.positions import RoadPosition
from geobus.model.walks import Walk
from geobus.stops.own_curbs import OwnCurb, find_own_curbs, headings_facing_home
from geobus.stops.paths import walk_of
from geobus.stops.reach import Destinations, Reach
from geobus.stops.residents import Resident
from geobus.stops.riders import FRONTAGE_M, Boarding, Riders
from geobus.stops.street_sites import ROUNDING_M, StreetSites
from geobus.stops.terrain import Terrain

_LONG_WAY_TO_THE_CURB_M = 100
_OVER_THE_LIMIT = "the walk is a little over the limit, because a bus can stop no nearer to the home"
_NOT_AT_HOME = "no bus can stop at the home, so the student has a stop nearby"
_DOOR_AWAY = "the bus stops with its door away from the home; arrange for an adult to help"
_LONG_WAY = "the bus stops on the street, a long way from the door; check that the student can manage it"


class _Rules(NamedTuple):
    """All that a student's walks depend on."""

    home: LatLon
    street: str
    max_walk_m: float
    door_to_door: bool
    curb_side: bool | None


class WalkJudge:
    """Applies the walking rules on one map, and remembers its answers."""

    def __init__(self, terrain: Terrain) -> None:
        self._terrain = terrain
        self._walks: dict[tuple[_Rules, RoadPosition], Walk] = {}
        self._own_curbs: dict[_Rules, OwnCurb] = {}
        self._street_reaches: dict[_Rules, Reach] = {}

    @cached_property
    def streets(self) -> StreetSites:
        """The places along the streets where a new stop could go."""
        return StreetSites(self._terrain)

    def street_reaches(self, riders: Riders) -> list[Reach]:
        """Return the street sites that serve each rider, if their positions turn out to be exact."""
        keys = list(map(self._rules, riders.residents))
        new = {key: rider for rider, key in enumerate(keys) if key not in self._street_reaches}
        found = self.street_sites_within(riders, list(new.values()), -ROUNDING_M)
        self._street_reaches.update(zip(new, found, strict=True))
        return self.streets.with_single_curbs([self._street_reaches[key] for key in keys])

    def street_sites_within(self, riders: Riders, rows: Sequence[int], beyond_limit_m: float) -> list[Reach]:
        """Return the street sites that some riders would reach with another limit."""
        found: dict[int, Reach] = {}
        for curb, sites in ((False, self.streets.plain), (True, self.streets.with_curbs)):
            own = [row for row in rows if riders.keeps_to_curb[row] == curb]
            found.update(zip(own, riders.reaches(sites, own, beyond_limit_m), strict=True))
        return [found[row] for row in rows]

    def walks(self, residents: Sequence[Resident], positions: Sequence[RoadPosition]) -> list[Walk]:
        """Return the walk of each student to a stop of their own."""
        keys = list(zip(map(self._rules, residents), positions, strict=True))
        new = {key: resident for key, resident in zip(keys, residents, strict=True) if key not in self._walks}
        if new:
            riders, stops = Riders(self._terrain, list(new.values())), [position for _, position in new]
            boardings = riders.boardings(range(len(riders)), stops)
            rows = [row for row, one in enumerate(boardings) if _depends_on_own_curb(riders, row, one)]
            own = dict(zip(rows, self.own_curbs(riders, rows), strict=True))
            for row, key in enumerate(new):
                self._walks[key] = _judge(riders, row, stops[row], boardings[row], own.get(row, OwnCurb()))
        return [self._walks[key] for key in keys]

    def own_curbs(self, riders: Riders, rows: Sequence[int]) -> list[OwnCurb]:
        """Return the own curb of each of some riders."""
        keys = [self._rules(riders.residents[row]) for row in rows]
        if new := {key: row for key, row in zip(keys, rows, strict=True) if key not in self._own_curbs}:
            self._own_curbs.update(zip(new, find_own_curbs(riders, list(new.values())), strict=True))
        return [self._own_curbs[key] for key in keys]

    def reaches(self, riders: Riders, positions: Sequence[RoadPosition]) -> list[Reach]:
        """Return the stops that serve each rider. Only the few doubtful walks are judged in full."""
        spots = self._terrain.finder.of_positions(positions)
        reaches = riders.reaches(
            Destinations(self._terrain, spots), range(len(riders)), riders.extra_m, steps=True
        )
        doubted = []
        for rider, reach in enumerate(reaches):
            within = reach.walk_m <= riders.limit_m[rider]
            if within.any() and not riders.at_door[rider]:
                reaches[rider] = reach.only(within)
            elif len(within):
                doubted.append(rider)
        for rider, own in zip(doubted, self.own_curbs(riders, doubted), strict=True):
            if riders.at_door[rider] and own.position and is_in_reach(riders, rider, own):
                home = riders.residents[rider].home
                farthest_m = max(riders.front_m[rider], distance_m(home, own.position.point) + FRONTAGE_M)
                apart_m = distances_m(spots.points[reaches[rider].stops], np.array(home))
                reaches[rider] = reaches[rider].only(apart_m <= farthest_m)
        pairs = [(rider, positions[stop]) for rider in doubted for stop in reaches[rider].stops]
        walks = self.walks([riders.residents[rider] for rider, _ in pairs], [stop for _, stop in pairs])
        verdicts = (serves(position, walk) for (_, position), walk in zip(pairs, walks, strict=True))
        for rider in doubted:
            reaches[rider] = reaches[rider].only(np.fromiter(verdicts, bool, len(reaches[rider].stops)))
        return reaches

    def _rules(self, resident: Resident) -> _Rules:
        door_to_door = self._terrain.is_door_to_door(resident.student)
        return _Rules(
            resident.home, resident.street, resident.max_walk_m, door_to_door, resident.student.curb_side
        )


def serves(position: RoadPosition, walk: Walk) -> bool:
    """Say whether a walk to a stop breaks no rule, whichever way the bus may come."""
    on_door_side = len(walk.door_headings_deg) == len(position.approaches)
    return not walk.faults and (on_door_side or not walk.needs_door_side)


def is_in_reach(riders: Riders, rider: int, own: OwnCurb) -> bool:
    """Say whether a rider may be sent to their own curb."""
    return own.walk_m <= riders.limit_m[rider] + riders.extra_m


def _depends_on_own_curb(riders: Riders, rider: int, boarding: Boarding) -> bool:
    over_m = boarding.path.length_m - riders.limit_m[rider] if boarding.path else np.inf
    return riders.at_door[rider] or 0 < over_m <= riders.extra_m


def _judge(riders: Riders, rider: int, position: RoadPosition, boarding: Boarding, own: OwnCurb) -> Walk:
    limit_m, has_own_curb = riders.limit_m[rider], is_in_reach(riders, rider, own)
    extended = has_own_curb and own.walk_m > limit_m
    if extended:
        limit_m = min(own.walk_m + FRONTAGE_M, limit_m + riders.extra_m)
    walk = walk_of(boarding.path, riders.residents[rider].home, position.point, limit_m)
    walk = replace(
        walk,
        door_headings_deg=boarding.door_headings_deg,
        needs_door_side=boarding.needs_door_side,
        note=_OVER_THE_LIMIT if extended and not walk.faults else "",
    )
    if not riders.at_door[rider]:
        return walk
    if not (has_own_curb and own.position):
        return replace(walk, note="" if walk.faults or boarding.in_front else _NOT_AT_HOME)
    if not boarding.in_front and distance_m(position.point, own.position.point) > FRONTAGE_M:
        return replace(walk, faults=(*walk.faults, "not_at_home"))
    return _at_home(riders, rider, position, own.position, walk)


def _at_home(riders: Riders, rider: int, position: RoadPosition, own: RoadPosition, walk: Walk) -> Walk:
    """Add what is asked of a door-to-door rider's stop: the door faces the home, where a bus can come so."""
    if walk.faults:
        return walk
    if not (walk.needs_door_side or riders.may_cross[rider]):
        facing_deg, possible = (headings_facing_home(riders, rider, one) for one in (position, own))
        walk = replace(walk, door_headings_deg=facing_deg, needs_door_side=bool(possible))
        if not (facing_deg or possible):
            return replace(walk, note=_DOOR_AWAY)
    return (
        replace(walk, note=_LONG_WAY) if walk.length_m > _LONG_WAY_TO_THE_CURB_M and not walk.note else walk
    )
