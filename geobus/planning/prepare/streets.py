"""Chooses the map: a file, a graph, a named place, or the area of the tables' coordinates."""

import logging
from collections.abc import Sequence
from pathlib import Path
from statistics import median_low

from geobus import osm
from geobus.model.errors import InputError
from geobus.model.geometry import Bounds, LatLon, distance_m
from geobus.model.inputs import Where
from geobus.model.settings.plan import Settings
from geobus.osm.street_map import StreetMap
from geobus.osm.tiles import HOME_MARGIN_M
from geobus.planning.prepare.input_tables import InMemory

_log = logging.getLogger(__name__)

_EXTRACT_MARGIN_M = 10_000
# Where most rows are addresses, the district's extent is unknown until they are located.
_DISTRICT_RADIUS_M = 30_000
# A point this far from the rest is a mistake, and must not widen the map.
_STRAY_M = 120_000
# A county's extract is below this size and is read whole. A state's is above it.
_LARGE_EXTRACT_BYTES = 40_000_000
_NAMES_SOUGHT = 200
# The area is rounded to this grid, so that it stays cached as rows change.
_GRID_PER_DEGREE = 100


def load_streets(settings: Settings, in_memory: InMemory, wheres: Sequence[Where]) -> StreetMap:
    """Return the map for these locations, of which the first is a school if there is one."""
    if "osm" in in_memory:
        return osm.from_graph(in_memory["osm"])
    if settings.osm:
        _log.info("Reading the map %s.", settings.osm.name)
        return osm.read_extract(settings.osm, within=_area_to_keep(settings.osm, wheres))
    if settings.place:
        given = [where.point for where in wheres if where.point]
        return osm.download_place(settings.place, settings.download, refresh=settings.refresh, points=given)
    points = _main_cluster(wheres)
    if len(points) < max(2, len(wheres) / 2):
        raise InputError(
            "There is no map. Give --osm FILE or --place NAME, or give the table `lat` and `lon` columns."
        )
    area = Bounds.around(points, HOME_MARGIN_M)
    return osm.download_area(area, settings.download, refresh=settings.refresh)


def _area_to_keep(path: Path, wheres: Sequence[Where]) -> Bounds | None:
    if not path.is_file() or path.stat().st_size < _LARGE_EXTRACT_BYTES:
        return None
    points = _main_cluster(wheres)
    margin_m = _EXTRACT_MARGIN_M if all(where.point for where in wheres) else _DISTRICT_RADIUS_M
    if not points:
        found = osm.find_in_extract(path, [where.text for where in wheres[:_NAMES_SOUGHT]])
        points = [LatLon(found.south, found.west), LatLon(found.north, found.east)] if found else []
    return Bounds.around(points, margin_m).rounded_outward(_GRID_PER_DEGREE) if points else None


def _main_cluster(wheres: Sequence[Where]) -> list[LatLon]:
    points = [where.point for where in wheres if where.point]
    if not points:
        return []
    middle = LatLon(median_low(p.lat for p in points), median_low(p.lon for p in points))
    return [point for point in points if distance_m(point, middle) < _STRAY_M]
