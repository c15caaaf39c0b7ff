"""The streets that a map shows behind its routes, so that it needs no tiles."""

import numpy as np
import shapely

from geobus.model.geometry import METRES_PER_DEGREE, Bounds, encode_lines
from geobus.model.plan import Street
from geobus.osm.street_map import StreetMap, Tags

_CLASSES_BY_RANK = (
    ("motorway", "trunk", "motorway_link", "trunk_link"),
    ("primary", "secondary", "primary_link", "secondary_link"),
    ("tertiary", "tertiary_link"),
    ("unclassified", "residential", "living_street", "road", "busway"),
    ("service",),
)
STREET_RANKS = {kind: rank for rank, kinds in enumerate(_CLASSES_BY_RANK) for kind in kinds}
_CLUTTER = ("driveway", "parking_aisle", "drive-through")
_TOLERANCE_M = 2


def backdrop(street_map: StreetMap, bounds: Bounds) -> tuple[Street, ...]:
    """Return the drivable streets in a box, merged by name and lightly simplified, the smallest first."""
    owners = np.repeat(np.arange(len(street_map.way_ids)), np.diff(street_map.way_starts))
    kinds = {way: _rank_and_name(tags) for way, tags in enumerate(street_map.way_tags) if _is_shown(tags)}
    ways = np.array(sorted(kinds, key=kinds.__getitem__, reverse=True), np.int64)
    points = np.column_stack([street_map.node_lat, street_map.node_lon])[street_map.way_nodes]
    lines = shapely.clip_by_rect(shapely.linestrings(points, indices=owners)[ways], *bounds)
    pieces, of_way = shapely.get_parts(lines, return_index=True)
    if not (kept := ~shapely.is_empty(pieces)).any():
        return ()
    places: dict[tuple[int, str], int] = {}
    groups = [places.setdefault(kinds[way], len(places)) for way in ways[of_way[kept]].tolist()]
    merged, of_group = shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(pieces[kept], indices=groups)), return_index=True
    )
    simple = shapely.simplify(merged, _TOLERANCE_M / METRES_PER_DEGREE)
    starts = np.concatenate([[0], np.cumsum(shapely.get_num_coordinates(simple))])
    listed = list(places)
    return tuple(
        Street(rank=listed[group][0], name=listed[group][1], line=line)
        for group, line in zip(
            of_group.tolist(), encode_lines(shapely.get_coordinates(simple), starts), strict=True
        )
    )


def _rank_and_name(tags: Tags) -> tuple[int, str]:
    return STREET_RANKS[tags["highway"]], tags.get("name") or tags.get("ref", "")


def _is_shown(tags: Tags) -> bool:
    return (
        tags["highway"] in STREET_RANKS and tags.get("service") not in _CLUTTER and tags.get("area") != "yes"
    )
