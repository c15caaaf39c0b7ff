"""Data frames, and GIS files by way of them. The header counts as row 1, as in a spreadsheet."""

import warnings
from pathlib import Path

import pandas as pd

from geobus.model.errors import InputError
from geobus.tables.grid import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    Grid,
    Line,
    check_size,
    collect_lines,
    value_text,
)

_NOT_A_POINT = "a line"


def read_frame(frame: object, source: str, name: str = "") -> Grid:
    """Return a DataFrame's rows. A GeoDataFrame's geometry becomes two last columns, in degrees."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A table must be a path or a DataFrame, not {type(frame).__name__}.")
    check_size(source, len(frame), MAX_ROWS, "rows")
    check_size(source, frame.count().sum(), MAX_CELLS, "cells")
    columns = [
        _column(level, frame.index.get_level_values(level))
        for level in frame.index.names
        if level is not None and level not in frame.columns
    ]
    columns += [
        _column(header, values) for header, values in frame.items() if values.dtype.name != "geometry"
    ]
    if shapes := [header for header, dtype in frame.dtypes.items() if dtype.name == "geometry"]:
        active = getattr(frame, "active_geometry_name", None)
        columns += _point_columns(frame[active if active in shapes else shapes[0]], source)
    rows = list(zip(*columns, strict=True))
    if isinstance(frame.columns, pd.RangeIndex):  # Read with header=None: the labels are not a row.
        rows = rows[1:]
    return Grid(collect_lines(source, (Line(n, list(row)) for n, row in enumerate(rows, 1))), name)


def _column(header: object, values: "pd.Series | pd.Index") -> list[str]:
    label = " ".join(map(str, header)) if isinstance(header, tuple) else header
    cells = zip(values.tolist(), values.isna().tolist(), strict=True)
    return [value_text(label), *("" if missing else value_text(value) for value, missing in cells)]


def _point_columns(column: "pd.Series", source: str) -> list[list[str]]:
    import geopandas
    from pyproj.exceptions import ProjError

    shapes = geopandas.GeoSeries(column)
    # GeoJSON claims degrees by default, whatever it holds. Such points pass unchanged, and are caught later.
    if shapes.crs is not None and not shapes.crs.is_engineering:
        try:
            shapes = shapes.to_crs("EPSG:4326")
        except ProjError:
            raise InputError(f"{source}: its coordinate system is unknown. Save it in WGS 84.") from None
    lats, lons = ["geometry_lat"], ["geometry_lon"]
    for shape in shapes:
        if shape is None or shape.is_empty:
            lat = lon = ""
        elif "Line" in shape.geom_type:
            lat = lon = _NOT_A_POINT
        else:
            point = shape.representative_point()
            lat, lon = (value_text(round(value, 9)) for value in (point.y, point.x))
        lats.append(lat)
        lons.append(lon)
    return [lats, lons]


def read_layers(path: Path, source: str, encoding: str | None) -> list[Grid]:
    """Return every layer of a GeoJSON, GeoPackage or Shapefile."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import ShapelyError

    try:
        with warnings.catch_warnings(action="ignore"):
            layers = [str(name) for name, _ in pyogrio.list_layers(path)]
            return [read_frame(_read_layer(path, name, source, encoding), source, name) for name in layers]
    except (DataSourceError, DataLayerError, ShapelyError, ValueError) as error:
        raise InputError(
            f"{source} cannot be read as GeoJSON, a GeoPackage or a Shapefile. Export it again; "
            "a Shapefile needs its .shx, .dbf and .prj files beside it."
        ) from error


def _read_layer(path: Path, layer: str, source: str, encoding: str | None) -> "pd.DataFrame":
    import pyogrio

    info = pyogrio.read_info(path, layer=layer)
    if info["driver"] not in ("GeoJSON", "GPKG", "ESRI Shapefile"):
        raise ValueError(info["driver"])
    check_size(source, info["features"], MAX_ROWS, "rows")
    check_size(source, len(info["fields"]), MAX_COLUMNS, "columns")
    options = {"DATE_AS_STRING": "YES"} if info["driver"] == "GeoJSON" else {}
    if encoding and info["driver"] == "ESRI Shapefile" and not path.with_suffix(".cpg").exists():
        options["encoding"] = encoding
    frame = pyogrio.read_dataframe(path, layer=layer, fid_as_index=True, **options)
    # A GeoPackage keeps its key apart from the other columns, and it may be the office's own id.
    key = info["fid_column"]
    return frame.rename_axis(key if key and key.lower() != "fid" else None)
