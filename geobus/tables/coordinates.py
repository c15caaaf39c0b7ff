"""Coordinates as people write them."""

import re

from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import Where
from geobus.tables.cells import parse_number, plain
from geobus.tables.grid import clean_text

_DECIMAL = re.compile(r"-?\d{1,9}\.\d+")
_WKT = re.compile(r"(?i)(?:srid=\d+; ?)?((?:multi)?(?:point|polygon|linestring) ?z?m? ?\(.*\))")
_MAP_LINK = re.compile(r"(?i)^(https?://|geo:)|\b[2-9CFGHJMPQRVWX]{4,8}\+[2-9CFGHJMPQRVWX]{2,3}\b")
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(rf"{_PART} ?[°:d ] ?(?:{_PART} ?[':m ]? ?(?:(?<=[':m ]){_PART} ?(?:\"|'')?)?)?")
_MARKS = str.maketrans("º˚′’″”", "°°''\"\"")
# Where one cell may part into two coordinates, surest first.
_PARTINGS = (r"[;/|]", r", ", r"(?<=[nsNS]),? ?", r",? (?=[ewEW])", r",", r" ")


def parse_coordinate(text: str, hemispheres: str) -> float:
    """Read `-76.7`, `-76,7`, `76.7 W` or `76°42'0"W`. `hemispheres` is "ns" or "ew"."""
    if _DECIMAL.fullmatch(text):
        return float(text)
    digits, sign = plain(text.translate(_MARKS)), 1
    letter = rf"[{hemispheres}]"
    if found := re.fullmatch(rf"({letter}) ?(\d.*)|(\d.*?) ?({letter})", digits):
        digits, sign = found[2] or found[3], -1 if (found[1] or found[4]) in "sw" else 1
    elif found := re.fullmatch(rf"-(\d.*?)(?: ?{hemispheres[1]})?|\((\d.*)\)|(\d.*)-", digits):
        digits, sign = found[1] or found[2] or found[3], -1
    try:
        return sign * parse_number(digits)
    except ValueError:
        if found := _SEXAGESIMAL.fullmatch(digits):
            degrees, minutes, seconds = (parse_number(part) for part in found.groups("0"))
            if minutes < 60 and seconds < 60:
                return sign * (degrees + minutes / 60 + seconds / 3600)
    raise ValueError(f"{text!r} is not a coordinate; write decimal degrees, such as 39.4012 or -76.7791")


def parse_pair(text: str) -> LatLon:
    """Read `lat, lon` from one cell, or WKT such as `POINT (lon lat)`. The range is not checked."""
    if wkt := _WKT.fullmatch(text):
        return _point_of_shape(wkt[1])
    for parting in _PARTINGS:
        halves = re.split(parting, text.strip("()[] "))
        if len(halves) == 2:
            try:
                return LatLon(parse_coordinate(halves[0], "ns"), parse_coordinate(halves[1], "ew"))
            except ValueError:
                continue
    raise ValueError(f"{text!r} is not a latitude and a longitude; write them as 39.4012, -76.7791")


def _point_of_shape(wkt: str) -> LatLon:
    import shapely

    shape = shapely.from_wkt(wkt, on_invalid="ignore")
    if shape is None or shape.is_empty or "Line" in shape.geom_type or not shape.is_valid:
        raise ValueError(
            "the shape is not a point or a simple polygon; write one as POINT (-76.7791 39.4012)"
        )
    point = shape.representative_point()
    return LatLon(point.y, point.x)


def is_map_link(text: str) -> bool:
    """Say whether a cell holds a Plus Code or a link, which the geocoder reads."""
    return bool(_MAP_LINK.search(text))


def pair_in_text(text: str) -> LatLon | None:
    """Return the point that stands where an address could. "12 N, 34 W" and "10 20" are addresses."""
    if not re.search(r"\d[.°º]|\d ?\)+$|^[-+]?\d+ ?, ?[-+]?\d+$|\d,\d+; ?-?\d", text):
        return None
    try:
        return parse_pair(text)
    except ValueError:
        return None


def is_degrees(point: LatLon) -> bool:
    """Say whether a pair can be a latitude and a longitude."""
    return abs(point.lat) <= 90 and abs(point.lon) <= 180


def range_fault(point: LatLon) -> str:
    """Say why a pair is no place to plan for, or return ""."""
    if point == (0, 0):
        return "the coordinates are 0,0, which stands for a place not found; correct them or give an address"
    if is_degrees(point):
        return ""
    if is_degrees(LatLon(point.lon, point.lat)):
        return (
            f"the latitude {point.lat:g} is beyond 90; latitude and longitude look swapped, so exchange them"
        )
    return (
        f"the coordinates {point.lat:.10g}, {point.lon:.10g} are out of range for degrees; correct them, "
        'or if they are projected, name their system under [tables] in the settings, as crs = "EPSG:2248"'
    )


def parse_where(text: str) -> Where:
    """Read an address, an intersection, a place name or `lat,lon`."""
    line = " ".join(clean_text(text).split())
    point = pair_in_text(line)
    if point is None:
        return Where(line)
    if fault := range_fault(point):
        raise InputError(f"{line!r} cannot be used: {fault.partition(', or if')[0]}.")
    return Where(point=point)
