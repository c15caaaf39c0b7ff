"""Decides who walks to school, where the stops go, and who uses which."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from geobus.model.geometry import LatLon, distance_m
from geobus.model.positions import RoadPosition, SnapRequest, StopSite
from geobus.model.settings.walking import WalkingSettings
from geobus.model.walks import Walk
from geobus.osm.street_map import StreetMap
from geobus.roads import RoadNetwork
from geobus.stops.allotting import Allotment
from geobus.stops.candidates import Candidates
from geobus.stops.judge import WalkJudge
from geobus.stops.names import StopNamer, Units
from geobus.stops.offers import Chooser, Offer, SchoolStops, offer_stops
from geobus.stops.pool import GivenStops, StopPool
from geobus.stops.residents import Enrolment, Placement, Resident
from geobus.stops.riders import Riders
from geobus.stops.sharing import most_at_a_stop
from geobus.stops.sides import choose_sides
from geobus.stops.terrain import Terrain
from geobus.stops.twins import find_twins, headings_of
from geobus.stops.walk_zone import WalkZone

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
        avoid: Sequence[LatLon] = (),
    ) -> list[Placement]:
        """Return a placement for each of one school's students, in order, with its walk."""
        cap = most_at_a_stop(self._terrain.settings, bus_holds)
        enrolment = Enrolment(residents, school, cap, {site.id for site in existing})
        [placed] = self.place_schools([enrolment], GivenStops(existing, avoid=avoid))
        walkers = [row for row, one in enumerate(placed) if one.status == "walks"]
        sites = {row: one.site for row, one in enumerate(placed) if one.site}
        walks = self.walks_to_school([residents[row] for row in walkers], school)
        walks += self.walks([residents[row] for row in sites], list(sites.values()))
        for row, walk in zip([*walkers, *sites], walks, strict=True):
            placed[row] = replace(placed[row], walk=walk, note=walk.note or placed[row].note)
        return placed

    def place_schools(self, schools: Sequence[Enrolment], given: GivenStops) -> list[list[Placement]]:
        """Return a placement for each student of each school, in order, with no walk and no note on one.

        A stop is added only for a household that reaches none of its schools' own. Schools share new stops.
        """
        placed = [[Placement("walks")] * len(school.residents) for school in schools]
        rows, near = [], set()
        for at, school in enumerate(schools):
            in_zone = self._zone(school.grounds).holds(school.residents)
            for row, one in enumerate(school.residents):
                if not in_zone[row] or self._terrain.is_door_to_door(one.student):
                    rows.append((at, row))
                if not in_zone[row] and distance_m(one.home, school.grounds.point) < one.walk_zone_m:
                    near.add((at, row))
        if not rows:
            return placed
        riders = Riders(self._terrain, [schools[at].residents[row] for at, row in rows])
        own_stops = [school.stops for school in schools]
        candidates = Candidates(self._judge, riders, given, [at for at, _ in rows], own_stops)
        allotted = Allotment(candidates, [one.cap for one in schools], [one.partners for one in schools])
        sites = candidates.sites_of(list(dict.fromkeys(allotted.stop_of.values())))
        sites = dict(zip(sites, self.named(list(sites.values()), given.sites), strict=True))
        for school, loads in zip(schools, allotted.loads, strict=True):
            _warn_of_crowds({sites[stop]: students for stop, students in loads.items()}, school.cap)
        for rider, stop in allotted.stop_of.items():
            (at, row), walk = rows[rider], allotted.walks.get(rider)
            needs_note = (at, row) in near and not (walk and walk.note)
            placed[at][row] = Placement("rides", sites[stop], note=NO_SAFE_WALK if needs_note else "")
        unserved = [rider for rider in range(len(riders)) if rider not in allotted.stop_of]
        for rider, reason in zip(unserved, candidates.why_none(unserved), strict=True):
            at, row = rows[rider]
            placed[at][row] = Placement("unplanned", note=reason)
        return placed

    def offer(
        self,
        households: Sequence[Chooser],
        schools: Mapping[int, SchoolStops],
        given: GivenStops,
        *,
        most_new: int,
        most_per_school: int,
    ) -> list[list[Offer]]:
        """Return each household's safe stops, its present one first. It gets none if that is not safe for it.

        `most_new` limits the new stops in all, and `most_per_school` those that are new to a school.
        """
        riders = Riders(self._terrain, [one for household in households for one in household.residents])
        return offer_stops(
            StopPool(self._judge, riders, given), households, schools, most_new, most_per_school
        )

    def twins(self, sites: Sequence[StopSite]) -> list[tuple[StopSite, StopSite]]:
        """Return the pairs of shared stops that are a few steps apart, on one side of the road."""
        positions, shared = [site.position for site in sites], np.flatnonzero([not s.at_home for s in sites])
        spots = self._terrain.finder.of_positions(positions)
        pairs = zip(*find_twins(self._terrain, spots, headings_of(positions), shared).nonzero(), strict=True)
        return [(sites[first], sites[second]) for first, second in pairs if first < second]

    def walks(self, residents: Sequence[Resident], sites: Sequence[StopSite]) -> list[Walk]:
        """Return the walk of each student to the stop in the same row, however far or unsafe it is.

        If only the door's side is wrong, the walk ends at the near curb, and has no heading for the door.
        """
        return self._judge.walks(residents, [site.position for site in sites])

    def stops_in_reach(self, residents: Sequence[Resident], sites: Sequence[StopSite]) -> list[set[str]]:
        """Return the ids of those of some stops that each student can walk to. No far walk is traced."""
        reaches = self._judge.reaches(Riders(self._terrain, residents), [site.position for site in sites])
        return [{sites[stop].id for stop in reach.stops.tolist()} for reach in reaches]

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

    def named(self, sites: Sequence[StopSite], others: Iterable[StopSite]) -> list[StopSite]:
        """Name those of some stops that have no id. `others` have names that are taken."""
        return self._namer.named(sites, others)

    @cached_property
    def _namer(self) -> StopNamer:
        return StopNamer(self._terrain, self._units)

    def _zone(self, school: SnapRequest) -> WalkZone:
        if school not in self._zones:
            self._zones[school] = WalkZone(self._terrain, school)
        return self._zones[school]


def _warn_of_crowds(loads: Mapping[StopSite, int], cap: int) -> None:
    for site, students in loads.items():
        if students > cap:
            _log.warning(
                f"{students} students wait at {site.name}, over walking.max_students_per_stop ({cap}): "
                "they keep to an existing stop, are one household, or have no other in reach."
            )
