"""Explains that a place is cut off by water."""

import numpy as np

from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import FERRY, StreetMap
from geobus.roads.arrays import Flags, Ints, pieces_of
from geobus.roads.links import Links
from geobus.roads.rules import street_name, way_rule


def beyond_ferry(
    street_map: StreetMap, links: Links, near: Ints, served: Flags, settings: RoadSettings
) -> str:
    """Name the ferry that lands on the roads of some links, if no road joins those to the served links."""
    ferries = [way for way, tags in enumerate(street_map.way_tags) if tags["highway"] == FERRY]
    if not ferries:
        return ""
    ends, count = links.end_nodes(), len(street_map.node_ids)
    piece = pieces_of(ends, count)[ends[:, 0]]
    if np.isin(piece[near], piece[served]).any():
        return ""
    island = links.node[np.repeat(np.isin(piece, piece[near]), np.diff(links.starts))]
    with_ferries, reason = settings.model_copy(update={"ferries": True}), ""
    for way in ferries:
        if way not in links.way and np.isin(street_map.nodes_of(way), island).any():
            tags = street_map.way_tags[way]
            ferry = f"it lies beyond a ferry ({street_name(tags) or f'way {street_map.way_ids[way]}'})"
            if not settings.ferries and way_rule(tags, with_ferries).ferry:
                return f"{ferry}; set ferries = true under [roads] to use it, or give a stop at the pier"
            reason = f"{ferry} that does not take this bus; give a stop at the pier"
    return reason
