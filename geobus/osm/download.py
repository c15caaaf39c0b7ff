"""Downloads the map of a place or an area, and keeps it in the user's cache."""

import datetime
import logging
import math
import os
import re
import sys
from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from geobus.model.errors import InputError, ServiceError
from geobus.model.geometry import Bounds, LatLon, distance_m
from geobus.model.settings.download import DownloadSettings
from geobus.osm import store
from geobus.osm.assemble import assemble
from geobus.osm.elements import from_overpass
from geobus.osm.features import PLACE_TAGS, TOWN_LEVELS
from geobus.osm.lines import OBSTACLE_TAGS
from geobus.osm.street_map import StreetMap

if TYPE_CHECKING:
    from geobus.osm.services import Services

_PLACE_MARGIN_M = 2000  # Buses use roads just outside the border.
_POINT_MARGIN_M = 5000
_TILE_M = 30_000
_MAX_TILES = 25
_GRID_PER_DEGREE = 50
_PUBLIC_URLS = {
    "overpass_url": "https://overpass-api.de/api",
    "nominatim_url": "https://nominatim.openstreetmap.org/",
}
_log = logging.getLogger(__name__)


def download_place(name: str, settings: DownloadSettings, *, refresh: bool = False) -> StreetMap:
    """Return the map of a named place and 2 km around it, from the cache unless `refresh` is set.

    Raises:
        InputError: If the place is unknown or too large.
        ServiceError: If a server fails, or the time limit passes.
    """
    name = " ".join(name.split())
    if not name:
        raise InputError('The place name is empty. Give one such as "Pikesville, Maryland".')
    return _download(name, lambda services: _place_tiles(services.find_place(name), name), settings, refresh)


def download_area(bounds: Bounds, settings: DownloadSettings, *, refresh: bool = False) -> StreetMap:
    """Return the map of a box, as `download_place` does of a place."""
    # Rounding outwards lets a changed roster reuse the download, and hides where the outermost homes are.
    box = bounds.rounded_outward(_GRID_PER_DEGREE)
    label = "the area from {:.2f},{:.2f} to {:.2f},{:.2f}".format(*box)
    tiles = _few_enough(list(_tiles(box)), label)
    return _download(label, lambda _: tiles, settings, refresh)


def overpass_query(box: Bounds) -> str:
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
    return f"[out:json][timeout:180];({''.join(selector + within for selector in wanted)});(._;>;);out;"


def _download(
    label: str, find_tiles: Callable[["Services"], list[Bounds]], settings: DownloadSettings, refresh: bool
) -> StreetMap:
    urls = _url("overpass_url", settings.overpass_url), _url("nominatim_url", settings.nominatim_url)
    cached = store.cache_path(label.casefold(), urls)
    if not refresh and (street_map := store.load(cached)) is not None:
        day = datetime.date.fromtimestamp(cached.stat().st_mtime)
        _log.info("Using the map of %s downloaded on %s.", label, day)
        return street_map

    from geobus.osm.services import Services  # OSMnx takes seconds to import.

    services = Services(*urls, settings.timeout_seconds)
    _log.info("Downloading the map of %s, for at most %g s.", label, settings.timeout_seconds)
    try:
        street_map = assemble(from_overpass(_fetch(services, find_tiles(services))))
    except (KeyError, TypeError, ValueError) as error:
        raise ServiceError("Overpass sent a reply that is not map data. Check its address.") from error
    if not len(street_map.way_ids):
        raise ServiceError(
            f"Overpass sent no streets for {label}. Check the place, and that the server covers it, "
            "or use a local extract with --osm."
        )
    store.save(street_map, cached)
    return street_map


def _fetch(services: "Services", tiles: list[Bounds]) -> Iterator[dict[str, Any]]:
    for number, tile in enumerate(tiles, start=1):
        elements = services.overpass(overpass_query(tile))
        _log.info("Received part %d of %d: %s map elements.", number, len(tiles), f"{len(elements):,}")
        yield from elements


def _url(key: str, setting: str | None) -> str:
    variable = f"GEOBUS_{key.upper()}"
    # A user can have changed OSMnx's settings only if OSMnx is already imported.
    of_osmnx = getattr(sys.modules.get("osmnx.settings"), key, _PUBLIC_URLS[key])
    url = (setting or os.environ.get(variable) or of_osmnx).strip()
    if not re.match(r"(?i)https?://([^/\s\[\]]+|\[[0-9a-f:]+\](:\d+)?)(/|$)", url):
        raise InputError(f"download.{key} or {variable} must be a web address, such as {_PUBLIC_URLS[key]}")
    return url.rstrip("/").removesuffix("/interpreter").removesuffix("/search")


def _place_tiles(shape: shapely.Geometry, name: str) -> list[Bounds]:
    """Cover a place, leaving out the sea between it and any far islands."""
    margin_m = _PLACE_MARGIN_M if shape.area else _POINT_MARGIN_M
    parts = [_widened(part.bounds, margin_m) for part in shapely.get_parts(shape)]
    covered = shapely.union_all([shapely.box(*part) for part in parts])
    tiles = [tile for piece in shapely.get_parts(covered) for tile in _tiles(Bounds(*piece.bounds))]
    return _few_enough(tiles, name)


def _widened(lon_lat_box: tuple[float, float, float, float], margin_m: float) -> Bounds:
    west, south, east, north = lon_lat_box
    return Bounds.around([LatLon(south, west), LatLon(north, east)], margin_m)


def _tiles(box: Bounds) -> Iterator[Bounds]:
    middle = (box.south + box.north) / 2
    height_m = distance_m(LatLon(box.south, box.west), LatLon(box.north, box.west))
    width_m = distance_m(LatLon(middle, box.west), LatLon(middle, box.east))
    lats = np.linspace(box.south, box.north, int(height_m // _TILE_M) + 2).tolist()
    lons = np.linspace(box.west, box.east, int(width_m // _TILE_M) + 2).tolist()
    for (south, north), (west, east) in product(pairwise(lats), pairwise(lons)):
        yield Bounds(south, west, north, east)


def _few_enough(tiles: list[Bounds], label: str) -> list[Bounds]:
    if len(tiles) > _MAX_TILES:
        side_km = math.isqrt(_MAX_TILES) * _TILE_M // 1000
        raise InputError(
            f"The map of {label} is too large to download: the limit is about {side_km} km by {side_km} km. "
            "Name a smaller place, check for a stray coordinate, or use a local extract with --osm."
        )
    return tiles
