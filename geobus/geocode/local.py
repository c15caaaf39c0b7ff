"""Decides whether a text is an address, a corner or a place, and looks it up on the map."""

from collections.abc import Iterator, Sequence
from typing import Literal

from geobus.geocode.addresses import AddressFinder
from geobus.geocode.corners import CornerFinder
from geobus.geocode.gazetteer import GIVE_POINT, Gazetteer
from geobus.geocode.places import PlaceFinder
from geobus.geocode.words import Words, as_corner, has_digit, has_post_box, split_words, without_asides
from geobus.model.geometry import LatLon
from geobus.model.located import Located
from geobus.osm.street_map import MapPlace

Kind = Literal["home", "stop", "school"]

_LONGEST_TEXT = 300


class LocalFinder:
    """Looks up any text in the gazetteer."""

    def __init__(self, gazetteer: Gazetteer, places: Sequence[MapPlace]) -> None:
        self._towns = gazetteer.towns
        self._addresses = AddressFinder(gazetteer)
        self._places = PlaceFinder(gazetteer, places)
        self._corners = CornerFinder(gazetteer, self._places)

    def find(self, text: str, near: LatLon | None, kind: Kind) -> Located:
        """Return the first sure answer, else the most telling doubt."""
        if len(text) > _LONGEST_TEXT:
            return Located("none", note=f"over {_LONGEST_TEXT} characters is no address; shorten it")
        if (reworded := as_corner(text)) != text:
            corner = self._corners.find(_words(reworded), near)
            if corner and corner.match in ("intersection", "street"):
                return corner
        words = _words(text)
        doubt = None
        for answer in filter(None, self._answers(words, near, kind) if words else ()):
            if answer.trusted_point:
                return answer
            doubt = doubt or answer
        if has_post_box(text) and not (doubt and doubt.point):
            return Located(
                "none", note=f"a post box is not a place; give the street address, or {GIVE_POINT}"
            )
        return doubt or self._not_found(words, kind)

    def street_of(self, text: str) -> str:
        """Return the map's name for the street in an address, or nothing."""
        words = _words(text[:_LONGEST_TEXT])
        answer = self._corners.find(words, None) or self._addresses.find(words, None)
        return answer.street if answer else ""

    def _answers(self, words: Words, near: LatLon | None, kind: Kind) -> Iterator[Located | None]:
        if kind == "school":
            yield self._places.find(words, near, schools_only=True)
        address = self._addresses.find(words, near)
        if address and address.match == "exact" and has_digit(words[0]):
            yield address
        corner = self._corners.find(words, near)
        yield from (corner, address) if corner and corner.point else (address, corner)
        if corner and corner.point:
            return  # A bus stop of that name would stand at just one of the corners.
        # Bus stops and estates are named after their streets, but nobody lives at "Mill Road".
        street = None if address or corner else self._addresses.find_street(words)
        if (not street or (kind != "home" and self._places.named(words))) and not self._is_town(words):
            yield self._places.find(words, near)
        yield street

    def _is_town(self, words: Words) -> bool:
        return not any(map(has_digit, words[:1])) and self._towns.starts_with_town(words)

    def _not_found(self, words: Words, kind: Kind) -> Located:
        if not words:
            return Located("none", note=f"no address is given; add one, or {GIVE_POINT}")
        if self._is_town(words):
            return Located("none", note=f"only a town is named; add the street and number, or {GIVE_POINT}")
        suggestions = self._addresses.suggest(words) or self._places.suggest(
            words, schools_only=kind == "school"
        )
        what = "street" if any(map(has_digit, words)) else "school" if kind == "school" else "street or place"
        note = (
            f"no {what} of that name is on the map; check the spelling and the map's extent, or {GIVE_POINT}"
        )
        return Located("none", note=note, suggestions=suggestions)


def _words(text: str) -> Words:
    """Return the words that count, with no comma left doubled or dangling by what was removed."""
    words = split_words(without_asides(text))
    kept = [word for word, last in zip(words, (",", *words), strict=False) if word != "," or last != ","]
    return tuple(kept[:-1] if kept[-1:] == [","] else kept)
