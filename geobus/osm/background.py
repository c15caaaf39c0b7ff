"""The streets that a map shows behind its routes, so that it needs no tiles."""

import numpy as np
import shapely

from geobus.model.geometry import METRES_PER_DEGREE, Bounds, encode_line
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
    points = np.column_stack([street_map.node_lat, street_map.node_lon])[street_map.way_nodes]
    lines = shapely.clip_by_rect(shapely.linestrings(points, indices=owners), *bounds)
    pieces, ways = shapely.get_parts(lines, return_index=True)
    groups: dict[tuple[int, str], list[shapely.LineString]] = {}
    for piece, way in zip(pieces, ways.tolist(), strict=True):
        tags = street_map.way_tags[way]
        if _is_shown(tags) and not piece.is_empty:
            name = tags.get("name") or tags.get("ref", "")
            groups.setdefault((STREET_RANKS[tags["highway"]], name), []).append(piece)
    streets = []
    for (rank, name), group in sorted(groups.items(), key=lambda item: item[0], reverse=True):
        merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(group)))
        for line in shapely.simplify(merged, _TOLERANCE_M / METRES_PER_DEGREE):
            text = encode_line(shapely.get_coordinates(line).tolist())
            streets.append(Street(name=name, rank=rank, line=text))
    return tuple(streets)


def _is_shown(tags: Tags) -> bool:
    return (
        tags["highway"] in STREET_RANKS and tags.get("service") not in _CLUTTER and tags.get("area") != "yes"
    )
