"""Picks the addresses and named places out of raw data."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import shapely

from geobus.model.geometry import LatLon
from geobus.osm.elements import Elements, Relation, Way, end_to_end
from geobus.osm.street_map import MapAddress, MapPlace, Tags

# A named element is a place if it has one of these keys, with a value that fits the pattern. The first that
# fits is its kind. The download asks for exactly these, so the patterns keep to POSIX syntax.
PLACE_TAGS = {
    "amenity": "",
    "place": "^(city|town|village|hamlet|borough|suburb|quarter|neighbourhood|locality|square|farm)$",
    "shop": "",
    "leisure": "^(park|playground|sports_centre|stadium|pitch|swimming_pool|golf_course|marina)$",
    "tourism": "",
    "office": "",
    "railway": "^(station|halt|tram_stop)$",
    "highway": "^bus_stop$",
    "landuse": "^(education|depot|industrial|residential|retail|commercial|cemetery)$",
    "building": "",
}
# Towns and their parts. Counties and above would bring whole borders with them.
TOWN_LEVELS = "^(7|8|9|10)$"
NAMED_HOUSE = "addr:housename=yes"

_OUTLINED_KINDS = re.compile(
    r"=(school|kindergarten|college|university|childcare|education|depot|bus_depot|bus_station|industrial)$"
    r"|^(boundary|place)="
)
_OTHER_NAME_KEYS = ("official_name", "alt_name", "short_name", "loc_name", "old_name")
_NAME_IN_A_LANGUAGE = re.compile(r"name:[a-z]{2,3}(-[A-Za-z]+)?")
_CITY_KEYS = ("addr:city", "addr:town", "addr:village", "addr:hamlet", "addr:suburb")
_INTERPOLATION_STEPS = {"odd": 2, "even": 2, "all": 1}
_MAX_INTERPOLATED = 500

# A node, way or relation, as ("n" or "w" or "r", OSM id).
_Key = tuple[str, int]


def find_addresses(elements: Elements) -> tuple[MapAddress, ...]:
    """Return the addresses on nodes, buildings and interpolation lines, sorted and without repeats."""
    house_streets = {
        (kind, osm_id): relation.tags.get("name", "")
        for _, relation in sorted(elements.relations.items())
        if relation.tags.get("type") == "associatedStreet"
        for _, kind, osm_id in relation.members
    }
    numbered = {key: tags for key, tags in _tagged(elements) if "addr:housenumber" in tags}
    found = {
        key: _address(numbered[key], house_streets.get(key, ""), centre)
        for key, centre in _centres(elements, list(numbered)).items()
    }
    lines = (way for way in elements.ways.values() if "addr:interpolation" in way.tags)
    between = [address for way in lines for address in _interpolate(way, found, elements)]
    return tuple(sorted({address for address in (*found.values(), *between) if address.street}))


def find_places(elements: Elements) -> tuple[MapPlace, ...]:
    """Return the named places and houses, sorted and without repeats."""
    named = {key: (tags, kind) for key, tags in _tagged(elements) if (kind := place_kind(tags))}
    places = set()
    for key, centre in _centres(elements, list(named)).items():
        tags, kind = named[key]
        grounds = _grounds(elements, key) if key[0] != "n" and _OUTLINED_KINDS.search(kind) else None
        outline = () if grounds is None else tuple(LatLon(*point) for point in grounds.exterior.coords)
        point = centre if grounds is None else _inside(grounds)
        places.add(MapPlace(tags["name"], other_names(tags), kind, *point, outline))
    houses = {key: tags["addr:housename"] for key, tags in _tagged(elements) if "addr:housename" in tags}
    for key, centre in _centres(elements, list(houses)).items():
        places.add(MapPlace(houses[key], (), NAMED_HOUSE, *centre, ()))
    return tuple(sorted(places))


def place_kind(tags: Tags) -> str:
    """Return a place's main tag, or nothing if the tags are not those of a named place."""
    if "name" not in tags:
        return ""
    if tags.get("boundary") == "administrative" and re.search(TOWN_LEVELS, tags.get("admin_level", "")):
        # A street or a river that carries a stretch of a border is not the town.
        return "" if "highway" in tags or "waterway" in tags else "boundary=administrative"
    for key, pattern in PLACE_TAGS.items():
        if key in tags and re.search(pattern, tags[key]):
            return f"{key}={tags[key]}"
    return ""


def other_names(tags: Tags) -> tuple[str, ...]:
    """Return what else a place is called."""
    keys = (*_OTHER_NAME_KEYS, *sorted(filter(_NAME_IN_A_LANGUAGE.fullmatch, tags)))
    names = (name.strip() for key in keys for name in tags.get(key, "").split(";"))
    return tuple(dict.fromkeys(name for name in names if name and name != tags["name"]))


def _tagged(elements: Elements) -> Iterator[tuple[_Key, Tags]]:
    yield from ((("n", osm_id), tags) for osm_id, tags in elements.node_tags.items())
    yield from ((("w", osm_id), way.tags) for osm_id, way in elements.ways.items())
    for osm_id, relation in elements.relations.items():
        if relation.tags.get("type") in ("multipolygon", "boundary"):
            yield ("r", osm_id), relation.tags


def _outer_ways(elements: Elements, relation: Relation) -> list[Way]:
    ids = (osm_id for role, kind, osm_id in relation.members if kind == "w" and role in ("outer", ""))
    return [elements.ways[osm_id] for osm_id in ids if osm_id in elements.ways]


def _corners(elements: Elements, key: _Key) -> Way:
    kind, osm_id = key
    if kind == "n":
        return Way({}, np.array([osm_id]))
    if kind == "r":
        return Way({}, np.unique(end_to_end(_outer_ways(elements, elements.relations[osm_id]))[0]))
    node_ids = elements.ways[osm_id].node_ids
    return Way({}, node_ids[1:] if len(node_ids) > 1 and node_ids[0] == node_ids[-1] else node_ids)


def _centres(elements: Elements, keys: Sequence[_Key]) -> dict[_Key, LatLon]:
    """Return the mean of each element's corners, leaving out an element that has none in the data."""
    node_ids, owners = end_to_end([_corners(elements, key) for key in keys])
    rows = elements.nodes.find(node_ids)
    owners, points = owners[rows >= 0], elements.nodes.points[rows[rows >= 0]]
    counts = np.bincount(owners, minlength=len(keys))
    sums = np.column_stack([np.bincount(owners, column, len(keys)) for column in points.T])
    means = (sums / counts.clip(min=1)[:, None]).round(7).tolist()
    return {key: LatLon(*mean) for key, mean, count in zip(keys, means, counts, strict=True) if count}


def _grounds(elements: Elements, key: _Key) -> shapely.Polygon | None:
    """Return the largest ring, in (lat, lon), that the element's unclipped ways close."""
    kind, osm_id = key
    ways = [elements.ways[osm_id]] if kind == "w" else _outer_ways(elements, elements.relations[osm_id])
    lines = [
        shapely.LineString(points)
        for way in ways
        if len(points := elements.nodes.points_of(way.node_ids)) == len(way.node_ids) > 1
    ]
    return max(shapely.polygonize(lines).geoms, key=lambda ring: ring.area, default=None)


def _inside(grounds: shapely.Polygon) -> LatLon:
    point = grounds.centroid if grounds.contains(grounds.centroid) else grounds.point_on_surface()
    return LatLon(round(point.x, 7), round(point.y, 7))


def _address(tags: Tags, default_street: str, point: LatLon) -> MapAddress:
    street = tags.get("addr:street") or tags.get("addr:place") or default_street
    city = next((tags[key] for key in _CITY_KEYS if key in tags), "")
    number = tags["addr:housenumber"]
    if "addr:block_number" in tags and "addr:street" not in tags:
        # Japan numbers the blocks of a district, whose name then stands for the street's.
        street = "".join(tags.get(key, "") for key in ("addr:quarter", "addr:neighbourhood")) or street
        number = f"{tags['addr:block_number']}-{number}"
    return MapAddress(number, street, city, tags.get("addr:postcode", ""), *point)


def _interpolate(way: Way, known: dict[_Key, MapAddress], elements: Elements) -> Iterator[MapAddress]:
    """Yield the houses that an interpolation line implies between its numbered nodes."""
    step = _INTERPOLATION_STEPS.get(way.tags["addr:interpolation"])
    houses = [known.get(("n", node_id)) for node_id in way.node_ids.tolist()]
    ends = [(at, house) for at, house in enumerate(houses) if house and house.number.isdecimal()]
    for (start, first), (end, last) in pairwise(ends):
        low, high = sorted((int(first.number), int(last.number)))
        if step is None or high - low > _MAX_INTERPOLATED * step:
            continue
        line = shapely.LineString(elements.nodes.points_of(way.node_ids[start : end + 1]))
        street = first.street or way.tags.get("addr:street", "")
        for number in range(low + step, high, step):
            share = abs(number - int(first.number)) / (high - low)
            lat, lon = (round(degrees, 7) for degrees in line.interpolate(share, normalized=True).coords[0])
            yield first._replace(number=str(number), street=street, lat=lat, lon=lon)
