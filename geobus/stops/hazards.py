"""Applies the district's own hazards: roads, other lines such as railways, and areas."""

import logging
from collections.abc import Sequence

import numpy as np
import shapely

from geobus.geocode.name_index import NameIndex
from geobus.geocode.words import split_words
from geobus.model.errors import InputError
from geobus.model.settings.walking import WalkingSettings
from geobus.roads import edges as road_edges
from geobus.roads.arrays import Flags
from geobus.roads.local_knowledge import LocalRoad, local_speeds, read_local_roads
from geobus.stops.edges import Edges, Shapes
from geobus.stops.walk_rules import Kind

# How far from the middle of a road its sidewalks, or a line drawn along it, may lie.
_ROADSIDE_M = 20
_log = logging.getLogger(__name__)


def mark_hazards(edges: Edges, settings: WalkingSettings) -> Shapes:
    """Close the hazards, in place. Return the shapes on the plane that no short cut may cross."""
    entries = _entries(settings)
    if not entries:
        return np.empty(0, object)
    drawn = [entry for entry in entries if shapely.get_dimensions(entry.shape) > 0]
    shapes = np.array([_on_plane(entry, edges) for entry in drawn], object)
    for entry, shape in zip(drawn, shapes, strict=True):
        if not len(edges.tree.query(shape, "dwithin", _ROADSIDE_M)):
            _log.warning("%s: this hazard touches no street or path on the map.", entry.label)
    is_area = shapely.get_dimensions(shapes) == 2

    named, unmatched = _ways_meant(
        edges, _as_mapped([entry for entry in entries if entry not in drawn], edges)
    )
    for warning in unmatched:
        _log.warning("%s", warning)
    traced, _ = _ways_meant(edges, [entry for entry, area in zip(drawn, is_area, strict=True) if not area])
    roads = (named | traced) & (edges.kind > Kind.PATH)
    roadside = shapely.union_all(shapely.buffer(edges.tree.geometries[roads], _ROADSIDE_M, quad_segs=2))
    # What is left of a line once its roads are marked is a railway, a river or the like.
    other_lines = shapely.get_parts(shapely.difference(shapes[~is_area], roadside))

    closed = named | traced | (edges.is_sidewalk & _touched(edges, roadside, "contains"))
    closed |= _touched(edges, other_lines, "intersects") & ~edges.off_ground
    in_area = _touched(edges, shapes[is_area], "intersects")
    hazardous = roads | (in_area & (edges.kind >= Kind.BUSY))
    edges.kind[hazardous] = np.maximum(edges.kind[hazardous], Kind.HAZARD)
    edges.close(closed | in_area)
    return np.concatenate([other_lines, shapes[is_area]])


def _entries(settings: WalkingSettings) -> list[LocalRoad]:
    if settings.hazards is not None and not settings.hazards.exists():
        raise InputError(f"{settings.hazards} does not exist. Correct hazards under [walking].")
    names = [
        LocalRoad("walking.hazard_streets", name, None, None, 0)
        for name in settings.hazard_streets
        if name.strip()
    ]
    return names + read_local_roads(settings.hazards, speeds=False)


def _as_mapped(entries: Sequence[LocalRoad], edges: Edges) -> list[LocalRoad]:
    """Let a name stand for every street that it may mean: Main St is North and South Main Street too."""
    index, spellings = NameIndex(), dict[str, str]()
    for name in sorted({tags["name"] for tags in edges.street_map.way_tags if "name" in tags}):
        spellings.setdefault(index.add(name), name)
    return [
        entry._replace(street=name)
        for entry in entries
        for name in [spellings[match.key] for match in index.find(split_words(entry.street))]
        or [entry.street]
    ]


def _on_plane(entry: LocalRoad, edges: Edges) -> shapely.Geometry:
    return shapely.make_valid(
        shapely.transform(entry.shape, lambda lon_lat: edges.plane.to_xy(lon_lat[:, ::-1]))
    )


def _ways_meant(edges: Edges, entries: Sequence[LocalRoad]) -> tuple[Flags, list[str]]:
    """Match entries to edges as closed roads are matched. Also return a warning for each that fits none."""
    # A layer's own street names may differ from the map's, and its shape says enough.
    entries = [entry if entry.shape is None else entry._replace(street="") for entry in entries]
    pairs = road_edges.Edges(edges.way, edges.nodes[:, 0], edges.nodes[:, 1], edges.length_m)
    kmh, warnings = local_speeds(edges.street_map, pairs, np.ones(len(edges.way)), entries)
    return kmh == 0, warnings


def _touched(edges: Edges, shapes: Shapes | shapely.Geometry, predicate: str) -> Flags:
    touched = np.zeros(len(edges.way), bool)
    touched[edges.tree.query(np.atleast_1d(shapes), predicate)[1]] = True
    return touched
