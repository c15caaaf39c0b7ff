"""Reads a local extract, with no network."""

import hashlib
import logging
from pathlib import Path

from geobus.model.errors import InputError
from geobus.model.geometry import Bounds
from geobus.osm import store
from geobus.osm.assemble import assemble
from geobus.osm.opl import read_elements
from geobus.osm.street_map import StreetMap

_log = logging.getLogger(__name__)


def read_extract(path: Path, *, within: Bounds | None = None) -> StreetMap:
    """Read an .osm.pbf, .osm, .osm.gz or .osm.bz2 file. The result is cached on the file's contents.

    Args:
        path: The file.
        within: The only area to keep, which lets a state-sized file fit in memory.

    Raises:
        InputError: If the file is missing, is not OpenStreetMap data, or has no streets in the area.
    """
    cached = store.cache_path(content_key(path), within and tuple(map(float, within)))
    if (street_map := store.load(cached)) is not None:
        return street_map
    _log.info("The map is not in the cache yet, so this run takes longer.")
    street_map = assemble(read_elements(path, within))
    if not len(street_map.way_ids):
        where = "" if within is None else " between {:.3f},{:.3f} and {:.3f},{:.3f}".format(*within)
        raise InputError(f"The map {path} has no streets{where}. Give an extract that covers the district.")
    store.save(street_map, cached)
    return street_map


def content_key(path: Path) -> str:
    """Hash a map file, or say why it cannot be read."""
    if not path.is_file():
        fault = "is not a file" if path.exists() else "does not exist"
        raise InputError(f"The map {path} {fault}. Give the path of an extract, such as town.osm.pbf.")
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"The map {path} cannot be read: {error.strerror}.") from error
