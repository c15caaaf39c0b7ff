"""The coordinates of a whole table: projected to degrees, and checked against each other."""

import statistics
from collections.abc import Callable

from geobus.model.errors import InputError
from geobus.model.geometry import LatLon, distance_m
from geobus.tables.columns import IN_SETTINGS
from geobus.tables.coordinates import (
    is_degrees,
    is_map_link,
    pair_in_text,
    parse_coordinate,
    parse_pair,
    range_fault,
)
from geobus.tables.rows import Row, RowError, Sheet

_DISTRICT_M = 100_000
_FAR_M = 300_000


class Points:
    """Each row's point. Raises InputError for a fault that most of the table shares."""

    def __init__(self, sheet: Sheet) -> None:
        if sheet.has("lat") != sheet.has("lon"):
            has, lacks = ("lat", "lon") if sheet.has("lat") else ("lon", "lat")
            if not sheet.has("address", "street", "coordinates"):
                raise InputError(
                    f"{sheet.source} has the column {sheet.title(has)!r} but none for `{lacks}`. "
                    f"Add it, or name yours {IN_SETTINGS}."
                )
        self._points: dict[int, LatLon] = {}
        self._errors: dict[int, RowError] = {}
        for row in sheet.rows:
            try:
                if not row.fault and (point := _read_point(row)):
                    self._points[row.number] = point
            except RowError as error:
                self._errors[row.number] = error
        if sheet.crs:
            self._project(sheet.crs)
        self._middle = self._check_as_a_whole(sheet.source)

    def of(self, row: Row, *, has_address: bool) -> LatLon | None:
        """Return a row's point, or None where it has none and the address must serve."""
        if row.number in self._errors:
            raise self._errors[row.number]
        point = self._points.get(row.number)
        if point is None:
            if bool(row.text("lat")) != bool(row.text("lon")):
                if not has_address:
                    raise RowError(
                        "only one of latitude and longitude is given; add the other, or an address"
                    )
                row.note("only one of latitude and longitude is given, so the address is used")
            return None
        if point == (0, 0) and has_address:
            row.note("the coordinates are 0,0, so the address is used")
            return None
        if fault := range_fault(point) or self._slip(point):
            raise RowError(fault)
        return point

    def _project(self, crs: str) -> None:
        """Convert the pairs that cannot be degrees. One setting serves all tables, and others may be."""
        projected = {number: point for number, point in self._points.items() if max(map(abs, point)) > 180}
        if projected:
            to_degrees = _transformer(crs)
            for number, (northing, easting) in projected.items():
                lon, lat = to_degrees(easting, northing)
                if not is_degrees(LatLon(lat, lon)):
                    self._errors[number] = RowError(
                        f"the coordinates lie outside {crs}; check them and `crs`"
                    )
                    del self._points[number]
                else:
                    self._points[number] = LatLon(lat, lon)

    def _check_as_a_whole(self, source: str) -> LatLon | None:
        """Return the middle of the table's points, where there are enough to have one."""
        points = {number: point for number, point in self._points.items() if point != (0, 0)}
        sound = [point for point in points.values() if is_degrees(point)]
        if 2 * len(sound) < len(points):
            number, point = next(item for item in points.items() if not is_degrees(item[1]))
            raise InputError(f"{source}, row {number} and most others: {range_fault(point)}.")
        if len(sound) < 3:
            return None
        middle = LatLon(*(statistics.median_low(axis) for axis in zip(*sound, strict=True)))
        near = sum(distance_m(point, middle) < _DISTRICT_M for point in sound)
        return middle if 2 * near > len(sound) else None

    def _slip(self, point: LatLon) -> str:
        """Name the slip of the pen that puts a point far from the rest, if one does."""
        if self._middle is None or distance_m(point, self._middle) < _FAR_M:
            return ""
        slips = (
            (LatLon(point.lon, point.lat), "latitude and longitude look swapped against the other rows"),
            (LatLon(point.lat, -point.lon), "the longitude has the opposite sign to the other rows"),
            (LatLon(-point.lat, point.lon), "the latitude has the opposite sign to the other rows"),
        )
        for meant, fault in slips:
            if distance_m(meant, self._middle) < _DISTRICT_M:
                return f"{fault}; write {meant.lat:.10g}, {meant.lon:.10g} if that is meant"
        return ""


def _read_point(row: Row) -> LatLon | None:
    if row.label("match").lower() in ("street", "none"):
        if row.label("lat"):
            row.note("the match is doubtful, so lat and lon are not used. If they are right, set it to given")
        return None
    lat = row.value("lat", lambda text: parse_coordinate(text, "ns"))
    lon = row.value("lon", lambda text: parse_coordinate(text, "ew"))
    if lat is not None and lon is not None:
        return LatLon(lat, lon)
    # A polygon is longer than any other value may be.
    if point := pair_in_text(row.label("coordinates")):
        return point
    point = None if is_map_link(row.label("coordinates")) else row.value("coordinates", parse_pair)
    return (
        point
        or pair_in_text(row.label("map_link"))
        or pair_in_text(row.label("address") or row.label("yard"))
    )


def _transformer(crs: str) -> Callable[[float, float], tuple[float, float]]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    except ProjError:
        raise InputError(
            f'`crs` under [tables] is {crs!r}, which is no coordinate system. Write one such as "EPSG:2248".'
        ) from None
