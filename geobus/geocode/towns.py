"""Reads the town and postcode of an address, and weighs them against a spot on the map."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from rapidfuzz import process
from rapidfuzz.distance import OSA

from geobus.geocode.plane import XY, Plane
from geobus.geocode.ranges import RangeIndex
from geobus.geocode.street_names import spell_out, squash
from geobus.geocode.vocabulary import ASIDES, CONNECTORS, REGIONS
from geobus.geocode.words import Words, has_digit, spellings
from geobus.model.geometry import LatLon
from geobus.osm.street_map import MapAddress, MapPlace

SAME, NEARBY, UNKNOWN, OTHER = 2, 1, 0, -2

_SETTLEMENTS = ("place=city", "place=town", "place=village")
_DISTRICTS = ("hamlet", "suburb", "neighbourhood", "quarter", "borough", "municipality")
_TOWN_KINDS = frozenset({*_SETTLEMENTS, *(f"place={kind}" for kind in _DISTRICTS), "boundary=administrative"})
_POSTCODE = re.compile(
    r"\b(?:(?P<number>\d{4,6})(?:-\d{3,4})?|(?P<nine>\d{5})\d{4}|\d\d-\d{3}|\d{3} \d\d(?! \d)"
    r"|[a-z] ?\d ?[a-z] \d ?[a-z] ?\d|[a-z]{1,2} ?\d{1,2} ?[a-z]? \d[a-z]{2})\b(?!.*\b\d{4,6}\b)"
)
_BEFORE_A_TOWN = ("in", "em", "ch", "fl", "li")
_NEIGHBOUR_M = 400
_DISTRICT_REACH_M = 2500
_TOWN_CENTRE_M = 1000
_TOWN_REACH_M = 8000
_SHARED_POSTCODE_ADDRESSES = 5
_LONGEST_REGION_WORDS = 4


class Locality(NamedTuple):
    """What an address says beside its street. `stranger` holds words that name no town of the map."""

    town: str = ""
    postcode: str = ""
    stranger: Words = ()


def is_town(place: MapPlace) -> bool:
    """Say whether a place is a town or a part of one."""
    return place.kind in _TOWN_KINDS


@lru_cache(maxsize=1 << 12)
def postcode_key(text: str) -> str:
    """Return the part of a postcode that names an area, without the zeros that spreadsheets lose."""
    found = _POSTCODE.search(text.lower())
    code = (found["number"] or found["nine"] or found[0]) if found else ""
    code = re.sub(r"[ -]", "", code)
    return code.lstrip("0") if code.isdigit() else code[:-3]


def has_number_beside_postcode(words: Words) -> bool:
    """Say whether the words hold a number that is no part of a postcode."""
    return any(map(str.isdigit, _POSTCODE.sub("", " ".join(words))))


class Towns:
    """The map's towns, known from its addresses, its place names and its boundaries."""

    def __init__(
        self,
        addresses: Sequence[MapAddress],
        places: Sequence[MapPlace],
        plane: Plane,
        ranges: RangeIndex | None = None,
    ) -> None:
        self._plane = plane
        self._ranges = ranges or RangeIndex((), plane)
        self._range_postcodes: dict[str, set[str]] = {}
        self._addresses = addresses
        self._names: dict[str, frozenset[str]] = {}
        self._meanings: dict[str, set[str]] = defaultdict(set)
        self._postcodes: dict[str, set[str]] = defaultdict(set)
        self._places: dict[str, list[MapPlace]] = defaultdict(list)
        self._areas: dict[str, list[shapely.Polygon]] = defaultdict(list)
        self._are_towns: dict[Words, bool] = {}
        self._read: dict[Words, Locality] = {}
        for (city, postcode), count in Counter((a.city, a.postcode) for a in addresses).items():
            for key in self._add(city):
                served = self._postcodes[key]
                if count >= _SHARED_POSTCODE_ADDRESSES:
                    served.add(postcode_key(postcode))
        self._town_postcodes = set().union(*self._postcodes.values()) - {""}
        self._all_postcodes = set(map(postcode_key, {address.postcode for address in addresses})) - {""}
        for place in filter(is_town, places):
            keys = frozenset().union(*map(self._add, (place.name, *place.other_names)))
            for key in keys:
                if place.outline:
                    self._areas[key].append(plane.area(place.outline))
                elif place.kind.startswith("place="):
                    self._places[key].append(place)
                    self._meanings[key] |= self._add(place.name)
        self._settlements = [place for place in places if place.kind in _SETTLEMENTS]
        self._known = sorted(self._meanings)

    def read(self, words: Words) -> Locality:
        """Read the words that follow a street."""
        if words not in self._read:
            text = " ".join(words)
            postcode = _POSTCODE.search(text)
            rest = text.replace(postcode[0], ",") if postcode else text
            parts = [_town_words(part.split()) for part in rest.split(",")]
            town = next(filter(None, map(self._town_in, parts)), "")
            stranger = () if town else next(filter(None, map(_without_region, parts)), ())
            self._read[words] = Locality(town, postcode_key(postcode[0]) if postcode else "", stranger)
        return self._read[words]

    def starts_with_town(self, words: Words) -> bool:
        """Say whether the words, but for a state and a postcode, are the name of a town on the map."""
        if words not in self._are_towns:
            named = _town_words(words)
            self._are_towns[words] = any(
                _town_key(named[:end]) in self._meanings and not _without_region(named[end:])
                for end in range(1, len(named) + 1)
            )
        return self._are_towns[words]

    def is_named(self, words: Words) -> bool:
        """Say whether the words, and no fewer, are the name of a town on the map."""
        return _town_key(words) in self._meanings

    def is_same_town(self, locality: Locality, words: Words) -> bool:
        """Say whether some words name a locality's town, whether or not the map has it."""
        named = self.read(tuple(words[2:] if words[1:2] == ("of",) else words))
        if locality.town:
            return named.town in self._meanings[locality.town]
        return bool(named.stranger) and _town_key(named.stranger) == _town_key(locality.stranger)

    def is_postcode(self, word: str) -> bool:
        """Say whether a word is the postcode of some address on the map."""
        return len(word) > 3 and postcode_key(word) in self._all_postcodes

    def agreement(self, locality: Locality, town: str, postcode: str, xy: XY) -> int:
        """Score a spot and the town and postcode it is mapped with. Below zero, the address is elsewhere."""
        if not (locality.town or locality.postcode or locality.stranger):
            return UNKNOWN
        if not town and not postcode:
            town, postcode = self._neighbour(xy)
        score = UNKNOWN
        if locality.postcode and postcode:
            score += SAME if locality.postcode == postcode else OTHER
        if locality.town:
            by_town = self._town_agreement(locality.town, town, postcode, xy)
            # A postal town reaches far beyond the town's border.
            score += max(by_town, UNKNOWN) if score > UNKNOWN and not town else by_town
        elif locality.stranger and (town or postcode in self._town_postcodes):
            score += OTHER
        return score

    def centre(self, town: str) -> LatLon | None:
        """Return where a town is, if the map has just one place of that name."""
        places = self._places.get(town, [])
        return LatLon(places[0].lat, places[0].lon) if len(places) == 1 else None

    def name_at(self, xy: XY) -> str:
        """Return the town that a spot seems to lie in, or nothing."""
        return self._neighbour(xy)[0] or self._nearest_settlement(xy)

    def _add(self, name: str) -> frozenset[str]:
        """Learn a name. Gamprin-Bendern also answers to Gamprin and to Bendern."""
        if name not in self._names:
            halves = [half for half in re.split(r"[-/(]", name) if len(half) > 4]
            keys = {_town_key(words) for text in (name, *halves) for words in spellings(text)}
            self._names[name] = frozenset(key for key in keys if len(key) > 1 and not has_digit(key))
            for key in self._names[name]:
                self._meanings[key].add(key)
            if halves and (whole := _town_key(spellings(name)[0])) in self._meanings:
                self._meanings[whole] |= self._names[name]
        return self._names[name]

    def _town_in(self, words: Words) -> str:
        name = _without_region(words)
        if not name:
            # Washington and New York are towns too, but only the addresses can vouch for that.
            return key if (key := _town_key(words)) in self._postcodes else ""
        for end in range(len(words), 0, -1):
            if (key := _town_key(words[:end])) in self._meanings:
                return key
        key = _town_key(name)
        near = process.extract(key, self._known, scorer=OSA.distance, score_cutoff=1) if len(key) > 4 else []
        return near[0][0] if len(near) == 1 else ""

    def _town_agreement(self, stated: str, town: str, postcode: str, xy: XY) -> int:
        if not self._meanings[stated].isdisjoint(self._names.get(town, ())):
            return SAME
        if any(shapely.contains_xy(area, *xy) for area in self._areas.get(stated, ())):
            return NEARBY if town else SAME
        if postcode and postcode in self._postcodes.get(stated, ()):
            return NEARBY
        if postcode and not town and postcode in self._postcodes_of_ranges(stated):
            return NEARBY
        away_m = min(
            (self._distance_m(place, xy) for place in self._places.get(stated, ())), default=math.inf
        )
        if town:
            return NEARBY if stated not in self._postcodes and away_m <= _DISTRICT_REACH_M else OTHER
        if stated in self._areas:
            return OTHER
        if away_m <= _TOWN_REACH_M:
            return SAME if stated in self._names.get(self._nearest_settlement(xy), ()) else UNKNOWN
        return OTHER if stated in self._places else UNKNOWN

    def _postcodes_of_ranges(self, town: str) -> set[str]:
        """Return the postcodes of the address ranges in a town, which themselves name no town."""
        if town not in self._range_postcodes:
            centres = [shapely.Point(self._plane.xy(p.lat, p.lon)) for p in self._places.get(town, ())]
            areas = [(area, 0) for area in self._areas.get(town, ())] or [
                (c, _TOWN_CENTRE_M) for c in centres
            ]
            found = (code for area in areas for code in self._ranges.postcodes_within(*area))
            self._range_postcodes[town] = set(map(postcode_key, found))
        return self._range_postcodes[town]

    def _distance_m(self, place: MapPlace, xy: XY) -> float:
        return math.dist(self._plane.xy(place.lat, place.lon), xy)

    def _nearest_settlement(self, xy: XY) -> str:
        nearest = min(self._settlements, key=lambda place: self._distance_m(place, xy), default=None)
        return nearest.name if nearest and self._distance_m(nearest, xy) <= _TOWN_REACH_M else ""

    def _neighbour(self, xy: XY) -> tuple[str, str]:
        """Return the town and postcode of the nearest address that has either."""
        labelled, tree = self._labelled
        found = tree.query_nearest(shapely.Point(xy), max_distance=_NEIGHBOUR_M)
        if not len(found):
            return "", ""
        address = labelled[found.min()]
        return address.city, postcode_key(address.postcode)

    @cached_property
    def _labelled(self) -> tuple[list[MapAddress], shapely.STRtree]:
        labelled = [address for address in self._addresses if address.city or address.postcode]
        xys = self._plane.to_xy(np.reshape([(a.lat, a.lon) for a in labelled], (-1, 2)))
        return labelled, shapely.STRtree(shapely.points(xys))


@lru_cache(maxsize=1 << 14)
def _town_key(words: Words) -> str:
    return squash(spell_out([word for word in words if word.isalnum()]))


def _town_words(words: Sequence[str]) -> Words:
    """Drop what cannot be part of a town's name: a flat, a floor, a county, a landmark after "at"."""
    if words and words[0] in CONNECTORS and len(words[0]) > 1:
        return ()
    kept = [word for word in words if word.isalpha()]
    if all(len(word) == 1 or word in ASIDES for word in kept) or kept[-1] == "county":
        return ()
    while kept[1:] and (kept[0] in _BEFORE_A_TOWN or (len(kept[0]) == 1 and kept[0] not in "nsew")):
        kept.pop(0)
    return tuple(kept)


@lru_cache(maxsize=1 << 14)
def _without_region(words: Words) -> Words:
    """Drop the state and country from the end, and codes too short to name a town."""
    for start in range(max(0, len(words) - _LONGEST_REGION_WORDS), len(words)):
        if "".join(words[start:]) in REGIONS:
            return _without_region(words[:start])
    return words if len("".join(words)) > 2 else ()
