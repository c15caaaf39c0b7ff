"""Downloads the map of a place or an area, and keeps it in the user's cache."""

import datetime
import logging
import math
import os
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geobus.model.errors import InputError, ServiceError
from geobus.model.geometry import Bounds, LatLon
from geobus.model.settings.download import DownloadSettings
from geobus.osm import store
from geobus.osm.assemble import assemble
from geobus.osm.elements import from_overpass
from geobus.osm.features import PLACE_TAGS, TOWN_LEVELS
from geobus.osm.lines import OBSTACLE_TAGS
from geobus.osm.street_map import StreetMap
from geobus.osm.tiles import GRID_PER_DEGREE, MAX_WIDENING_M, Coverage, cover_place, tiles_of, widen

if TYPE_CHECKING:
    from geobus.osm.services import Services

# A refresh that failed longer ago than this starts again from its first tile.
_REFRESH_RESUMES_S = 86_400
_PUBLIC_URLS = {
    "overpass_url": "https://overpass-api.de/api",
    "nominatim_url": "https://nominatim.openstreetmap.org/",
}
_log = logging.getLogger(__name__)


def download_place(
    name: str, settings: DownloadSettings, *, refresh: bool = False, points: Sequence[LatLon] = ()
) -> StreetMap:
    """Return the map of a named place and 2 km around it, from the cache unless `refresh` is set.

    The map is widened to take in those of `points` that lie near the place.

    Raises:
        InputError: If the place is unknown or too large.
        ServiceError: If a server fails, or the time limit passes.
    """
    name = " ".join(name.split())
    if not name:
        raise InputError('The place name is empty. Give one such as "Pikesville, Maryland".')
    download = _Download(name, settings, refresh=refresh)
    cached = download.path.with_suffix(".place.gz")
    known = None if refresh else _load_coverage(cached)
    found = known or cover_place(download.services.find_place(name), name)
    coverage = widen(found, points)
    if coverage != found:
        _log.info("Widening the map of %s to take in the tables' coordinates.", name)
    if outside := sum(not coverage.holds(point) for point in points):
        _log.warning(
            "%d of the tables' %d coordinates lie outside the map of %s, which is widened by at most %d km. "
            "Check them and the place. For a wider map, give a larger --place, or a file with --osm.",
            *(outside, len(points), name, MAX_WIDENING_M // 1000),
        )
    street_map = download.street_map(coverage.tiles)
    if coverage != known:
        store.save_json(coverage, cached)
    return street_map


def download_area(bounds: Bounds, settings: DownloadSettings, *, refresh: bool = False) -> StreetMap:
    """Return the map of a box, as `download_place` does of a place."""
    box = bounds.rounded_outward(GRID_PER_DEGREE)
    label = "the area from {:.2f},{:.2f} to {:.2f},{:.2f}".format(*box)
    return _Download(label, settings, refresh=refresh).street_map(tiles_of([box], label))


def overpass_query(box: Bounds, timeout_s: float = 180) -> str:
    """Ask for everything in a box that `assemble` uses."""
    wanted = [
        'way["highway"]',
        'way["route"="ferry"]',
        *(f'way["{key}"~"{values}"]' for key, values in OBSTACLE_TAGS.items()),
        'relation["type"~"^restriction"]',
        'nwr["addr:housenumber"]',
        'nwr["addr:housename"]',
        'way["addr:interpolation"]',
        'relation["type"="associatedStreet"]',
        f'nwr["name"]["boundary"="administrative"]["admin_level"~"{TOWN_LEVELS}"]',
    ]
    wanted += [
        f'nwr["name"]["{key}"~"{values}"]' if values else f'nwr["name"]["{key}"]'
        for key, values in PLACE_TAGS.items()
    ]
    within = "({:.6f},{:.6f},{:.6f},{:.6f});".format(*box)
    selected = "".join(selector + within for selector in wanted)
    return f"[out:json][timeout:{math.ceil(timeout_s)}];({selected});(._;>;);out;"


class _Download:
    """Fetches a map tile by tile. Each tile is cached as it arrives, so that a second run resumes."""

    def __init__(self, label: str, settings: DownloadSettings, *, refresh: bool) -> None:
        self._label, self._limit_s, self._refresh = label, settings.timeout_seconds, refresh
        self._urls = (
            _url("overpass_url", settings.overpass_url),
            _url("nominatim_url", settings.nominatim_url),
        )
        self.path = store.cache_path(label.casefold(), self._urls)
        # Lists the tiles that an unfinished refresh has fetched.
        self._refreshed_path = self.path.with_suffix(".refreshed.gz")

    @cached_property
    def services(self) -> "Services":
        from geobus.osm.services import Services  # OSMnx takes seconds to import.

        return Services(*self._urls, self._limit_s)

    def street_map(self, tiles: list[Bounds]) -> StreetMap:
        cached = store.cache_path(self.path.name, [overpass_query(tile) for tile in tiles])
        if not self._refresh and (street_map := store.load(cached)) is not None:
            written_s = min(_written_s(path) or math.inf for path in (cached, *map(self._tile_path, tiles)))
            _log.info(
                "Using the map of %s downloaded on %s.", self._label, datetime.date.fromtimestamp(written_s)
            )
            return street_map
        _log.info("Downloading the map of %s, for at most %g s a tile.", self._label, self._limit_s)
        street_map = assemble(from_overpass(self._elements(tiles)))
        _remove(self._refreshed_path)
        if not len(street_map.way_ids):
            _remove(*map(self._tile_path, tiles))
            raise ServiceError(
                f"Overpass sent no streets for {self._label}. Check the place, and that the server "
                "covers it, or use a local extract with --osm."
            )
        store.save(street_map, cached)
        return street_map

    def _tile_path(self, tile: Bounds) -> Path:
        return store.cache_path(self.path.name, overpass_query(tile)).with_suffix(".tile.gz")

    def _elements(self, tiles: list[Bounds]) -> Iterator[dict[str, Any]]:
        is_recent = time.time() - _written_s(self._refreshed_path) < _REFRESH_RESUMES_S
        refreshed = (is_recent and store.load_json(self._refreshed_path)) or []
        for done, tile in enumerate(tiles):
            path = self._tile_path(tile)
            elements = store.load_json(path) if not self._refresh or path.name in refreshed else None
            if elements is None:
                elements = self._fetch(tile, tiles[:done], len(tiles))
                store.save_json(elements, path)
                if self._refresh:
                    refreshed.append(path.name)
                    store.save_json(refreshed, self._refreshed_path)
            _log.info("Tile %d of %d has %s map elements.", done + 1, len(tiles), f"{len(elements):,}")
            yield from elements

    def _fetch(self, tile: Bounds, finished: list[Bounds], tile_count: int) -> list[dict[str, Any]]:
        try:
            return self.services.overpass(overpass_query(tile, self._limit_s))
        except ServiceError as error:
            if not (kept := sum(self._tile_path(each).is_file() for each in finished)):
                raise
            raise ServiceError(
                f"{error} The next run resumes: {kept} of the {tile_count} tiles are kept."
            ) from error


def _load_coverage(path: Path) -> Coverage | None:
    stored = store.load_json(path)
    return Coverage(*([Bounds(*box) for box in boxes] for boxes in stored)) if stored else None


def _written_s(path: Path) -> float:
    """Return when a file was written, or 0 if it is missing."""
    with suppress(OSError):
        return path.stat().st_mtime
    return 0


def _remove(*paths: Path) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _url(key: str, setting: str | None) -> str:
    variable = f"GEOBUS_{key.upper()}"
    # A user can have changed OSMnx's settings only if OSMnx is already imported.
    of_osmnx = getattr(sys.modules.get("osmnx.settings"), key, _PUBLIC_URLS[key])
    url = (setting or os.environ.get(variable) or of_osmnx).strip()
    if not re.match(r"(?i)https?://([^/\s\[\]]+|\[[0-9a-f:]+\](:\d+)?)(/|$)", url):
        raise InputError(f"download.{key} or {variable} must be a web address, such as {_PUBLIC_URLS[key]}")
    return url.rstrip("/").removesuffix("/interpreter").removesuffix("/search")
