"""Finds a district in a state-sized extract, without holding the state in memory."""

import logging
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import osmium
from osmium.filter import IdFilter, TagFilter

from geobus.model.geometry import Bounds, LatLon, distance_m
from geobus.osm import store
from geobus.osm.extract import content_key
from geobus.osm.features import other_names
from geobus.osm.map_file import reading
from geobus.osm.street_map import Tags

_SCHOOLS = [("amenity", kind) for kind in ("school", "kindergarten", "college", "university")]
_TOWNS = [("place", kind) for kind in ("city", "town", "village", "suburb", "hamlet")]
_NEAR_TOWN_M = 15_000
_ONE_PLACE_M = 5000
_ONE_DISTRICT_M = 40_000
_FILLER_WORDS = frozenset({"school", "the"})
_log = logging.getLogger(__name__)


class _Landmark(NamedTuple):
    tags: Tags
    point: LatLon


def find_in_extract(path: Path, wheres: Sequence[str]) -> Bounds | None:
    """Return the least box that holds these school names or addresses, or None if none is found.

    Where a school or house is not on the map, the town after its comma stands in for it. One that fits
    several distant places is left out, unless its town tells them apart. The answer is cached.
    """
    cached = store.cache_path(content_key(path), tuple(wheres)).with_suffix(".area.gz")
    if stored := store.load_json(cached):
        return Bounds(*stored)
    _log.info("Looking for the district in %s.", path.name)
    numbers = {number for where in wheres for number in re.findall(r"\b\d+[A-Za-z]?\b", where)}
    landmarks = _landmarks(path, sorted(numbers))
    points = [point for where in wheres for point in _locate(where, landmarks)]
    if not points:
        return None
    # A namesake in another county must not stretch the box.
    clusters = ([point for point in points if distance_m(point, hub) < _ONE_DISTRICT_M] for hub in points)
    largest = max(clusters, key=len)
    bounds = Bounds.around(largest)
    store.save_json(bounds, cached)
    return bounds


def _landmarks(path: Path, house_numbers: Sequence[str]) -> list[_Landmark]:
    """Read the schools, the towns and the houses with these numbers. Libosmium skips all else."""
    wanted = TagFilter(*_SCHOOLS, *_TOWNS, *(("addr:housenumber", number) for number in house_numbers))
    found: list[_Landmark] = []
    by_node: dict[int, list[Tags]] = {}
    by_way: dict[int, Tags] = {}
    with reading(path) as source:
        for item in osmium.FileProcessor(source).with_filter(wanted):
            if isinstance(item, osmium.osm.Node):
                found.append(_Landmark(dict(item.tags), LatLon(item.lat, item.lon)))
            elif isinstance(item, osmium.osm.Way) and len(item.nodes):
                by_node.setdefault(item.nodes[0].ref, []).append(dict(item.tags))
            elif isinstance(item, osmium.osm.Relation):
                by_way |= {member.ref: dict(item.tags) for member in item.members if member.type == "w"}
        for way in _with_ids(source, osmium.osm.WAY, list(by_way)):
            if isinstance(way, osmium.osm.Way) and len(way.nodes) and way.id in by_way:
                by_node.setdefault(way.nodes[0].ref, []).append(by_way[way.id])
        for node in _with_ids(source, osmium.osm.NODE, list(by_node)):
            if isinstance(node, osmium.osm.Node):
                found += [_Landmark(tags, LatLon(node.lat, node.lon)) for tags in by_node.get(node.id, ())]
    return found


def _with_ids(
    source: osmium.io.File, kind: osmium.osm.osm_entity_bits, ids: list[int]
) -> osmium.FileProcessor:
    elements = osmium.FileProcessor(source, kind)
    # The filter takes no negative ids, which only small, hand-edited files have.
    return elements if min(ids, default=0) < 0 else elements.with_filter(IdFilter(ids))


def _locate(where: str, landmarks: Sequence[_Landmark]) -> list[LatLon]:
    first, *rest = (_words(part) for part in where.split(","))
    rest = [[word for word in part if not word.isdecimal()] for part in rest]
    towns = [
        one.point for one in landmarks if "place" in one.tags and _words(one.tags.get("name", "")) in rest
    ]
    points = [one.point for one in landmarks if first and _is_meant(first, one.tags)]
    if towns:
        near = [point for point in points if any(distance_m(point, town) < _NEAR_TOWN_M for town in towns)]
        points = near or towns
    return points if all(distance_m(point, points[0]) < _ONE_PLACE_M for point in points) else []


def _is_meant(words: list[str], tags: Tags) -> bool:
    if "name" in tags and any(_alike(words, _words(name)) for name in (tags["name"], *other_names(tags))):
        return True
    number = tags.get("addr:housenumber", "").casefold()
    return number in words and _alike([w for w in words if w != number], _words(tags.get("addr:street", "")))


def _alike(typed: list[str], mapped: list[str]) -> bool:
    """Say whether each typed word is the mapped word or a shortening of it, as "Rd" is of "Road"."""
    return len(typed) == len(mapped) > 0 and all(
        short == full or (short.isalpha() and re.match(".*".join(short), full))
        for short, full in zip(typed, mapped, strict=True)
    )


def _words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter) and letter not in "'’")
    return [word for word in re.findall(r"[^\W_]+", plain) if word not in _FILLER_WORDS]
