"""Decides who walks to school, where the stops go, and who uses which."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from geobus.model.geometry import LatLon, distance_m
from geobus.model.positions import RoadPosition, SnapRequest, StopSite
from geobus.model.settings.walking import WalkingSettings
from geobus.model.walks import Walk
from geobus.osm.street_map import StreetMap
from geobus.roads import RoadNetwork
from geobus.stops.candidates import Candidates
from geobus.stops.choosing import choose_stops
from geobus.stops.households import Household, choices_of, form_households
from geobus.stops.judge import WalkJudge, serves
from geobus.stops.names import StopNamer, Units
from geobus.stops.residents import Placement, Resident
from geobus.stops.riders import Riders
from geobus.stops.sharing import assign
from geobus.stops.sides import choose_sides
from geobus.stops.terrain import Terrain
from geobus.stops.walk_zone import WalkZone

_MOST_AT_A_STOP = 24
NO_SAFE_WALK = "lives near the school, but has no safe walk there that is within the walk zone"
_log = logging.getLogger(__name__)


class StopPlacer:
    """Places, names and judges stops on one map. Names give distances in `units`."""

    def __init__(
        self, street_map: StreetMap, roads: RoadNetwork, settings: WalkingSettings, *, units: Units = "km"
    ) -> None:
        self._terrain, self._units = Terrain(street_map, roads, settings), units
        self._judge = WalkJudge(self._terrain)
        self._zones: dict[SnapRequest, WalkZone] = {}

    def place(
        self,
        residents: Sequence[Resident],
        school: SnapRequest,
        existing: Sequence[StopSite] = (),
        *,
        bus_holds: int = 54,
        taken_names: Mapping[str, RoadPosition] | None = None,
        avoid: Sequence[LatLon] = (),
    ) -> list[Placement]:
        """Return a placement for each of one school's students, in order.

        Args:
            residents: The students.
            school: Where it stands, and its grounds.
            existing: Approved stops, or the previous plan's. A stop is added only for those who reach none.
            bus_holds: How many of these students the usual bus takes. The default cap on a stop divides it.
            taken_names: The names in use besides those of `existing`, as in `name`.
            avoid: Places near which a stop is added only for a student who can have no other.
        """
        bus_holds = max(1, bus_holds)
        cap = self._terrain.settings.max_students_per_stop or bus_holds // math.ceil(
            bus_holds / _MOST_AT_A_STOP
        )
        in_zone = self._zone(school).holds(residents)
        rows = [
            row
            for row, one in enumerate(residents)
            if in_zone[row] and not self._terrain.is_door_to_door(one.student)
        ]
        walks = self.walks_to_school([residents[row] for row in rows], school)
        placed = {row: Placement("walks", walk=walk) for row, walk in zip(rows, walks, strict=True)}
        if rows := [row for row in range(len(residents)) if row not in placed]:
            riders = Riders(self._terrain, [residents[row] for row in rows])
            taken = {site.name: site.position for site in existing} | dict(taken_names or {})
            candidates = Candidates(self._judge, riders, existing, avoid)
            for row, placement in zip(rows, self._place_riders(riders, candidates, cap, taken), strict=True):
                near = distance_m(residents[row].home, school.point) < residents[row].walk_zone_m
                if near and not in_zone[row] and placement.site and not placement.note:
                    placement = replace(placement, note=NO_SAFE_WALK)
                placed[row] = placement
        return [placed[row] for row in range(len(residents))]

    def walks(self, residents: Sequence[Resident], sites: Sequence[StopSite]) -> list[Walk]:
        """Return the walk of each student to the stop in the same row, however far or unsafe it is.

        If only the door's side is wrong, the walk ends at the near curb, and has no heading for the door.
        """
        return self._judge.walks(residents, [site.position for site in sites])

    def walks_to_school(self, residents: Sequence[Resident], school: SnapRequest) -> list[Walk]:
        """Return each student's walk to school, with their walk zone as its limit."""
        return self._zone(school).walks(residents) if residents else []

    def orient(
        self, sites: Sequence[StopSite], residents: Sequence[Resident], *, add_opposite: bool
    ) -> list[tuple[StopSite, ...]]:
        """Return each of some existing stops, kept to one side of its road wherever the door's side matters.

        Args:
            sites: The stops.
            residents: Every student who might use them.
            add_opposite: Whether a stop is followed by a new one across the road, with no id, where some
                student reaches none without it.
        """
        sides = choose_sides(self._judge, Riders(self._terrain, residents), sites, add_opposite=add_opposite)
        taken = {site.name: position for site, (position, _) in zip(sites, sides, strict=True)}
        oriented: list[tuple[StopSite, ...]] = []
        for site, (position, opposite) in zip(sites, sides, strict=True):
            oriented.append((replace(site, position=position),))
            if opposite:
                name = self._namer.name(opposite, taken, across_from=site.name)
                taken[name] = opposite
                oriented[-1] += (StopSite("", name, opposite, site.at_home),)
        return oriented

    def name(self, position: RoadPosition, taken: Mapping[str, RoadPosition]) -> str:
        """Return the name that a place has in `taken`, or else a new one."""
        return self._namer.name(position, taken)

    @cached_property
    def _namer(self) -> StopNamer:
        return StopNamer(self._terrain, self._units)

    def _zone(self, school: SnapRequest) -> WalkZone:
        if school not in self._zones:
            self._zones[school] = WalkZone(self._terrain, school)
        return self._zones[school]

    def _place_riders(
        self, riders: Riders, candidates: Candidates, cap: int, taken: dict[str, RoadPosition]
    ) -> list[Placement]:
        stop_of, sites, walks = self._choose_judged(riders, candidates, cap)
        for stop, site in sorted(sites.items()):
            if not site.id:
                sites[stop] = replace(site, name=self.name(site.position, taken))
                taken[sites[stop].name] = site.position
        _warn_of_crowds((sites[stop] for stop in stop_of.values()), cap)
        placed = {
            rider: Placement("rides", sites[stop], walk, walk.note)
            for (rider, stop), walk in zip(stop_of.items(), walks, strict=True)
        }
        unserved = [rider for rider in range(len(riders)) if rider not in placed]
        for rider, reason in zip(unserved, candidates.why_none(unserved), strict=True):
            placed[rider] = Placement("unplanned", note=reason)
        return [placed[rider] for rider in range(len(riders))]

    def _choose_judged(
        self, riders: Riders, candidates: Candidates, cap: int
    ) -> tuple[dict[int, int], dict[int, StopSite], list[Walk]]:
        """Return the stop of each rider who has one, those stops, and the walks to them.

        A site moves a little when it becomes a position. If that breaks a rule, the choice is made again.
        """
        while True:
            stop_of = _choose(riders, candidates, cap)
            sites = candidates.sites_of(sorted(set(stop_of.values())))
            walks = self.walks(
                [riders.residents[row] for row in stop_of], [sites[one] for one in stop_of.values()]
            )
            pairs = zip(stop_of.items(), walks, strict=True)
            refused = [
                (rider, stop) for (rider, stop), walk in pairs if not serves(sites[stop].position, walk)
            ]
            if not refused:
                return stop_of, sites, walks
            for rider, stop in refused:
                reach = candidates.reaches[rider]
                candidates.reaches[rider] = reach.only(reach.stops != stop)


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
        stops += choose_stops(choices_of(unserved, len(candidates), cap), *candidates.costs_m()).tolist()
    return {rider: stop for one, stop in zip(served + unserved, stops, strict=True) for rider in one.members}


def _warn_of_crowds(sites: Iterable[StopSite], cap: int) -> None:
    for site, students in Counter(sites).items():
        if students > cap:
            _log.warning(
                f"{students} students wait at {site.name}, over walking.max_students_per_stop ({cap}): "
                "they keep to an existing stop, are one household, or have no other in reach."
            )
