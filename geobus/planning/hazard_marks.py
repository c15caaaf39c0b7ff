"""Places that no student may walk through, marked as circles in the district's GeoJSON file of hazards."""

import json
import math
from pathlib import Path
from typing import Any

from geobus.folders import Merged, write_file
from geobus.model.errors import InputError
from geobus.model.geometry import METRES_PER_DEGREE, LatLon

HAZARD_RADIUS_M = 30
_CORNERS = 16
_CENTRE = "marked_at"


def marked_hazards(path: Path | None) -> list[LatLon]:
    """Return the centres of the marks. The file's other features are the office's own."""
    layer = _read(path) if path else None
    return [centre for feature in (layer["features"] if layer else ()) if (centre := _centre(feature))]


def mark_hazard(path: Path, point: LatLon, *, marked: bool = True) -> None:
    """Add a mark to the file, or take one out."""
    if (layer := _read(path)) is None:
        raise InputError(
            f"Hazards can be marked only in a GeoJSON file in degrees, and yours are in {path.name}. "
            "Add this one there, or save that file as GeoJSON."
        )
    features = [feature for feature in layer["features"] if _centre(feature) != point]
    layer["features"] = [*features, _circle(point)] if marked else features
    write_file(path, Merged(json.dumps(layer, indent=1).encode()))


def _read(path: Path) -> dict[str, Any] | None:
    if not path.exists():
        return {"type": "FeatureCollection", "features": []}
    try:
        layer = dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
    is_in_degrees = "crs" not in layer or "CRS84" in str(layer["crs"])
    return layer if is_in_degrees and isinstance(layer.get("features"), list) else None


def _centre(feature: dict[str, Any]) -> LatLon | None:
    text = (feature.get("properties") or {}).get(_CENTRE)
    return LatLon(*map(float, text.split(","))) if text else None


def _circle(centre: LatLon) -> dict[str, Any]:
    north = HAZARD_RADIUS_M / METRES_PER_DEGREE
    east = north / math.cos(math.radians(centre.lat))
    angles = [math.tau * (corner % _CORNERS) / _CORNERS for corner in range(_CORNERS + 1)]
    ring = [[centre.lon + east * math.cos(angle), centre.lat + north * math.sin(angle)] for angle in angles]
    return {
        "type": "Feature",
        "properties": {_CENTRE: f"{centre.lat},{centre.lon}"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
