"""Finds schools and other places by name."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import shapely
from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from geobus.geocode.gazetteer import GIVE_POINT, MOST_SUGGESTIONS, NEAREST_NOTE, Gazetteer
from geobus.geocode.name_index import RESPELT
from geobus.geocode.parser import street_readings
from geobus.geocode.plane import XY, Plane, clusters
from geobus.geocode.street_names import marks, spell_out, squash
from geobus.geocode.streets import Street
from geobus.geocode.towns import UNKNOWN, Locality, has_number_beside_postcode, is_town
from geobus.geocode.vocabulary import DIRECTIONS
from geobus.geocode.words import Words, part_end, spellings
from geobus.model.geometry import LatLon
from geobus.model.located import Located
from geobus.osm.features import NAMED_HOUSE
from geobus.osm.street_map import MapPlace

_SCHOOL_KINDS = ("=school", "=kindergarten", "=college", "=university", "=education", "=childcare")
_SHORT_FORMS = {
    "es": "elementary school", "ms": "middle school", "hs": "high school", "jhs": "junior high school",
    "shs": "high school", "elem": "elementary", "el": "elementary", "sch": "school", "schl": "school",
    "acad": "academy", "prep": "preparatory", "intl": "international", "univ": "university",
    "hosp": "hospital", "tc": "transit center", "sta": "station", "apts": "apartments", "&": "and", "the": "",
}  # fmt: skip
_LEVELS = frozenset({"elementary", "primary", "intermediate", "middle", "junior", "high", "lower", "upper"})
_DESCRIPTIONS = frozenset(
    {"school", "academy", "and", "campus", "charter", "community", "international", "magnet", "of", "public"}
    | {"senior", "technology", "escola", "de", "da", "do"}
)
_ONE_SITE_M = 400
_AT_THE_GATE_M = 25
_LONGEST_DRIVE_M = 500
_LETTERS_FOR_TYPO = 10


def is_school(place: MapPlace) -> bool:
    """Say whether a place is a school of some kind."""
    return place.kind.endswith(_SCHOOL_KINDS)


class SchoolGrounds:
    """The outlines of the map's schools."""

    def __init__(self, places: Sequence[MapPlace], plane: Plane) -> None:
        self._plane = plane
        self._outlines = [place.outline for place in places if is_school(place) and len(place.outline) > 2]
        self._areas = [plane.area(outline) for outline in self._outlines]

    def around(self, point: LatLon) -> tuple[LatLon, ...]:
        """Return the grounds that a point lies in or at the edge of: the widest, not one building."""
        spot = shapely.Point(self._plane.xy(*point))
        ranked = [(area.distance(spot), -area.area, position) for position, area in enumerate(self._areas)]
        return self._outlines[min(ranked)[2]] if ranked and min(ranked)[0] <= _AT_THE_GATE_M else ()


class PlaceFinder:
    """Looks up the names of places."""

    def __init__(self, gazetteer: Gazetteer, places: Sequence[MapPlace]) -> None:
        self._known = gazetteer
        self._places = places

    def named(self, words: Words) -> list[MapPlace]:
        """Return the places of exactly this name, towns aside."""
        return [place for place in self._by_name.get(squash(_spelt(words)), ()) if not is_town(place)]

    def find(self, words: Words, near: LatLon | None, *, schools_only: bool = False) -> Located | None:
        """Return the place, a doubt if there are several, or None."""
        readings = list(self._readings(words))
        for look_up, is_guess in ((self.named, False), (self._schools_like, False), (self._mistyped, True)):
            for name, locality in readings:
                # "Smith, 12 Oak St" is no shop called Smith, but a school is known by its name alone.
                has_address = has_number_beside_postcode(words[len(name) :])
                places = [p for p in look_up(name) if is_school(p) or not (schools_only or has_address)]
                streets = self._streets_named(words[len(name) :]) if places else []
                # Many villages have a Rose Cottage. A school's postal street may be far from its grounds.
                places = [p for p in places if is_school(p) or not streets or self._street_by(p, streets)]
                if places:
                    return self._on_street(
                        self._choose(places, locality, near, is_guess=is_guess), places, streets
                    )
        return None

    def _streets_named(self, words: Words) -> list[Street]:
        """Return the streets that the words after a place's name may mean."""
        rest = words[1:] if words[:1] == (",",) else words
        if not rest or self._known.towns.starts_with_town(rest[: part_end(rest, 0)]):
            return []
        names = (reading.words for reading in street_readings(rest, self._known.towns))
        matches = (match for name in names for match in self._known.streets.names.find(name))
        return [self._known.streets[match.key] for match in matches if match.cost <= RESPELT]

    def _street_by(self, place: MapPlace, streets: list[Street]) -> Street | None:
        spot = shapely.Point(self._xy(place))
        return next((street for street in streets if street.shape.dwithin(spot, _LONGEST_DRIVE_M)), None)

    def _on_street(self, located: Located, places: list[MapPlace], streets: list[Street]) -> Located:
        """A house that is found by its name and its street is as sure as one found by its number."""
        house = next((p for p in places if p.kind == NAMED_HOUSE and (p.lat, p.lon) == located.point), None)
        street = house and self._street_by(house, streets)
        if not house or not street:
            return located
        address = f"{house.name}, {street.name}"
        return replace(
            located, match="exact", matched_address=address, street=street.name_at(self._xy(house))
        )

    def suggest(self, words: Words, *, schools_only: bool) -> tuple[str, ...]:
        """Return the names of places that look like the one written."""
        labels = self._school_labels if schools_only else self._labels
        written = " ".join(word for word in _spelt(words[: part_end(words, 0)]) if word != "school")
        scorer, least = (fuzz.WRatio, 70) if schools_only else (fuzz.token_sort_ratio, 75)
        found = process.extract(written, labels, scorer=scorer, score_cutoff=least, limit=MOST_SUGGESTIONS)
        return tuple(name for _, _, name in found)

    def _readings(self, words: Words) -> Iterator[tuple[Words, Locality]]:
        """Yield the whole text as a name, then each start of it that a comma, a town or a street follows."""
        towns = self._known.towns
        for end in range(len(words), 0, -1):
            rest = words[end:]
            is_set_off = not rest or rest[0] == "," or towns.starts_with_town(rest[: part_end(rest, 0)])
            if is_set_off or (end > 1 and self.named(words[:end]) and self._streets_named(rest)):
                yield words[:end], towns.read(rest)._replace(stranger=())

    def _schools_like(self, words: Words) -> list[MapPlace]:
        """Find Wellwood Elementary School from "Wellwood International ES", and from "Wellwood School"."""
        own, levels = _school_parts(_spelt(words))
        return [place for theirs, place in self._schools.get(own, ()) if not levels or levels == theirs]

    def _mistyped(self, words: Words) -> list[MapPlace]:
        name = _spelt(words)
        for key in dict.fromkeys((squash(name), squash((*name, "school")))):
            near = process.extract(key, self._keys, scorer=OSA.distance, score_cutoff=1)
            if len(squash(name)) >= _LETTERS_FOR_TYPO and len(near) == 1:
                places = self._by_name[near[0][0]]
                return [p for p in places if not is_town(p) and _telling(name) == _telling(_names(p)[0])]
        return []

    def _choose(
        self, places: list[MapPlace], locality: Locality, near: LatLon | None, *, is_guess: bool
    ) -> Located:
        scores = [self._known.towns.agreement(locality, "", "", self._xy(place)) for place in places]
        best = [place for place, score in zip(places, scores, strict=True) if score == max(scores)]
        sites = [
            site
            for cluster in clusters([self._xy(place) for place in best], _ONE_SITE_M)
            for site in self._one_each([best[position] for position in cluster])
        ]
        xys = [self._xy(site) for site in sites]
        place = sites[0] if len(sites) == 1 else self._known.decisive(sites, xys, near)
        if place is None or max(scores) < UNKNOWN:
            names = [self._known.with_town(site.name, xy) for site, xy in zip(sites, xys, strict=True)]
            if len(set(names)) < len(names):
                names = list(map(self._known.with_point, names, xys))
            several = f"the name fits {len(sites)} places; write it in full, add the town"
            cause = "the map has this name only in another town; correct it" if place else several
            return Located(
                "none", note=f"{cause}, or {GIVE_POINT}", suggestions=tuple(names[:MOST_SUGGESTIONS])
            )
        notes = (f"read the name as {place.name}" if is_guess else "", NEAREST_NOTE if len(sites) > 1 else "")
        point = LatLon(place.lat, place.lon)
        return Located("place", point, place.name, note="; ".join(filter(None, notes)), outline=place.outline)

    def _one_each(self, places: list[MapPlace]) -> list[MapPlace]:
        """Of one site mapped several times keep the grounds, but keep a middle and a high school apart."""
        by_level: dict[frozenset[str], MapPlace] = {}
        for place in sorted(places, key=lambda place: (not is_school(place), -self._area_m2(place))):
            by_level.setdefault(_LEVELS.intersection(_names(place)[0]), place)
        return [place for level, place in by_level.items() if level or len(by_level) == 1]

    def _area_m2(self, place: MapPlace) -> float:
        return float(self._known.plane.area(place.outline).area) if len(place.outline) > 2 else 0

    def _xy(self, place: MapPlace) -> XY:
        return self._known.plane.xy(place.lat, place.lon)

    @cached_property
    def _by_name(self) -> dict[str, list[MapPlace]]:
        index = defaultdict(list)
        for place in self._places:
            for key in dict.fromkeys(map(squash, _names(place))):
                index[key].append(place)
        index.pop("", None)
        return index

    @cached_property
    def _keys(self) -> list[str]:
        return list(self._by_name)

    @cached_property
    def _schools(self) -> dict[str, list[tuple[frozenset[str], MapPlace]]]:
        index = defaultdict(list)
        for place in filter(is_school, self._places):
            for own, levels in dict.fromkeys(map(_school_parts, _names(place))):
                index[own].append((levels, place))
        index.pop("", None)
        return index

    @cached_property
    def _labels(self) -> dict[str, str]:
        return {place.name: _label(place) for place in self._places if not is_town(place)}

    @cached_property
    def _school_labels(self) -> dict[str, str]:
        return {place.name: _label(place) for place in self._places if is_school(place)}


def _spelt(words: Words) -> Words:
    """Spell out a place's name. H.S. is HS, and the El of El Camino is no school."""
    text = f" {' '.join(word for word in words if word.isalnum() or word == '&')} "
    for level in "emh":
        text = text.replace(f" {level} s ", f" {level}s ")
    first, *rest = text.split() or ["the"]
    expanded = [first if first != "the" else "", *(_SHORT_FORMS.get(word, word) for word in rest)]
    return spell_out(" ".join(expanded).split())


def _names(place: MapPlace) -> list[Words]:
    return [_spelt(words) for name in (place.name, *place.other_names) for words in spellings(name)]


def _label(place: MapPlace) -> str:
    return " ".join(word for word in _names(place)[0] if word != "school")


def _school_parts(name: Words) -> tuple[str, frozenset[str]]:
    """Split a school's name into what is its own and the levels that it teaches."""
    own = tuple(word for word in name if word not in _LEVELS and word not in _DESCRIPTIONS)
    return squash(own), _LEVELS.intersection(name)


def _telling(name: Words) -> tuple[Words, list[str]]:
    return marks(name), [word for word in name if word in DIRECTIONS]
