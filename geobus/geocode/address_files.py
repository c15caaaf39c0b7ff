"""Reads the user's own address points, and Census TIGER address ranges, from CSV and GIS files."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from geobus.geocode.house_numbers import mapped_numbers
from geobus.geocode.ranges import AddressRange
from geobus.geocode.street_names import spell_out
from geobus.geocode.words import split_words, without_asides
from geobus.model.errors import InputError
from geobus.model.geometry import Bounds, LatLon
from geobus.model.settings.geocoding import GeocodingSettings
from geobus.osm.street_map import MapAddress

# Each field's usual column names, best first, in lower case and without punctuation. They cover
# OpenAddresses, the NENA and National Address Database schemas, Esri's address model and TIGER.
_COLUMN_NAMES = {
    "number": "number housenumber addrhousenumber addnumber addnum addrnum addressnumber addressnum housenum "
    "houseno housenbr hsenum streetnumber streetnum stnum stnumber num hausnummer hausnr hnr",
    "number_suffix": "addnumsuf addnumsuffix addrnumsuf numbersuffix numsuffix",
    "street": "fullname fullstreet fullstreetname stnamfull stfullname fullstname street addrstreet "
    "streetname stname strname roadname rdname strasse",
    "direction_before": "stpredir predir prefixdir streetprefix stprefix prefix prd",
    "type_before": "stpretyp pretype",
    "type_after": "stpostyp posttype streettype sttype strtype roadtype suftype streetsuffix stsuffix sts",
    "direction_after": "stposdir postdir sufdir suffixdir pod",
    "address": "address fulladdress fulladdr siteaddress siteaddr situsaddress streetaddress addr",
    "city": "city postcity postcomm postalcity addrcity town municipality incmuni community ort",
    "postcode": "postcode zip zipcode zip5 postalcode addrpostcode plz",
    "lat": "lat latitude y",
    "lon": "lon long lng longitude x",
    "left_first": "lfromhn lfromadd",
    "left_last": "ltohn ltoadd",
    "right_first": "rfromhn rfromadd",
    "right_last": "rtohn rtoadd",
    "left_postcode": "zipl",
    "right_postcode": "zipr",
}
_RANGE_FIELDS = frozenset({"street", "left_first", "left_last", "right_first", "right_last"})
_NUMBER_FIRST = re.compile(r"(?P<number>\d[\w/-]*(?: \d/\d)?),? (?P<street>.+)")
_NUMBER_LAST = re.compile(r"(?P<street>.+) (?P<number>\d[\w/-]*(?: [A-Za-z])?)")
_NO_VALUE = frozenset({"none", "nan", "null", "<null>"})
_log = logging.getLogger(__name__)


class _Feature(NamedTuple):
    """A record's fields by our names, and its shape in degrees."""

    fields: Mapping[str, str]
    shape: shapely.Geometry


def read_address_files(
    settings: GeocodingSettings, area: Bounds
) -> tuple[list[MapAddress], list[AddressRange]]:
    """Return the address points and ranges of the user's files that lie in the area."""
    points: list[MapAddress] = []
    ranges: list[AddressRange] = []
    for path in settings.address_files:
        features = _read_file(path, dict(settings.address_columns.items()), area)
        new_ranges = [block for f in features if f.fields.keys() >= _RANGE_FIELDS for block in _ranges(f)]
        new_points = _points([f for f in features if not f.fields.keys() >= _RANGE_FIELDS])
        if not new_points and not new_ranges:
            raise InputError(
                f"{path} has no address within the map. Check that it covers this district and, unless its "
                "coordinates are degrees, that it is a GIS file that names its coordinate system."
            )
        _log.info(
            "Read %d addresses and %d address ranges from %s.", len(new_points), len(new_ranges), path.name
        )
        points += new_points
        ranges += new_ranges
    return points, ranges


def _read_file(path: Path, chosen: Mapping[str, str], area: Bounds) -> list[_Feature]:
    import pyogrio
    from pyproj.exceptions import ProjError

    if not path.exists():
        raise InputError(f"{path} does not exist. Correct address_files under [geocoding] in the settings.")
    source = f"/vsigzip/{path.resolve()}" if path.suffix == ".gz" else str(path.resolve())
    try:
        layers = [pyogrio.read_info(source, layer=name) for name, _ in pyogrio.list_layers(source)]
        usable = [(layer, columns) for layer in layers if (columns := _find_columns(layer["fields"], chosen))]
        if not usable:
            raise InputError(
                f"{path} has no columns for a house number and a street. Name them under [geocoding] in the "
                'settings, as address_columns = { number = "...", street = "..." }. '
                f"It has: {', '.join(field for layer in layers for field in layer['fields'])[:300]}."
            )
        return [feature for layer, columns in usable for feature in _read_layer(source, layer, columns, area)]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ProjError, UnicodeError) as error:
        raise InputError(
            f"{path} cannot be read as addresses. Give a UTF-8 CSV file, a GeoPackage, a GeoJSON file, or a "
            "Shapefile with all its parts (zipped or not)."
        ) from error


def _find_columns(titles: Sequence[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """Return the column of each field, or nothing if they do not add up to an address."""
    by_key = {_key(title): title for title in titles}
    columns = {}
    for field, usual in _COLUMN_NAMES.items():
        keys = [_key(chosen.get(field, "")), *usual.split()]
        if title := next((by_key[key] for key in keys if key and key in by_key), None):
            columns[field] = title
    is_enough = (
        "address" in columns or {"number", "street"} <= columns.keys() or columns.keys() >= _RANGE_FIELDS
    )
    return columns if is_enough else {}


def _key(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold())


def _read_layer(
    source: str, layer: Mapping[str, Any], columns: Mapping[str, str], area: Bounds
) -> list[_Feature]:
    import pyogrio.raw
    from pyproj import Transformer

    options: dict[str, Any] = {"layer": layer["layer_name"], "columns": sorted(set(columns.values()))}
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
        title: list(map(_text, column.tolist())) for title, column in zip(meta["fields"], values, strict=True)
    }
    present = np.flatnonzero(~(shapely.is_missing(shapes) | shapely.is_empty(shapes))).tolist()
    return [
        _Feature({field: texts[title][i] for field, title in columns.items()}, shapes[i]) for i in present
    ]


def _text(value: object) -> str:
    text = (
        str(int(value)) if isinstance(value, float) and value.is_integer() else " ".join(str(value).split())
    )
    return "" if text.lower() in _NO_VALUE else text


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
    if fields.get("number") and fields.get("street"):
        return f"{fields['number']} {fields.get('number_suffix', '')}".strip(), _whole_street(fields)
    line = without_asides(fields.get("address", "")).partition(",")[0].strip()
    found = _NUMBER_FIRST.fullmatch(line) or _NUMBER_LAST.fullmatch(line)
    return (found["number"], found["street"]) if found else ("", "")


def _whole_street(fields: Mapping[str, str]) -> str:
    """Join a street's parts, unless the name's column already holds them."""
    name = fields["street"]
    before = [fields.get(part, "") for part in ("direction_before", "type_before")]
    after = [fields.get(part, "") for part in ("type_after", "direction_after")]
    words, head, tail = (spell_out(split_words(text)) for text in (name, " ".join(before), " ".join(after)))
    is_whole = len(words) > len(head) + len(tail) and words == (
        *head,
        *words[len(head) : len(words) - len(tail)],
        *tail,
    )
    return name if is_whole else " ".join(filter(None, (*before, name, *after)))


def _ranges(feature: _Feature) -> Iterator[AddressRange]:
    fields = feature.fields
    line = tuple(LatLon(lat, lon) for lon, lat in shapely.get_coordinates(feature.shape).tolist())
    for side in ("left", "right"):
        firsts, lasts = (mapped_numbers(fields[f"{side}_{end}"]) for end in ("first", "last"))
        if firsts and lasts and lasts[0].value and fields["street"] and len(line) > 1:
            postcode = fields.get(f"{side}_postcode", "")
            yield AddressRange(
                fields["street"], firsts[0].value, lasts[0].value, side == "left", postcode, line
            )
