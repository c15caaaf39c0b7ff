"""The stops that exist and the places where one could go, under one numbering."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from geobus.model.geometry import LatLon, distances_m
from geobus.model.positions import StopSite
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.stops.judge import WalkJudge
from geobus.stops.riders import Riders
from geobus.stops.street_sites import WORSE_KIND_M
from geobus.stops.twins import find_twins, headings_of

_AVOID_M = 30
# An own curb costs a little more than the site beside it. One on a driveway is the last resort.
_OWN_CURB_COST_M, _DRIVEWAY_COST_M, _DRIVEWAY_DETOUR_M = 10, 500, 3 * WORSE_KIND_M


class GivenStops(NamedTuple):
    """What is settled before any stop is placed.

    Attributes:
        sites: The stops that exist.
        shared: The ids of those that any school may come to use. The rest are only for their own schools.
        avoid: Places near which a stop is added only for a student who can have no other.
    """

    sites: Sequence[StopSite] = ()
    shared: Collection[str] = ()
    avoid: Sequence[LatLon] = ()


class StopPool:
    """Stops, numbered in this order: sites along the streets, given stops, any that are added to `sites`.

    Attributes:
        judge: The walking rules.
        riders: Those who need stops.
        streets: The first of the stops.
        sites: The rest. It must be complete before any figure of the stops is read.
    """

    def __init__(self, judge: WalkJudge, riders: Riders, given: GivenStops) -> None:
        self.judge, self.riders, self._given = judge, riders, given
        self.streets, self.sites = judge.streets, list(given.sites)

    def __len__(self) -> int:
        return len(self.streets) + len(self.sites)

    @cached_property
    def private(self) -> Flags:
        """Whether each is one household's own."""
        return self._flags([site.at_home for site in self.sites])

    @cached_property
    def is_given(self) -> Flags:
        """Whether each exists already."""
        return self._flags([True] * len(self._given.sites))

    @cached_property
    def is_approved(self) -> Flags:
        """Whether each exists, and is only for its own schools."""
        return self._flags([site.id not in self._given.shared for site in self._given.sites])

    @cached_property
    def detour_m(self) -> Floats:
        """As in `StreetSites`. A stop that is no street site has that of the site beside it."""
        beside = np.append(self.streets.detour_m, _DRIVEWAY_DETOUR_M)[self.beside]
        return np.append(self.streets.detour_m, beside)

    @cached_property
    def cost_m(self) -> Floats:
        """As in `StreetSites`."""
        beside = np.append(self.streets.cost_m + _OWN_CURB_COST_M, _DRIVEWAY_COST_M)[self.beside]
        return np.append(self.streets.cost_m, beside)

    @cached_property
    def beside(self) -> Ints:
        """The street site beside each of `sites`, or `NO_STOP`."""
        return self.streets.beside([site.position for site in self.sites])

    def with_ids(self, ids: Collection[str]) -> Flags:
        """Say whether each stop is a given one with one of some ids."""
        return self._flags([site.id in ids for site in self._given.sites])

    def twins_among(self, stops: Flags) -> "scipy.sparse.csr_array":
        """Join those of some stops that are a few steps apart. A household's own stop has no twin."""
        positions, terrain = [site.position for site in self.sites], self.riders.terrain
        spots = self.streets.spots.plus(terrain.finder.of_positions(positions))
        heading_deg = np.append(self.streets.heading_deg, headings_of(positions))
        return find_twins(terrain, spots, heading_deg, np.flatnonzero(stops & ~self.private))

    def sites_of(self, stops: Sequence[int]) -> dict[int, StopSite]:
        """Return some of the stops. New ones have no name yet."""
        count = len(self.streets)
        sites = {stop: self.sites[stop - count] for stop in stops if stop >= count}
        on_streets = [stop for stop in stops if stop < count]
        for stop, position in zip(on_streets, self.streets.positions(on_streets), strict=True):
            sites[stop] = StopSite("", "", position)
        return sites

    def avoided(self) -> Flags:
        """Say whether each stop is a new one, too near to a place that the office does not want."""
        avoided = np.zeros(len(self), bool)
        if self._given.avoid:
            sites = np.array([site.position.point for site in self.sites]).reshape(-1, 2)
            points = np.concatenate([self.streets.spots.points, sites])
            for point in self._given.avoid:
                avoided |= distances_m(points, np.array(point)) <= _AVOID_M
        return avoided & ~self._flags([True] * len(self._given.sites))

    def _flags(self, of_sites: Sequence[bool]) -> Flags:
        """Return a flag for each stop, given those of the first few of `sites`."""
        flags = np.zeros(len(self), bool)
        flags[len(self.streets) :][: len(of_sites)] = of_sites
        return flags
