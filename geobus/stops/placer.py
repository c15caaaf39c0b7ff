"""Decides who walks to school, where the stops go, and who uses which."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from geobus.model.geometry import distance_m, encode_line
from geobus.model.inputs import Student
from geobus.model.positions import RoadPosition, SnapRequest, StopSite
from geobus.model.settings.walking import WalkingSettings
from geobus.osm.street_map import StreetMap
from geobus.roads import RoadNetwork
from geobus.stops.candidates import Candidates
from geobus.stops.choosing import choose_stops
from geobus.stops.edges import EITHER
from geobus.stops.households import Household, choices_of, form_households
from geobus.stops.names import StopNamer
from geobus.stops.residents import Placement, Resident
from geobus.stops.riders import Riders
from geobus.stops.sharing import assign
from geobus.stops.terrain import Terrain
from geobus.stops.walk_zone import walks_to_school
from geobus.stops.walker import Walk

_MOST_AT_A_STOP = 24
_NO_SAFE_WALK = "lives near the school, but has no safe walk there that is within the walk zone"
_log = logging.getLogger(__name__)


class StopPlacer:
    """Places stops on one map, a school at a time."""

    def __init__(self, street_map: StreetMap, roads: RoadNetwork, settings: WalkingSettings) -> None:
        self._roads, self._settings = roads, settings
        self._terrain = Terrain(street_map, roads, settings)

    def place(
        self,
        residents: Sequence[Resident],
        school: SnapRequest,
        existing: Sequence[StopSite] = (),
        *,
        bus_holds: int = 54,
    ) -> list[Placement]:
        """Return a placement for each of one school's students, in order.

        Args:
            residents: The students.
            school: Where it stands, and its grounds.
            existing: Approved stops, or the previous plan's. A stop is added only for those who reach none.
            bus_holds: How many of these students the usual bus takes. The default cap on a stop divides it.
        """
        if not residents:
            return []
        bus_holds = max(1, bus_holds)
        cap = self._settings.max_students_per_stop or bus_holds // math.ceil(bus_holds / _MOST_AT_A_STOP)
        homes = self._terrain.finder.of_homes(
            [one.home for one in residents], [one.street for one in residents]
        )
        walks = walks_to_school(self._terrain, school, residents, homes)
        placed = {
            row: _placement("walks", None, walk)
            for row, walk in enumerate(walks)
            if walk and not self._needs_door_to_door(residents[row].student)
        }
        if rows := [row for row in range(len(residents)) if row not in placed]:
            riding = [residents[row] for row in rows]
            riders = Riders(self._terrain, riding, homes.take(np.array(rows)), self._roads.settings)
            for row, placement in zip(rows, self._place_riders(riders, existing, cap), strict=True):
                near = distance_m(residents[row].home, school.point) < residents[row].walk_zone_m
                if near and not walks[row] and placement.site and not placement.note:
                    placement = replace(placement, note=_NO_SAFE_WALK)
                placed[row] = placement
        return [placed[row] for row in range(len(residents))]

    def _needs_door_to_door(self, student: Student) -> bool:
        return student.door_to_door or (student.wheelchair and self._settings.wheelchair_door_to_door)

    def _place_riders(self, riders: Riders, existing: Sequence[StopSite], cap: int) -> list[Placement]:
        at_door = [self._needs_door_to_door(one.student) or not one.max_walk_m for one in riders.residents]
        candidates = Candidates(self._terrain, self._roads, riders, existing, at_door)
        stop_of = _choose(riders, candidates, cap)
        sites = self._make_sites(candidates, sorted(set(stop_of.values())), (site.name for site in existing))
        _warn_of_crowds((sites[stop] for stop in stop_of.values()), cap)
        chosen = candidates.spots.take(np.array(list(stop_of.values()), np.int64))
        # Measured to the positions as a plan stores them, so that a revision finds the very same walks.
        positions = np.array([sites[stop].position.point for stop in stop_of.values()], np.float64).reshape(
            -1, 2
        )
        walks = riders.walks(
            self._terrain.finder.on_edges(positions, chosen.edge, chosen.side), list(stop_of)
        )
        placed = {}
        for (rider, stop), walk in zip(stop_of.items(), walks, strict=True):
            note = candidates.caveat(rider, sites[stop], walk.length_m)
            placed[rider] = _placement("rides", sites[stop], walk, note)
        unserved = [rider for rider in range(len(riders)) if rider not in placed]
        for rider, reason in zip(unserved, candidates.why_none(unserved), strict=True):
            placed[rider] = Placement("unplanned", note=reason)
        return [placed[rider] for rider in range(len(riders))]

    def _make_sites(
        self, candidates: Candidates, stops: list[int], names: Iterable[str]
    ) -> dict[int, StopSite]:
        streets, spots = candidates.streets, candidates.spots
        namer = StopNamer(streets.sites, names, drives_on_left=self._roads.drives_on_left)
        positions = iter(
            self._roads.restore_all([streets.stored_position(stop) for stop in stops if stop < len(streets)])
        )
        sites = {}
        for stop in stops:
            if stop < len(streets):
                position = next(positions)
                assert isinstance(position, RoadPosition), "the road network offered this site"
                site = StopSite("", "", position)
            else:
                site = candidates.sites[stop - len(streets)]
            with_side = bool(spots.side[stop] != EITHER)
            sites[stop] = (
                site if site.id else replace(site, name=namer.name(site.position, with_side=with_side))
            )
        return sites


def _choose(riders: Riders, candidates: Candidates, cap: int) -> dict[int, int]:
    """Return the stop of each rider who has one in reach."""
    exists = candidates.exists
    served: list[Household] = []
    unserved: list[Household] = []
    for household in form_households(riders.residents, candidates.reaches, candidates.private, cap):
        existing = household.reach.only(exists[household.reach.stops])
        if len(existing.stops):
            served.append(Household(household.members, existing))
        else:
            unserved.append(household)
    stops: list[int] = []
    if served:
        stops += assign(choices_of(served, len(candidates), cap)).tolist()
    if unserved:
        stops += choose_stops(
            choices_of(unserved, len(candidates), cap), candidates.tier, candidates.cost_m
        ).tolist()
    return {rider: stop for one, stop in zip(served + unserved, stops, strict=True) for rider in one.members}


def _warn_of_crowds(sites: Iterable[StopSite], cap: int) -> None:
    for site, students in Counter(sites).items():
        if students > cap:
            _log.warning(
                f"{students} students wait at {site.name}, over walking.max_students_per_stop ({cap}): "
                "they keep to an existing stop, are one household, or have no other in reach."
            )


def _placement(
    status: Literal["rides", "walks"], site: StopSite | None, walk: Walk, note: str = ""
) -> Placement:
    # Rounded down, so that rounding never takes a walk over its limit.
    return Placement(status, site, math.floor(walk.length_m * 10) / 10, encode_line(walk.points), note)
