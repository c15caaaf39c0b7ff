"""Reads the user's own address points and address ranges from CSV and GIS files."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from geobus.geocode.address_columns import (
    PARTS_AFTER,
    PARTS_BEFORE,
    find_columns,
    has_ranges,
    possible_parts,
    with_parts,
)
from geobus.geocode.house_numbers import mapped_numbers
from geobus.geocode.ranges import AddressRange
from geobus.geocode.street_names import spell_out
from geobus.geocode.words import split_words, without_asides
from geobus.model.errors import InputError
from geobus.model.geometry import Bounds, LatLon
from geobus.model.settings.geocoding import GeocodingSettings
from geobus.osm.street_map import MapAddress
from geobus.tables.headers import header_key

_NUMBER_FIRST = re.compile(r"(?P<number>(?:[NSEW]\d+ ?[NSEW]?)?\d[\w/-]*(?: \d/\d)?),? (?P<street>.+)")
_NUMBER_LAST = re.compile(r"(?P<street>.+) (?P<number>\d[\w/-]*(?: [A-Za-z])?)")
_WHOLE_FLOAT = re.compile(r"\d+\.0+")
_NO_VALUE = frozenset({"none", "nan", "null", "<null>", "n/a", "not stated", "unincorporated", "unknown"})
_TEXT_SUFFIXES = (".txt", ".dat", ".tab")
_log = logging.getLogger(__name__)


class _Feature(NamedTuple):
    """A record's fields by our names, and its shape in degrees."""

    fields: Mapping[str, str]
    shape: shapely.Geometry


class _Layer(NamedTuple):
    """A layer's records within the map, and the column of each field."""

    features: list[_Feature]
    columns: Mapping[str, str]


def read_address_files(
    settings: GeocodingSettings, area: Bounds
) -> tuple[list[MapAddress], list[AddressRange]]:
    """Return the address points and ranges of the user's files that lie in the area."""
    points: list[MapAddress] = []
    ranges: list[AddressRange] = []
    used: set[str] = set()
    for path in settings.address_files:
        count_before = len(points) + len(ranges)
        for features, columns in _read_file(path, dict(settings.address_columns.items()), area):
            # Some counties' points also carry the range of their block.
            is_ranges = has_ranges(columns) and any(shapely.get_dimensions(f.shape) == 1 for f in features)
            new_ranges = [block for feature in features for block in _ranges(feature)] if is_ranges else []
            new_points = [] if is_ranges else _points(features)
            _log.info(
                "Read %d %s from %s, with the columns %s.",
                *(len(new_points or new_ranges), "address ranges" if is_ranges else "addresses", path.name),
                ", ".join(f"{field} = {title}" for field, title in columns.items()),
            )
            points += new_points
            ranges += new_ranges
            used |= set(map(header_key, columns.values()))
        if len(points) + len(ranges) == count_before:
            raise InputError(
                f"{path} has no address within the map. Check that it covers this district and, unless its "
                "coordinates are degrees, that it is a GIS file that names its coordinate system."
            )
    unused = [title for title in settings.address_columns.values() if header_key(title) not in used]
    if unused and settings.address_files:
        _log.warning("No address file has a column %s. Correct address_columns.", " or ".join(unused))
    return points, ranges


def _read_file(path: Path, chosen: Mapping[str, str], area: Bounds) -> list[_Layer]:
    import pyogrio
    from pyproj.exceptions import ProjError

    if not path.exists():
        raise InputError(f"{path} does not exist. Correct address_files under [geocoding] in the settings.")
    source = _gdal_name(path)
    try:
        layers = [pyogrio.read_info(source, layer=name) for name, _ in pyogrio.list_layers(source)]
        usable = [(layer, columns) for layer in layers if (columns := find_columns(layer["fields"], chosen))]
        if not usable:
            raise InputError(
                f"{path} has no columns for a house number and a street. Name them under [geocoding] in the "
                'settings, as address_columns = { number = "...", street = "..." }. '
                f"It has: {', '.join(field for layer in layers for field in layer['fields'])[:300]}."
            )
        return [_read_layer(source, layer, columns, area) for layer, columns in usable]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ProjError, UnicodeError) as error:
        raise InputError(
            f"{path} cannot be read as addresses. Give a UTF-8 CSV file, a GeoPackage, a GeoJSON file, or a "
            "Shapefile with all its parts (zipped or not)."
        ) from error


def _gdal_name(path: Path) -> str:
    """GDAL unpacks a .gz file, and takes a .txt file for a table, only if it is told to."""
    is_packed = path.suffix.lower() == ".gz"
    name = f"/vsigzip/{path.resolve()}" if is_packed else str(path.resolve())
    suffix = (path.with_suffix("") if is_packed else path).suffix.lower()
    return f"CSV:{name}" if suffix in _TEXT_SUFFIXES else name


def _read_layer(source: str, layer: Mapping[str, Any], columns: Mapping[str, str], area: Bounds) -> _Layer:
    import pyogrio.raw
    from pyproj import Transformer

    titles = list(layer["fields"])
    wanted = sorted({*columns.values(), *possible_parts(titles, columns)})
    options: dict[str, Any] = {"layer": layer["layer_name"], "columns": wanted, "datetime_as_string": True}
    if layer["driver"] == "CSV" and {"lat", "lon"} <= columns.keys():
        options |= {"X_POSSIBLE_NAMES": columns["lon"], "Y_POSSIBLE_NAMES": columns["lat"]}
    elif not layer["geometry_type"]:
        raise InputError(
            f"{Path(source).name} has no coordinates. Give a GIS file, or a CSV file with lat and lon."
        )
    to_degrees = Transformer.from_crs(layer["crs"] or "EPSG:4326", "EPSG:4326", always_xy=True)
    box = to_degrees.transform_bounds(area.west, area.south, area.east, area.north, direction="INVERSE")
    try:
        meta, _, blobs, values = pyogrio.raw.read(source, bbox=box, force_2d=True, **options)
    except UnicodeError:
        meta, _, blobs, values = pyogrio.raw.read(
            source, bbox=box, force_2d=True, encoding="cp1252", **options
        )
    shapes = shapely.from_wkb(blobs, on_invalid="ignore")
    shapes = shapely.transform(shapes, lambda xys: np.column_stack(to_degrees.transform(*xys.T.tolist())))
    texts = {
        title: [_text(str(value)) for value in column.tolist()]
        for title, column in zip(meta["fields"], values, strict=True)
    }
    columns = _without_repeats(with_parts(titles, columns, texts), texts)
    present = np.flatnonzero(~(shapely.is_missing(shapes) | shapely.is_empty(shapes))).tolist()
    features = [
        _Feature({field: texts[title][i] for field, title in columns.items()}, shapes[i]) for i in present
    ]
    return _Layer(features, columns)


@lru_cache(maxsize=1 << 12)
def _text(value: str) -> str:
    text = " ".join(value.split())
    return (
        "" if text.lower() in _NO_VALUE else text.partition(".")[0] if _WHOLE_FLOAT.fullmatch(text) else text
    )


def _without_repeats(columns: Mapping[str, str], texts: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Leave out a part that most of the names hold already. A single Park Place Pl may be real."""
    names = texts[columns.get("street") or columns.get("full_street") or columns["address"]]
    kept = dict(columns)
    for field in columns.keys() & {*PARTS_BEFORE, *PARTS_AFTER}:
        pairs = {pair for pair in zip(names, texts[columns[field]], strict=True) if all(pair)}
        if 2 * sum(_has_words(name, part) and name != part for name, part in pairs) > len(pairs):
            del kept[field]
    return kept


@lru_cache(maxsize=1 << 14)
def _has_words(name: str, part: str) -> bool:
    words, wanted = ({spell_out([word])[0] for word in split_words(text)} for text in (name, part))
    return wanted < words


def _points(features: Sequence[_Feature]) -> list[MapAddress]:
    """Return each point's address. A parcel or a building stands at its centre."""
    centres = shapely.get_coordinates(shapely.centroid([feature.shape for feature in features])).tolist()
    points = []
    for (fields, _), (lon, lat) in zip(features, centres, strict=True):
        number, street = _number_and_street(fields)
        if street and number.strip("0"):
            city, postcode = fields.get("city", ""), fields.get("postcode", "")
            points.append(MapAddress(number, street, city, postcode, round(lat, 7), round(lon, 7)))
    return list(dict.fromkeys(points))


def _number_and_street(fields: Mapping[str, str]) -> tuple[str, str]:
    line = fields.get("address", "")
    number = fields.get("full_number") or _joined_number(fields) or (line if line.isdecimal() else "")
    street = _whole_street(fields, number)
    # A column called NAME may hold an owner's, which the whole address then lacks.
    if number and street and (" " not in line or _shares_word(line, fields.get("street") or street)):
        return number, street
    line = without_asides(line).partition(",")[0].strip()
    found = _NUMBER_FIRST.fullmatch(line) or _NUMBER_LAST.fullmatch(line)
    return (found["number"], found["street"]) if found else (number, street)


def _shares_word(line: str, street: str) -> bool:
    line = line.casefold()
    return any(word in line for word in street.casefold().split())


def _joined_number(fields: Mapping[str, str]) -> str:
    prefix, number, suffix = (fields.get(part, "") for part in ("number_prefix", "number", "number_suffix"))
    if not number:
        return ""
    if prefix.rstrip("-").isdecimal():
        prefix, number = f"{prefix.rstrip('-')}-", number.zfill(2)
    number = number if number.startswith(prefix) else prefix + number
    return number if number.endswith(suffix) else f"{number} {suffix}"


def _whole_street(fields: Mapping[str, str], number: str = "") -> str:
    """Return the street's whole name, from its own column or from its parts."""
    name, whole = fields.get("street", ""), fields.get("full_street", "")
    if number and not name.startswith(f"{number} ") and whole.count(" ") > 1:
        whole = whole.removeprefix(f"{number} ")
    if whole and name and _has_words(whole, name):
        return whole
    parts = (*map(fields.get, PARTS_BEFORE), name or whole, *map(fields.get, PARTS_AFTER))
    return " ".join(filter(None, parts)) if name or whole else ""


def _ranges(feature: _Feature) -> Iterator[AddressRange]:
    fields, street = feature.fields, _whole_street(feature.fields)
    line = tuple(LatLon(lat, lon) for lon, lat in shapely.get_coordinates(feature.shape).tolist())
    for side in ("left", "right"):
        firsts, lasts = (mapped_numbers(fields[f"{side}_{end}"]) for end in ("first", "last"))
        if firsts and lasts and street and len(line) > 1:
            first, last = firsts[0].as_hyphenated(), lasts[0].as_hyphenated()
            postcode = fields.get(f"{side}_postcode") or fields.get("postcode", "")
            if last.value:
                yield AddressRange(
                    street, first.value, last.value, side == "left", postcode, line, last.is_hyphenated
                )
