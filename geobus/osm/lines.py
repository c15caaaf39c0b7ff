"""Picks the railways, rivers and ferry routes out of raw data."""

import re
from collections import Counter

import numpy as np

from geobus.model.geometry import LatLon
from geobus.osm.elements import Elements, Way, end_to_end
from geobus.osm.street_map import FERRY, Obstacle, Tags

# The download asks for exactly these, so the patterns keep to POSIX syntax.
OBSTACLE_TAGS = {
    "railway": "^(rail|light_rail|narrow_gauge|subway|funicular|preserved|tram)$",
    "waterway": "^(river|canal)$",
}


def is_on_ground(tags: Tags) -> bool:
    """Say whether a way is neither a bridge nor a tunnel."""
    return tags.get("bridge", "no") == "no" and tags.get("tunnel", "no") in ("no", "building_passage")


def find_obstacles(elements: Elements) -> tuple[Obstacle, ...]:
    """Return the railways in use, the rivers and the canals, sorted. A clipped one is kept in pieces."""
    found = []
    for way in elements.ways.values():
        if (kind := _obstacle_kind(way.tags)) in ("", "tram"):  # A tram shares the street.
            continue
        rows = elements.nodes.find(way.node_ids)
        for piece in np.split(rows, np.flatnonzero(rows < 0)):
            line = tuple(map(LatLon._make, elements.nodes.points[piece[piece >= 0]].tolist()))
            if len(line) > 1:
                found.append(Obstacle(kind, way.tags.get("name", ""), is_on_ground(way.tags), line))
    return tuple(sorted(found))


def tram_crossings(elements: Elements) -> set[int]:
    """Return the nodes that are tagged as level crossings, and that only a tram passes."""
    kinds = [(_obstacle_kind(way.tags), way) for way in elements.ways.values() if "railway" in way.tags]
    of_trams = end_to_end([way for kind, way in kinds if kind == "tram"])[0]
    of_trains = end_to_end([way for kind, way in kinds if kind not in ("", "tram")])[0]
    nodes = np.setdiff1d(of_trams, of_trains).tolist()
    return {node for node in nodes if elements.node_tags.get(node, {}).get("railway") == "level_crossing"}


def find_ferries(elements: Elements) -> dict[int, Way]:
    """Return the ferry routes that join two ways of the map, each with `highway` set to FERRY."""
    ferries = {
        osm_id: Way({**way.tags, "highway": FERRY}, way.node_ids)
        for osm_id, way in elements.ways.items()
        if way.tags.get("route") == "ferry" and "highway" not in way.tags
    }
    if not ferries:
        return {}
    on_land = end_to_end([way for way in elements.ways.values() if "highway" in way.tags])[0]
    landings = set(np.intersect1d(end_to_end(list(ferries.values()))[0], on_land).tolist())
    nodes = {osm_id: set(way.node_ids.tolist()) for osm_id, way in ferries.items()}
    # A route that leaves the map would only stretch its bounds. One route may be drawn as several ways.
    while True:
        uses = Counter(node for route in nodes.values() for node in route)
        joined = {
            osm_id: route
            for osm_id, route in nodes.items()
            if sum(node in landings or uses[node] > 1 for node in route) > 1
        }
        if len(joined) == len(nodes):
            return {osm_id: ferries[osm_id] for osm_id in joined}
        nodes = joined


def _obstacle_kind(tags: Tags) -> str:
    for key, pattern in OBSTACLE_TAGS.items():
        if key in tags and re.search(pattern, tags[key]):
            return "" if "yes" in (tags.get("disused"), tags.get("abandoned")) else tags[key]
    return ""
