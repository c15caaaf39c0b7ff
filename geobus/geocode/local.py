"""Decides whether a text is an address, a corner or a place, and looks it up on the map."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Literal

from geobus.geocode.addresses import AddressFinder
from geobus.geocode.block_addresses import BlockFinder
from geobus.geocode.corners import CornerFinder
from geobus.geocode.gazetteer import GIVE_POINT, Gazetteer, refusal
from geobus.geocode.mid_block import MidBlockFinder
from geobus.geocode.places import PlaceFinder
from geobus.geocode.stop_wordings import StopWording, counts_blocks, parse_stop_wording
from geobus.geocode.two_addresses import parts_of, two_addresses
from geobus.geocode.vocabulary import CONNECTORS
from geobus.geocode.words import (
    Words,
    as_corner,
    has_digit,
    has_post_box,
    is_rural_route,
    part_end,
    plain_words,
    without_asides,
)
from geobus.model.geometry import LatLon, distance_m
from geobus.model.located import Located
from geobus.osm.street_map import StreetMap

Kind = Literal["home", "stop", "school"]

_LONGEST_TEXT = 300
_ONE_HOME_M = 400


class LocalFinder:
    """Looks up any text in the gazetteer."""

    def __init__(self, gazetteer: Gazetteer, street_map: StreetMap) -> None:
        self._known = gazetteer
        self._towns = gazetteer.towns
        self._addresses = AddressFinder(gazetteer)
        self._places = PlaceFinder(gazetteer, street_map.places)
        self._corners = CornerFinder(gazetteer, self._places)
        self._mid_block = MidBlockFinder(gazetteer, self._corners, street_map)
        self._blocks = BlockFinder(street_map.addresses)

    def find(self, text: str, near: LatLon | None, kind: Kind) -> Located:
        """Return the first sure answer, else the most telling doubt."""
        if len(text) > _LONGEST_TEXT:
            return refusal(f"over {_LONGEST_TEXT} characters is no address; shorten it")
        if both := two_addresses(text, self._known) or self._two_places(text, near, kind):
            note = "the cell holds two addresses; keep one, or in a roster mark them AM and PM"
            return Located("none", note=note, suggestions=both, is_address=False)
        if wording := parse_stop_wording(text):
            return self._find_worded(text, wording, near, kind)
        found = self._blocks.find(text) or self._find_one(text, near, kind)
        street, join, cross = without_asides(text).partition(" & ") if found.match == "none" else ("", "", "")
        # Where one street also bears the other's name, only the names on their signs tell where they meet.
        corner = self._mid_block.find(StopWording(street, cross), near) if join else None
        return corner if corner and corner.trusted_point else found

    def _find_worded(self, text: str, wording: StopWording, near: LatLon | None, kind: Kind) -> Located:
        if counts_blocks(text):
            along: Located | None = refusal("geobus does not count blocks; name the nearest corner")
        else:
            along = self._mid_block.find(wording, near)
        if along and along.point:
            return along
        # "12 Oak St, north of Main St" is a house, and "Museum West of Hill" may be a place.
        house = self._addresses.find(plain_words(wording.street.partition("(")[0]), near)
        other = house if house and house.trusted_point else self._find_one(text, near, kind)
        return other if other.trusted_point and other.match != "intersection" else along or other

    def _two_places(self, text: str, near: LatLon | None, kind: Kind) -> tuple[str, ...]:
        """Return two corners, houses or places that the text names and that are far apart."""
        parts = parts_of(text)
        found = [self._find_one(part, near, "home") for part in parts] if len(parts) > 1 else []
        # A place in brackets, or in a stop's name, is only a remark.
        is_remark = kind != "home" or "(" in text
        found = [one for one in found if one.match != "place" or not is_remark]
        sure = [(one.matched_address, point) for one in found if (point := one.trusted_point)]
        apart = (two for two in combinations(sure, 2) if distance_m(two[0][1], two[1][1]) > _ONE_HOME_M)
        return tuple(name for name, _ in next(apart, ()))

    def _find_one(self, text: str, near: LatLon | None, kind: Kind) -> Located:
        if (reworded := as_corner(text)) != text:
            corner = self._corners.find(plain_words(reworded), near)
            if corner and corner.match in ("intersection", "street"):
                return corner
        words = plain_words(text)
        doubt = None
        for answer in filter(None, self._answers(words, near, kind) if words else ()):
            if answer.trusted_point:
                return answer
            doubt = doubt or answer
        if is_rural_route(text):
            return refusal("a rural route's box is not a place; give the street address")
        if has_post_box(text) and not (doubt and doubt.point):
            return refusal("a post box is not a place; give the street address")
        return doubt or self._not_found(words, kind)

    def street_of(self, text: str) -> str:
        """Return the map's name for the street in an address, or nothing."""
        words = plain_words(text[:_LONGEST_TEXT])
        answer = self._corners.find(words, None) or self._addresses.find(words, None)
        return answer.street if answer else ""

    def _answers(self, words: Words, near: LatLon | None, kind: Kind) -> Iterator[Located | None]:
        if kind == "school":
            yield self._places.find(words, near, schools_only=True)
        address = self._addresses.find(words, near)
        is_house = address and address.match == "exact" and has_digit(words[0])
        # A corner explains all of "7 Mile Rd & Oak St", where house 7 on Mile Road leaves words over.
        if is_house and CONNECTORS.isdisjoint(words[: part_end(words, 0)]):
            yield address
        corner = self._corners.find(words, near)
        if is_house and not (corner and corner.match == "intersection" and not corner.note):
            yield address
        if not address and not (corner and corner.point):
            yield self._street_of_named_house(words)
        yield from (corner, address) if corner and corner.point else (address, corner)
        if corner and corner.point:
            return  # A bus stop of that name would stand at just one of the corners.
        # Bus stops and estates are named after their streets, but nobody lives at "Mill Road".
        street = None if address or corner else self._addresses.find_street(words)
        if (not street or (kind != "home" and self._places.named(words))) and not self._is_town(words):
            yield self._places.find(words, near)
        yield street

    def _street_of_named_house(self, words: Words) -> Located | None:
        """Return the street of "Rose Cottage, Church Lane", where the map lacks that house."""
        end = part_end(words, 0)
        name = words[:end]
        if end == len(words) or any(has_digit(word) or word in CONNECTORS for word in name):
            return None
        if self._known.streets.names.find_loosely(name):
            return None
        street = self._addresses.find_street(words[end + 1 :])
        if street is None or self._is_town(words[end + 1 :]):
            return None
        cause = f"the map has no house or place named '{' '.join(name)}' on {street.street}"
        return replace(street, note=f"{cause}; name the nearest corner, or {GIVE_POINT}")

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
