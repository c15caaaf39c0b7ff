"""Keeps a `StreetMap` in the user's cache folder, as NumPy arrays and JSON."""

import gzip
import hashlib
import json
import logging
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from geobus.folders import cache_folder, replacing
from geobus.model.geometry import LatLon
from geobus.osm.street_map import MapAddress, MapPlace, Obstacle, Restriction, StreetMap

# Raise this whenever the same data would give another map.
_FORMAT = 3
_ARRAYS = ("node_ids", "node_lat", "node_lon", "way_ids", "way_starts", "way_nodes")
_log = logging.getLogger(__name__)


def cache_path(*key: object) -> Path:
    """Return where the map with this key is kept."""
    return cache_folder("maps") / f"{hashlib.sha256(repr((_FORMAT, key)).encode()).hexdigest()[:32]}.npz"


def digest_of(street_map: StreetMap) -> str:
    """Hash a map's contents."""
    digest = hashlib.sha256(_as_json(street_map))
    for name in _ARRAYS:
        digest.update(getattr(street_map, name).tobytes())
    return digest.hexdigest()


def save(street_map: StreetMap, path: Path) -> None:
    """Store a map. A cache that cannot be written costs only time."""
    arrays = {name: getattr(street_map, name) for name in _ARRAYS}
    try:
        with replacing(path) as scratch:
            rest = np.frombuffer(_as_json(street_map), np.uint8)
            np.savez(scratch, rest=rest, digest=street_map.digest, **arrays)
    except OSError as error:
        _log.warning("The map cannot be cached (%s). Set GEOBUS_CACHE_DIR to a writable folder.", error)


def load(path: Path) -> StreetMap | None:
    """Return a stored map, or None if it is missing or damaged, which the archive's checksums reveal."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            arrays = {name: stored[name] for name in _ARRAYS}
            rest, digest = json.loads(stored["rest"].tobytes()), str(stored["digest"])
        return StreetMap(
            **arrays,
            node_tags=dict(rest["node_tags"]),
            way_tags=tuple(rest["tag_sets"][index] for index in rest["way_tag_sets"]),
            restrictions=tuple(
                Restriction(osm_id, tags, tuple(map(tuple, members)))
                for osm_id, tags, members in rest["restrictions"]
            ),
            addresses=tuple(map(MapAddress._make, rest["addresses"])),
            places=tuple(
                MapPlace(name, tuple(others), kind, lat, lon, tuple(map(LatLon._make, outline)))
                for name, others, kind, lat, lon, outline in rest["places"]
            ),
            obstacles=tuple(
                Obstacle(kind, name, on_ground, tuple(map(LatLon._make, line)))
                for kind, name, on_ground, line in rest["obstacles"]
            ),
            country=rest["country"],
            digest=digest,
        )
    except Exception:  # noqa: BLE001  NumPy parses an array's header before the checksum is seen.
        return None


def save_json(value: object, path: Path) -> None:
    """Store plain data, packed and so with a checksum. A cache that cannot be written costs only time."""
    with suppress(OSError), replacing(path) as scratch:
        scratch.write_bytes(gzip.compress(json.dumps(value).encode(), compresslevel=1))


def load_json(path: Path) -> Any:  # noqa: ANN401
    """Return what `save_json` stored, or None if it is missing or damaged."""
    with suppress(OSError, ValueError, EOFError, zlib.error):
        return json.loads(gzip.decompress(path.read_bytes()))
    return None


def _as_json(street_map: StreetMap) -> bytes:
    tag_sets: dict[frozenset[tuple[str, str]], int] = {}
    indexes = [tag_sets.setdefault(frozenset(tags.items()), len(tag_sets)) for tags in street_map.way_tags]
    rest = {
        "tag_sets": [dict(tags) for tags in tag_sets],
        "way_tag_sets": indexes,
        "node_tags": list(street_map.node_tags.items()),
        "restrictions": street_map.restrictions,
        "addresses": street_map.addresses,
        "places": street_map.places,
        "obstacles": street_map.obstacles,
        "country": street_map.country,
    }
    return json.dumps(rest, sort_keys=True, separators=(",", ":")).encode()
