"""The geocoder: given points first, then the user's corrections, the map, and last an outside service."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from geobus.geocode.address_files import read_address_files
from geobus.geocode.gazetteer import Gazetteer
from geobus.geocode.local import Kind, LocalFinder
from geobus.geocode.places import SchoolGrounds
from geobus.geocode.plane import Plane
from geobus.geocode.remote import RemoteFinder
from geobus.geocode.review_rows import correction_key
from geobus.geocode.words import plain_words
from geobus.geocode.written_points import without_links, written_point
from geobus.model.garbage import rarely_collected
from geobus.model.geometry import Bounds, LatLon
from geobus.model.inputs import Where
from geobus.model.located import Located
from geobus.model.settings.geocoding import GeocodingSettings
from geobus.osm.street_map import StreetMap

_MARGIN_M = 2000
_LONGEST_LINK = 2000
_FEW_ADDRESSES_PER_STREET = 2
_MANY_MISSES = 10
_MANY_MISSES_SHARE = 0.2
_log = logging.getLogger(__name__)


class Geocoder:
    """Locates addresses, intersections and place names. Its index is built when text first needs it.

    `corrections` are as `read_corrections` returns them.
    """

    def __init__(
        self,
        street_map: StreetMap,
        settings: GeocodingSettings,
        *,
        corrections: Mapping[str, Where] | None = None,
    ) -> None:
        self._map = street_map
        self._settings = settings
        self._corrections = corrections or {}
        south, west, north, east = street_map.bounds
        self._area = Bounds.around([LatLon(south, west), LatLon(north, east)], _MARGIN_M)
        self._plane = Plane(*Plane.at((south + north) / 2))
        self._remote = RemoteFinder(settings, self._area, self._plane) if settings.service else None
        self._has_named_choices = False

    @rarely_collected()
    def locate(
        self, wheres: Sequence[Where], *, near: LatLon | None = None, kind: Kind = "stop"
    ) -> list[Located]:
        """Return one answer for each location, in order.

        Args:
            wheres: The locations. A point wins over the text.
            near: The school. It settles a tie only where the other choices are far outside its district.
            kind: With `school`, schools are preferred and their grounds are returned.
        """
        meant = {where: self._corrected(where) for where in wheres}
        found = {where: self._locally(where, near, kind) for where in dict.fromkeys(meant.values())}
        if self._remote and not all(located.trusted_point for located in found.values()):
            found |= self._remote.improve(found, self._gazetteer.towns)
        self._name_choices_if_needed(found)
        if kind == "school":
            found = {where: self._with_grounds(located) for where, located in found.items()}
        return [_noting_correction(found[meant[where]], where, meant[where]) for where in wheres]

    def _corrected(self, where: Where) -> Where:
        key = correction_key(where.text) if self._corrections and not where.point else ""
        if not key or key not in self._corrections:
            return where
        correction = self._corrections[key]
        return Where(correction.text or where.text, correction.point)

    def _locally(self, where: Where, near: LatLon | None, kind: Kind) -> Located:
        if where.point:
            return Located("given", where.point, street=where.text and self._local.street_of(where.text))
        text = where.text[:_LONGEST_LINK]
        written = written_point(text, self._plus_code_reference)
        if written and written.point:
            return written
        # A link or a code that cannot be used may stand beside an address that can.
        found = self._local.find(without_links(text), near, kind)
        return written if written and not found.trusted_point else found

    def _plus_code_reference(self, town: str) -> tuple[LatLon, str]:
        """Return a point by which to complete a short Plus Code, and any doubt of it."""
        locality = self._gazetteer.towns.read(plain_words(town))
        south, west, north, east = self._map.bounds
        if centre := self._gazetteer.towns.centre(locality.town):
            return centre, ""
        # A short code comes again in each degree of latitude and longitude.
        is_sure = not locality.stranger and max(north - south, east - west) < 1
        note = "" if is_sure else "took the short Plus Code to be the one nearest to the middle of the map"
        return LatLon((south + north) / 2, (west + east) / 2), note

    def _with_grounds(self, located: Located) -> Located:
        if located.outline or not located.trusted_point:
            return located
        return replace(located, outline=self._grounds.around(located.trusted_point))

    def _name_choices_if_needed(self, answers: Mapping[Where, Located]) -> None:
        """Say once what can be done where the map knows the streets but not their numbers."""
        misses = sum(
            answer.match == "street" and not answer.suggestions and any(map(str.isdigit, where.text))
            for where, answer in answers.items()
        )
        if not misses or self._has_named_choices or self._settings.address_files or self._remote:
            return
        streets = len({tags.get("name") for tags in self._map.way_tags} - {None})
        is_thin = len(self._map.addresses) < _FEW_ADDRESSES_PER_STREET * streets
        if is_thin or misses >= max(_MANY_MISSES, _MANY_MISSES_SHARE * len(answers)):
            self._has_named_choices = True
            _log.warning(
                "The map has too few house numbers (%d on %d streets), so %d of %d addresses were found only "
                "to the street. Add lat and lon to the table, or under [geocoding] in the settings give "
                "address_files (your county's address points, an OpenAddresses CSV or Census TIGER address "
                'ranges, all read on this machine), or service = "census" or "nominatim" (which sends those '
                "addresses out).",
                *(len(self._map.addresses), streets, misses, len(answers)),
            )

    @cached_property
    def _gazetteer(self) -> Gazetteer:
        return Gazetteer(self._map, *read_address_files(self._settings, self._area), self._plane)

    @cached_property
    def _local(self) -> LocalFinder:
        return LocalFinder(self._gazetteer, self._map)

    @cached_property
    def _grounds(self) -> SchoolGrounds:
        return SchoolGrounds(self._map.places, self._plane)


def _noting_correction(located: Located, given: Where, meant: Where) -> Located:
    if meant == given:
        return located
    if located.trusted_point:
        return replace(located, note="; ".join(filter(None, ("corrected in the review file", located.note))))
    return replace(located, note=f"its correction {meant.text!r} is not found either: {located.note}")
