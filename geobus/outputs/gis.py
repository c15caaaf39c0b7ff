"""GeoJSON, GeoPackage and GPX files, in WGS 84."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path

import shapely

from geobus.model.plan import PlanTrip
from geobus.outputs.layers import Layer
from geobus.outputs.render_context import RenderContext
from geobus.outputs.safe_text import xml_text
from geobus.outputs.timetable import timetable


def geojson(layer: Layer, attribution: str) -> str:
    """Return a layer as GeoJSON, with a feature on each line."""
    dump = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    features = ",\n".join(
        f'{{"type":"Feature","properties":{dump({name: row[name] for name in layer.columns})},'
        f'"geometry":{shape or "null"}}}'
        for row, shape in zip(layer.rows, shapely.to_geojson(layer.shapes), strict=True)
    )
    return f'{{"type":"FeatureCollection","attribution":{dump(attribution)},"features":[\n{features}\n]}}\n'


def geopackage(named_layers: Mapping[str, Layer], attribution: str) -> bytes:
    """Return layers as one GeoPackage, of the version that older QGIS and ArcGIS read without a warning."""
    from pyogrio.errors import DataLayerError, DataSourceError

    from geobus.outputs.frames import to_frame

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "layers.gpkg")
        try:
            for name, layer in named_layers.items():
                to_frame(layer).to_file(
                    path,
                    layer=name,
                    engine="pyogrio",
                    geometry_type=layer.shape_kind,
                    dataset_options={"VERSION": "1.2"},
                    layer_options={"DESCRIPTION": attribution},
                )
        except (DataLayerError, DataSourceError) as error:
            raise OSError(f"the GeoPackage could not be made in {folder} ({error})") from error
        return path.read_bytes()


def gpx(plan: RenderContext, trip: PlanTrip) -> str:
    """Return a trip as GPX 1.1: its stops and schools as waypoints, and its whole path as a track."""
    points = plan.paths[trip.id].points
    track = '<trkpt lat="%.6f" lon="%.6f"/>\n' * len(points) % tuple(points.ravel().tolist())
    places = (
        (row, plan.stops[row.visit.stop] if row.visit else plan.schools.get(row.name))
        for row in timetable(plan, trip, private=False)
        if row.kind in ("stop", "school")
    )
    waypoints = [(row, place) for row, place in places if place]
    return xml_text(plan.render("trip.gpx", trip=trip, waypoints=waypoints, track=track))
