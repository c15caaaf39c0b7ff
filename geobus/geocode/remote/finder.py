"""Asks the chosen service for what the map does not have, and checks its answers."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

from geobus.geocode.gazetteer import GIVE_POINT
from geobus.geocode.plane import Plane
from geobus.geocode.remote.cache import AnswerCache
from geobus.geocode.remote.localities import locality_fit
from geobus.geocode.remote.queries import Answer, Query, Service, beside_street, is_same_address, make_query
from geobus.geocode.towns import NEARBY, UNKNOWN, Towns
from geobus.geocode.written_points import without_links
from geobus.model.geometry import Bounds, LatLon
from geobus.model.inputs import Where
from geobus.model.located import Located, Match
from geobus.model.settings.geocoding import GeocodingSettings

_PROGRESS_EVERY = 50
_log = logging.getLogger(__name__)


class RemoteFinder:
    """The service that the settings name, with its cache."""

    def __init__(self, settings: GeocodingSettings, area: Bounds, plane: Plane) -> None:
        self._plane = plane
        self._service = _open_service(settings, area)
        self._cache = AnswerCache(self._service)
        self._area = area
        self._has_shown_terms = False

    def improve(self, found: Mapping[Where, Located], towns: Towns) -> dict[Where, Located]:
        """Return new answers for the addresses that were not found locally."""
        queries = {
            where: make_query(without_links(where.text), towns)
            for where in found
            if _is_missing(found[where])
        }
        self._fetch([query for query in queries.values() if query and not self._cache.get(query)])
        return {where: self._judge(query, found[where], towns) for where, query in queries.items()}

    def _fetch(self, queries: Sequence[Query]) -> None:
        unique = list({query.text.casefold(): query for query in reversed(queries)}.values())[::-1]
        if unique and not self._has_shown_terms:
            self._has_shown_terms = True
            _log.warning(
                "Addresses that are not on the map are sent to %s (%s), without names, ids or flat numbers. "
                "%s Answers are kept in %s.",
                *(self._service.name, self._service.url, self._service.terms, self._cache.path.parent),
            )
        for done, (query, answer) in enumerate(self._service.ask(unique), start=1):
            self._cache.put(query, answer)
            if done % _PROGRESS_EVERY == 0 or done == len(unique):
                _log.info("The service has answered %d of %d addresses.", done, len(unique))

    def _judge(self, query: Query | None, local: Located, towns: Towns) -> Located:
        if query is None:
            cause = "not sent: the service gets only a plain address with its town or postcode"
            return replace(local, note=f"{local.note} ({cause})")
        answer = self._cache.get(query) or Answer()
        name, point = self._service.name, LatLon(answer.lat, answer.lon)
        if not answer.address:
            cause = "has several matches for it" if answer.is_tie else "does not know it either"
            return replace(local, note=f"{local.note} ({name} {cause})")
        if not self._area.holds(point):
            note = f"{name} puts it outside the map, at {answer.address}; add the town or use a larger map"
            return replace(local, note=note)
        if not is_same_address(query, answer.address) or (query.number and answer.precision == "street"):
            return _doubt(answer, local, f"{name} found only the street, or another address")
        fit = locality_fit(
            query.locality, beside_street(query, answer.address), towns, self._plane.xy(*point)
        )
        if fit < UNKNOWN:
            return _doubt(answer, local, f"{name} found this address in another town or postcode")
        match: Match = "interpolated" if answer.precision == "interpolated" else "exact"
        note = f"{name} gives another postcode" if fit == NEARBY else ""
        return Located(
            match if query.number else "intersection", point, answer.address, local.street, note, service=name
        )


def _doubt(answer: Answer, local: Located, cause: str) -> Located:
    suggestions = (f"{answer.address} ({answer.lat:.5f}, {answer.lon:.5f})", *local.suggestions)
    note = f"{cause}; check the suggestion, or {GIVE_POINT}"
    return Located("street", LatLon(answer.lat, answer.lon), answer.address, local.street, note, suggestions)


def _is_missing(located: Located) -> bool:
    """An address that fits several places on the map is not sent: a service would just pick one."""
    is_ambiguous = located.match == "street" and bool(located.suggestions)
    return located.is_address and not located.trusted_point and not is_ambiguous


def _open_service(settings: GeocodingSettings, area: Bounds) -> Service:
    name = (settings.service or "").strip().lower()
    if name == "census":
        from geobus.geocode.remote.census import Census

        return Census(settings)
    from geobus.geocode.remote.geopy_services import GeopyService

    return GeopyService(name, settings, area)
