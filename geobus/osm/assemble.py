"""Turns raw data from any source into a `StreetMap`."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from geobus.osm.elements import Elements, Nodes, Way, end_to_end
from geobus.osm.features import find_addresses, find_places
from geobus.osm.lines import find_ferries, find_obstacles, tram_crossings
from geobus.osm.store import digest_of
from geobus.osm.street_map import Restriction, StreetMap, Tags

# A street's node keeps its tags if it has one of these, alone or with a suffix such as `:conditional`.
_NODE_KEYS = frozenset(
    {"highway", "barrier", "crossing", "railway", "entrance", "traffic_calming", "noexit", "ford", "junction"}
    | {"access", "foot", "vehicle", "motor_vehicle", "psv", "bus", "school_bus", "amenity"}
    | {"maxheight", "maxwidth", "maxweight", "maxweightrating", "maxaxleload", "maxlength"}
    | {"motorcar", "locked", "traffic_signals", "seasonal"}
)
# Values such as `GB:nsl_single` begin with the country.
_COUNTRY_KEYS = frozenset({"addr:country", "maxspeed:type", "source:maxspeed", "zone:traffic", "maxspeed"})
_COUNTRY_CODE = re.compile(r"([A-Z]{2})(?:$|[:-])")


def assemble(elements: Elements) -> StreetMap:
    """Build the map. It has no ways if the data has no streets or paths."""
    streets = {osm_id: way for osm_id, way in elements.ways.items() if "highway" in way.tags}
    highways = sorted((streets | find_ferries(elements)).items())
    rows, starts, owners = _unbroken_pieces([way for _, way in highways], elements.nodes)
    used, way_nodes = np.unique(rows, return_inverse=True)
    nodes = Nodes(elements.nodes.ids[used], elements.nodes.points[used])
    way_ids = np.array([highways[owner][0] for owner in owners], np.int64)
    way_tags = tuple(highways[owner][1].tags for owner in owners)
    houses = [tags for tags in elements.node_tags.values() if "addr:housenumber" in tags]
    houses += [way.tags for way in elements.ways.values() if "addr:housenumber" in way.tags]
    street_map = StreetMap(
        node_ids=nodes.ids,
        node_lat=nodes.points[:, 0].copy(),
        node_lon=nodes.points[:, 1].copy(),
        node_tags=_useful_node_tags(elements, nodes),
        way_ids=way_ids,
        way_starts=starts,
        way_nodes=way_nodes.astype(np.int32),
        way_tags=way_tags,
        restrictions=_restrictions(elements, set(way_ids.tolist())),
        addresses=find_addresses(elements),
        places=find_places(elements),
        obstacles=find_obstacles(elements),
        country=_country((*way_tags, *houses)),
        digest="",
    )
    return replace(street_map, digest=digest_of(street_map))


def _unbroken_pieces(ways: list[Way], nodes: Nodes) -> tuple[NDArray[np.intp], NDArray[np.int64], list[int]]:
    """Cut ways where nodes are missing: return the pieces' node rows, their starts, and each piece's way."""
    node_ids, owners = end_to_end(ways)
    stutter = np.zeros(len(node_ids), bool)
    stutter[1:] = (node_ids[1:] == node_ids[:-1]) & (owners[1:] == owners[:-1])
    rows, owners = nodes.find(node_ids[~stutter]), owners[~stutter]
    joined = np.zeros(len(rows) + 1, bool)  # Whether each node is linked to the one before it.
    joined[1:-1] = (rows[1:] >= 0) & (rows[:-1] >= 0) & (owners[1:] == owners[:-1])
    kept = joined[:-1] | joined[1:]
    starts = np.flatnonzero(~joined[:-1][kept])
    return rows[kept], np.append(starts, kept.sum()).astype(np.int64), owners[kept][starts].tolist()


def _useful_node_tags(elements: Elements, nodes: Nodes) -> dict[int, Tags]:
    all_keys = {key for tags in elements.node_tags.values() for key in tags}
    useful = {key for key in all_keys if key.partition(":")[0] in _NODE_KEYS}
    ids = sorted(osm_id for osm_id, tags in elements.node_tags.items() if not useful.isdisjoint(tags))
    rows = nodes.find(ids).tolist()
    of_trams = tram_crossings(elements)
    return {
        row: {
            **elements.node_tags[osm_id],
            **({"railway": "tram_level_crossing"} if osm_id in of_trams else {}),
        }
        for row, osm_id in zip(rows, ids, strict=True)
        if row >= 0
    }


def _restrictions(elements: Elements, way_ids: set[int]) -> tuple[Restriction, ...]:
    return tuple(
        Restriction(osm_id, tags, members)
        for osm_id, (tags, members) in sorted(elements.relations.items())
        if tags.get("type", "").startswith("restriction")
        and any(kind == "w" and member in way_ids for _, kind, member in members)
    )


def _country(all_tags: Iterable[Tags]) -> str:
    votes: Counter[str] = Counter()
    for tags in all_tags:
        if "tiger:county" in tags or "tiger:cfcc" in tags:  # Left by the import of the US census's roads.
            votes["US"] += 1
        for key in _COUNTRY_KEYS.intersection(tags):
            if found := _COUNTRY_CODE.match(tags[key]):
                votes["GB" if found[1] == "UK" else found[1]] += 1
    return max(sorted(votes), key=votes.__getitem__, default="")
