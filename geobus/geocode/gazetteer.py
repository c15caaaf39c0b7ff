"""Everything that is known of the district, and the answers that every kind of search shares."""

import math
from collections.abc import Sequence
from typing import TypeVar

from geobus.geocode.name_index import TYPO, NameMatch
from geobus.geocode.parser import StreetReading
from geobus.geocode.plane import XY, Plane
from geobus.geocode.ranges import AddressRange
from geobus.geocode.runs import Run, runs_of
from geobus.geocode.streets import Street, Streets
from geobus.geocode.towns import Locality, Towns
from geobus.model.geometry import LatLon
from geobus.model.located import Located
from geobus.osm.street_map import MapAddress, StreetMap

GIVE_POINT = "give its lat and lon"
NEAREST_NOTE = "the map has several; took the one near the school, as the others are far away"
MOST_SUGGESTIONS = 4

_DECISIVE_RATIO = 4
_DECISIVE_M = 15_000
_Choice = TypeVar("_Choice")


def refusal(cause: str) -> Located:
    """Return the answer to a text that is no address. `cause` may end in a remedy, after a semicolon."""
    return Located("none", note=with_last_remedy(cause), is_address=False)


def with_last_remedy(cause: str) -> str:
    """Add the remedy that always helps."""
    return f"{cause}, or {GIVE_POINT}" if ";" in cause else f"{cause}; {GIVE_POINT}"


class Gazetteer:
    """The streets and towns of a map, with any addresses from the user's own files."""

    def __init__(
        self,
        street_map: StreetMap,
        points: Sequence[MapAddress],
        ranges: Sequence[AddressRange],
        plane: Plane,
    ) -> None:
        addresses = [*points, *street_map.addresses]
        self.plane = plane
        self.streets = Streets(street_map, addresses, ranges, plane)
        self.towns = Towns(addresses, street_map.places, plane, self.streets.range_index)
        self._agreements: dict[tuple[Locality, Run], int] = {}
        self._runs: dict[Street, list[Run]] = {}

    def runs(self, match: NameMatch | str) -> list[Run]:
        """Return the runs of a street, given by a match or a key."""
        street = self.streets[match if isinstance(match, str) else match.key]
        if street not in self._runs:
            self._runs[street] = runs_of(street, self.streets.ranges_of(street))
        return self._runs[street]

    def best_readings(self, readings: Sequence[StreetReading]) -> list[tuple[int, list[NameMatch]]]:
        """Return the positions of the readings that fit the map best, each with the streets it may mean."""
        for find in (self.streets.names.find, self.streets.names.find_loosely):
            found = [
                (reading.cost + matches[0].cost, position, matches)
                for position, reading in enumerate(readings)
                if (matches := find(reading.words))
            ]
            least = min((cost for cost, _, _ in found), default=math.inf)
            if least < TYPO:
                break
        return [(position, matches) for cost, position, matches in found if cost == least]

    def agreement(self, locality: Locality, run: Run) -> int:
        """Score how well a run fits the town and postcode given."""
        if (locality, run) not in self._agreements:
            scores = (self.towns.agreement(locality, *where) for where in run.localities)
            self._agreements[locality, run] = max(scores)
        return self._agreements[locality, run]

    def with_town(self, text: str, xy: XY, town: str = "") -> str:
        """Add the town to an address."""
        town = town or self.towns.name_at(xy)
        return f"{text}, {town}" if town else text

    def with_point(self, text: str, xy: XY) -> str:
        """Add coordinates to a suggestion that words alone cannot tell from the others."""
        lat, lon = self.plane.lat_lon(xy)
        return f"{text} ({lat:.5f}, {lon:.5f})"

    def decisive(self, choices: Sequence[_Choice], xys: Sequence[XY], near: LatLon | None) -> _Choice | None:
        """Return the choice by the school, if every other is too far off to be in its district."""
        if near is None:
            return None
        ranked = sorted((math.dist(xy, self.plane.xy(*near)), position) for position, xy in enumerate(xys))
        is_clear = ranked[1][0] >= max(_DECISIVE_M, _DECISIVE_RATIO * ranked[0][0])
        return choices[ranked[0][1]] if is_clear else None
