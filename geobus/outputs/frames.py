"""A plan as pandas and GeoPandas tables, in WGS 84. They hold the office's private columns too."""

from typing import Any

import geopandas as gpd
import pandas as pd

from geobus.model.plan import PlanRecord, Unplanned
from geobus.outputs import layers
from geobus.outputs.index import PlanIndex
from geobus.outputs.paths import trace_paths

# Types that can hold a missing value, so that an unknown grade does not turn the others into floats.
_DTYPES: dict[type, Any] = {str: "string", int: "Int64", float: "float64", bool: "bool"}


def to_frame(layer: layers.Layer) -> gpd.GeoDataFrame:
    """Return a layer as a GeoDataFrame, whose columns keep their types even when it is empty."""
    columns = {
        name: pd.Series([row[name] for row in layer.rows], dtype=_DTYPES[kind])
        for name, kind in layer.columns.items()
    }
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(layer.shapes, crs="EPSG:4326"))


def stops_frame(record: PlanRecord) -> gpd.GeoDataFrame:
    """Return a row for each stop, at the point where the bus stops."""
    return to_frame(layers.stops(PlanIndex(record), private=True))


def trips_frame(record: PlanRecord) -> gpd.GeoDataFrame:
    """Return a row for each trip, with its whole path as a line."""
    plan = PlanIndex(record)
    return to_frame(layers.trips(plan, trace_paths(plan), private=True))


def students_frame(record: PlanRecord) -> gpd.GeoDataFrame:
    """Return a row for each row of the roster, at the home, with its stops, buses and times."""
    return to_frame(layers.students(PlanIndex(record)))


def unplanned_frame(record: PlanRecord) -> pd.DataFrame:
    """Return a row for each row of the input that is not planned, with the reason."""
    return pd.DataFrame([row.model_dump() for row in record.unplanned], columns=list(Unplanned.model_fields))
