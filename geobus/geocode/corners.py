"""Finds where two streets meet."""

import math
from collections.abc import Callable, Iterator
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
import shapely

from geobus.geocode.gazetteer import GIVE_POINT, MOST_SUGGESTIONS, NEAREST_NOTE, Gazetteer
from geobus.geocode.name_index import PART_OMITTED, RESPELT, TYPO, NameMatch
from geobus.geocode.places import PlaceFinder
from geobus.geocode.plane import XY, clusters, middle, width_m
from geobus.geocode.readings import StreetReading, street_readings
from geobus.geocode.street_names import parse_name
from geobus.geocode.streets import Street
from geobus.geocode.towns import UNKNOWN, Locality
from geobus.geocode.vocabulary import CONNECTORS, STATE_CODES, TYPES_AFTER
from geobus.geocode.words import Words, part_end
from geobus.model.geometry import LatLon
from geobus.model.located import Located

_ONE_CORNER_M = 100
_CLOSE_CORNERS_M = 220
# Streets that end at a roundabout or a slip road share no node.
_NEAR_MISS_M = 60
_NEAR_MISS_COST = 2.0
_LANDMARK_M = 150
_MOST_NAMES = 30
_GRID_TYPES = ("avenue", "street")


class _Corner(NamedTuple):
    cost: float
    xy: XY
    first: Street
    second: Street
    locality: Locality
    note: str

    @property
    def name(self) -> str:
        return f"{self.first.name} & {self.second.name}"


class CornerFinder:
    """Looks up intersections, and landmarks that are named with their street."""

    def __init__(self, gazetteer: Gazetteer, places: PlaceFinder) -> None:
        self._known = gazetteer
        self._places = places
        self._meetings: dict[tuple[Street, Street], tuple[list[XY], bool]] = {}

    def find(self, words: Words, near: LatLon | None) -> Located | None:
        """Return the answer, sure or doubtful, or None if the words name no street beside a joining word."""
        pairs = list(self._pairs(words))
        return (
            self._by_names(pairs, self._known.streets.names.find, near)
            or next(filter(None, (self._at_landmark(*pair) for pair in pairs)), None)
            or self._by_names(pairs, self._guess_names, near)
            or self._explain(pairs)
        )

    def _pairs(self, words: Words) -> Iterator[tuple[Words, StreetReading]]:
        """Split at each joining word in turn, since Lewis and Clark Road holds one of its own."""
        joins = [i for i, word in enumerate(words[:-1]) if i and word in CONNECTORS][:4]
        if (
            not joins
            and words
            and words[-1] in TYPES_AFTER.keys() - STATE_CODES
            and not any(map(str.isdigit, words))
        ):
            joins = [i for i, word in enumerate(words) if word == ","][:1]  # "Oak Ave - Main St"
        slashes = [join for join in joins if words[join] == "/"]
        for join in (join for join in joins if join not in slashes or "&" not in words):
            before = words[: join - 1] if words[join - 1] == "," else words[:join]
            # Beside an &, a slash sets off a stop's own name (Library/5th & Oak) or a street's other name.
            first_starts = [len(before) - part_end(before[::-1], 0), *(i + 1 for i in slashes if i < join)]
            second_starts = [join + 1, *(i + 1 for i in slashes if i > join)]
            for first_start, start in product(first_starts, second_starts):
                for second in (
                    street_readings(words[start:], self._known.towns) if before[first_start:] else ()
                ):
                    is_cut = words[start + len(second.words) :][:1] in (("/",), ("&",))
                    yield before[first_start:], second._replace(locality=Locality()) if is_cut else second

    def _by_names(
        self,
        pairs: list[tuple[Words, StreetReading]],
        find: Callable[[Words], list[NameMatch]],
        near: LatLon | None,
    ) -> Located | None:
        corners = [
            corner
            for first, second in pairs
            for corner in self._corners(first, second, find(first), find(second.words))
        ]
        return self._choose(corners, near) if corners else None

    def _guess_names(self, words: Words) -> list[NameMatch]:
        names = self._known.streets.names
        found = names.find_loosely(words)
        has_ways = any(self._known.streets[match.key].ways for match in found)
        return found if has_ways or not found else found + names.misspellings(words)

    def _corners(
        self, first: Words, second: StreetReading, ones: list[NameMatch], others: list[NameMatch]
    ) -> Iterator[_Corner]:
        for one, other in product(ones[:_MOST_NAMES], others[:_MOST_NAMES]):
            streets = self._known.streets[one.key], self._known.streets[other.key]
            points, touch = self._meeting(*streets)
            if not points:
                continue
            cost = second.cost + _cost(first, one) + _cost(second.words, other)
            cost += (0 if touch else _NEAR_MISS_COST) + RESPELT * (one.name.direction != other.name.direction)
            cost += PART_OMITTED * sum(not street.is_for_vehicles for street in streets)
            guessed = [s.name for s, match in zip(streets, (one, other), strict=True) if match.cost >= TYPO]
            notes = [f"read a street as {name}" for name in guessed]
            notes += [] if touch else ["the streets pass close by but do not join"]
            for xy in points:
                yield _Corner(cost, xy, *streets, second.locality, "; ".join(notes))

    def _meeting(self, first: Street, second: Street) -> tuple[list[XY], bool]:
        """Return where two streets meet, and whether they truly join there."""
        if (first, second) not in self._meetings:
            self._meetings[first, second] = _meeting(first, second)
        return self._meetings[first, second]

    def _choose(self, corners: list[_Corner], near: LatLon | None) -> Located:
        towns = self._known.towns
        scores = [towns.agreement(corner.locality, "", "", corner.xy) for corner in corners]
        ranked = sorted(zip(scores, corners, strict=True), key=lambda pair: (-pair[0], pair[1].cost))
        (score, _), tied = next(groupby(ranked, key=lambda pair: (pair[0], pair[1].cost)))
        best = [corner for _, corner in tied]
        sites = [
            best[site[0]]._replace(xy=middle([best[i].xy for i in site]))
            for site in clusters([corner.xy for corner in best], _ONE_CORNER_M)
        ]
        xys = [site.xy for site in sites]
        stated = sites[0].locality
        if score < UNKNOWN and (stated.town or stated.postcode):
            return self._doubt(sites, f"these streets meet only in another town; correct it, or {GIVE_POINT}")
        if len(sites) == 1:
            return self._accept(sites[0], f"ignored '{' '.join(stated.stranger)}'" if stated.stranger else "")
        if width_m(xys) <= _CLOSE_CORNERS_M:
            return self._accept(sites[0]._replace(xy=middle(xys)), "the streets meet twice; placed between")
        if site := self._known.decisive(sites, xys, near):
            return self._accept(site, NEAREST_NOTE)
        note = f"these streets meet at {len(sites)} places; add the town, use a house number, or {GIVE_POINT}"
        return self._doubt(sites, note)

    def _doubt(self, sites: list[_Corner], note: str) -> Located:
        suggestions = [self._known.with_point(self._known.with_town(s.name, s.xy), s.xy) for s in sites]
        point = self._known.plane.lat_lon(sites[0].xy)
        return Located("street", point, sites[0].name, "", note, tuple(suggestions[:MOST_SUGGESTIONS]))

    def _accept(self, corner: _Corner, caveat: str) -> Located:
        note = "; ".join(filter(None, (corner.note, caveat)))
        point = self._known.plane.lat_lon(corner.xy)
        return Located("intersection", point, corner.name, corner.first.name_at(corner.xy), note)

    def _at_landmark(self, first: Words, second: StreetReading) -> Located | None:
        """Find "Main St & Central Library": the point of the street that is nearest to the place."""
        for name, landmark in ((first, second.words), (second.words, first)):
            if self._known.streets.names.find(landmark):
                continue
            found = [
                (street, place.name, xy)
                for match in self._known.streets.names.find(name)
                for place in self._places.named(landmark)
                if (xy := _nearest_point(street := self._known.streets[match.key], place.lat, place.lon))
            ]
            if found and width_m([xy for _, _, xy in found]) <= _CLOSE_CORNERS_M:
                street, place_name, xy = found[0]
                point = self._known.plane.lat_lon(xy)
                return Located("place", point, f"{street.name} at {place_name}", street.name_at(xy))
        return None

    def _explain(self, pairs: list[tuple[Words, StreetReading]]) -> Located | None:
        find = self._known.streets.names.find_loosely
        if not pairs:
            return None
        sides = max(
            ((first, second.words) for first, second in pairs), key=lambda two: sum(map(bool, map(find, two)))
        )
        missing = [" ".join(words) for words in sides if not find(words)]
        if len(missing) == len(sides):
            return None
        cause = (
            f"no street named '{missing[0]}' is on the map"
            if missing
            else "these streets do not meet on the map"
        )
        note = f"{cause}; check both names and the map's extent, or {GIVE_POINT}"
        return Located("none", note=note, suggestions=self._suggest(*sides))

    def _suggest(self, first: Words, second: Words) -> tuple[str, ...]:
        """Name corners of streets that look like the two written."""
        streets = self._known.streets
        ones, others = ([streets[key] for key in streets.names.similar(w, 8)] for w in (first, second))
        met = [f"{a.name} & {b.name}" for a, b in product(ones, others) if self._meeting(a, b)[0]]
        return tuple(met[:MOST_SUGGESTIONS])


def _cost(written: Words, match: NameMatch) -> float:
    """Of numbered streets, a bare 35th is the grid's own avenue or street, and not 35th Drive beside it."""
    is_numbered = not match.name.stem.isalpha()
    is_side_street = is_numbered and match.name.type not in _GRID_TYPES and not parse_name(written).type
    return match.cost + RESPELT * is_side_street


def _meeting(first: Street, second: Street) -> tuple[list[XY], bool]:
    if first is second or not first.ways or not second.ways:
        return [], False
    if shared_ways := set(first.ways) & set(second.ways):
        # Two names of one road meet only where they part, and only if each goes on alone.
        rests = [[way for way in street.ways if way not in shared_ways] for street in (first, second)]
        if not all(rests):
            return [], False
        first, second = (Street(first.name, first.street_map, first.plane, ways) for ways in rests)
    shared = np.intersect1d(first.nodes, second.nodes)
    if shared.size:
        return [(x, y) for x, y in first.node_xys(shared).tolist()], True
    if not shapely.dwithin(first.shape, second.shape, _NEAR_MISS_M):
        return [], False
    close = shapely.get_parts(second.shape.intersection(first.shape.buffer(_NEAR_MISS_M + 1)))
    gaps = shapely.shortest_line(first.shape, close[~shapely.is_empty(close)])
    return [gap.coords[0] for gap in gaps], False


def _nearest_point(street: Street, lat: float, lon: float) -> XY | None:
    if street.shape.is_empty:
        return None
    place = street.plane.xy(lat, lon)
    xy: XY = shapely.shortest_line(street.shape, shapely.Point(place)).coords[0]
    return xy if math.dist(xy, place) <= _LANDMARK_M else None
