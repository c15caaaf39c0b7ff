"""Reads the district's own file of roads that are closed to buses, or slower than the map says."""

import hashlib
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from geobus.model.errors import InputError
from geobus.model.settings.roads import read_speed_kmh
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Floats, Ints
from geobus.roads.edges import Edges, node_xy, plane_of
from geobus.roads.names import name_key, name_keys

# How far a hand-drawn line or point may lie from the street that it means.
_DRAWN_WITHIN_M = 15
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_CLOSED_WORDS = ("", "0", "closed")


class LocalRoad(NamedTuple):
    """An entry of the file. It covers the roads that fit all it gives, and `kmh` is 0 if they are closed."""

    label: str
    street: str
    osm_way: int | None
    shape: Any
    kmh: float


def read_local_roads(path: Path | None, *, speeds: bool = True) -> list[LocalRoad]:
    """Read a table, or any file that GeoPandas reads, with the columns `street`, `osm_way` and `speed`.

    Without `speeds`, that last column is ignored and every entry counts as closed.
    """
    if path is None:
        return []
    if not path.exists():
        raise InputError(f"{path} does not exist. Correct local_roads under [roads].")
    entries, faults = [], []
    for label, cells, shape in _rows(path):
        try:
            entries.append(_entry(f"{path.name}, {label}", cells if speeds else cells | {"speed": ""}, shape))
        except ValueError as error:
            faults.append(f"{path.name}, {label}: {error}.")
    if faults:
        raise InputError("\n".join(faults))
    return entries


def _rows(path: Path) -> list[tuple[str, dict[str, str], Any]]:
    """Return each entry's place in the file, its cells by lower-case header, and its shape in degrees."""
    if path.suffix.lower() not in _TABLE_SUFFIXES:
        return _features(path)
    from geobus.tables import read_sheet

    sheet = read_sheet(path)
    header = [_column(title) for title in sheet.header]
    return [(f"row {row}", dict(zip(header, cells, strict=True)), None) for row, cells in sheet.rows]


def _features(path: Path) -> list[tuple[str, dict[str, str], Any]]:
    import geopandas as gpd
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        layers = {name: gpd.read_file(path, layer=name) for name in gpd.list_layers(path)["name"]}
    except (DataSourceError, DataLayerError, shapely.errors.ShapelyError, ValueError) as error:
        raise InputError(f"{path.name} cannot be read as a GIS file. Export it again as GeoJSON.") from error
    features = []
    for name, layer in layers.items():
        shapes = (
            _shapes_in_degrees(layer, path) if isinstance(layer, gpd.GeoDataFrame) else [None] * len(layer)
        )
        columns = layer.drop(columns="geometry", errors="ignore").rename(columns=_column)
        texts = columns.astype(str).where(columns.notna(), "").to_dict("index")
        where = f"layer {name}, " * (len(layers) > 1)
        features += [
            (f"{where}feature {row + 1}", texts.get(row, {}), shape) for row, shape in enumerate(shapes)
        ]
    return features


def _shapes_in_degrees(layer: Any, path: Path) -> list[Any]:  # noqa: ANN401
    shapes = (layer.geometry if layer.crs is None else layer.geometry.to_crs(4326)).to_numpy()
    if not (np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all():
        raise InputError(
            f"{path.name} does not state its coordinate system rightly. Export it again in WGS 84."
        )
    return [None if shape is None or shape.is_empty else shape for shape in shapes]


def _column(title: str) -> str:
    return "_".join(title.lower().split())


def _entry(label: str, cells: dict[str, str], shape: Any) -> LocalRoad:  # noqa: ANN401
    street, way, speed = (cells.get(column, "").strip() for column in ("street", "osm_way", "speed"))
    if shape is None:
        street = street or cells.get("name", "").strip()
    way = way.removeprefix("way/").removeprefix("w").removesuffix(".0")
    if way and not way.removeprefix("-").isdecimal():
        raise ValueError(f"{way!r} is not an OpenStreetMap way id; write its number, such as 5678901")
    if not street and not way and shape is None:
        raise ValueError("it names no road; give it a street, an osm_way or a shape")
    kmh = 0.0 if speed.lower() in _CLOSED_WORDS else read_speed_kmh(speed)
    return LocalRoad(label, street, int(way) if way else None, shape, kmh)


def digest_of(entries: list[LocalRoad]) -> str:
    """Hash the entries, for keying a cache."""
    plain = [entry._replace(shape=None if entry.shape is None else entry.shape.wkb_hex) for entry in entries]
    return hashlib.sha256(repr(plain).encode()).hexdigest()


def local_speeds(
    street_map: StreetMap, edges: Edges, usual_kmh: Floats, entries: list[LocalRoad]
) -> tuple[Floats, list[str]]:
    """Return the highest speed on each edge (0 if closed, infinite if untouched), and any warnings."""
    kmh, warnings = np.full(len(edges.way), np.inf), []
    matcher = _Matcher(street_map, edges)
    for entry in entries:
        found, share = matcher.match(entry)
        if not len(found):
            what = entry.street or (f"way {entry.osm_way}" if entry.osm_way else "its shape")
            warnings.append(
                f"{entry.label}: {what} matches no road that a bus may drive, so it has no effect."
            )
        # An edge that is only partly in a slow area is slowed in proportion.
        blended_kmh = 1 / (share / entry.kmh + (1 - share) / usual_kmh[found]) if entry.kmh else 0
        kmh[found] = np.minimum(kmh[found], blended_kmh)
    return kmh, warnings


class _Matcher:
    """Finds the edges that an entry means."""

    def __init__(self, street_map: StreetMap, edges: Edges) -> None:
        self._map, self._edges = street_map, edges

    def match(self, entry: LocalRoad) -> tuple[Ints, Floats]:
        """Return the edges, and the share of each that is covered."""
        fits = np.ones(len(self._edges.way), bool)
        if entry.street:
            fits &= np.isin(self._edges.way, self._ways_named.get(name_key(entry.street), []))
        if entry.osm_way is not None:
            fits &= self._map.way_ids[self._edges.way] == entry.osm_way
        if entry.shape is None:
            return np.flatnonzero(fits), np.ones(fits.sum())
        share = np.zeros(len(fits))
        shape = shapely.transform(entry.shape, lambda lon_lat: plane_of(self._map).to_xy(lon_lat[:, ::-1]))
        for part in shapely.get_parts(shapely.make_valid(shape)):
            near = self._tree.query(part, predicate="dwithin", distance=_DRAWN_WITHIN_M)
            near = near[fits[near]]
            if len(near):
                share[near] += _covered_share(part, self._tree.geometries[near])
        return np.flatnonzero(share), np.minimum(share[share > 0], 1)

    @cached_property
    def _ways_named(self) -> dict[str, list[int]]:
        ways = defaultdict(list)
        for way in np.unique(self._edges.way).tolist():
            for key in name_keys(self._map.way_tags[way]):
                ways[key].append(way)
        return ways

    @cached_property
    def _tree(self) -> shapely.STRtree:
        xy = node_xy(self._map)
        return shapely.STRtree(
            shapely.linestrings(np.stack((xy[self._edges.first], xy[self._edges.second]), axis=1))
        )


def _covered_share(shape: Any, lines: Any) -> Floats:  # noqa: ANN401
    """Return how much of each nearby edge an area holds, a line runs along, or a point stands on."""
    length_m = np.maximum(shapely.length(lines), 0.01)
    if shapely.get_dimensions(shape) == 0:
        return np.asarray(np.arange(len(lines)) == np.argmin(shapely.distance(shape, lines)), float)
    if shapely.get_dimensions(shape) == 2:
        return np.asarray(shapely.length(shapely.intersection(shape, lines)) / length_m)
    inside = shapely.intersection(shape.buffer(_DRAWN_WITHIN_M, cap_style="flat"), lines)
    inside_m = shapely.length(inside)
    points, owner = shapely.get_coordinates(inside, return_index=True)
    along_m = shapely.line_locate_point(shapely.line_merge(shape), shapely.points(points))
    gained_m = np.bincount(owner[1:], np.abs(np.diff(along_m)) * (np.diff(owner) == 0), len(lines))
    # A street that crosses the line, or that the line merely overshoots into, is not meant.
    runs_along = (gained_m > 0.8 * inside_m) & (
        inside_m > np.minimum(_DRAWN_WITHIN_M, 0.5 * np.minimum(length_m, shape.length))
    )
    return np.asarray(runs_along * inside_m / length_m)
