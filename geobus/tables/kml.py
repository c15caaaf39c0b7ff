"""KML, as Google Earth and My Maps save it. Each placemark is a row, and the header counts as row 1."""

import io
import logging
from collections import defaultdict
from xml.etree.ElementTree import Element, ParseError, iterparse

from geobus.model.errors import InputError
from geobus.tables.grid import MAX_COLUMNS, MAX_ROWS, Grid, Line, check_size, clean_text, collect_lines
from geobus.tables.headers import expand, header_key
from geobus.tables.kinds import KINDS

log = logging.getLogger(__name__)

_Fields = dict[str, str]


def read_kml(data: bytes, source: str) -> list[Grid]:
    """Return the placemarks as one table, or by folder where one is named for a table, such as "Stops"."""
    check_size(source, data.count(b"</Placemark>"), MAX_ROWS, "rows")
    try:
        folders = _placemarks(data, source)
    except (ParseError, ValueError, LookupError):
        raise InputError(f"{source} is KML, but is damaged or cut short. Export it again.") from None
    if not folders:
        raise InputError(
            f"{source} is KML with no points in it. In My Maps, export it without the choice to keep "
            "the data up to date, which saves only a link."
        )
    table_names = {key for kind in KINDS for key in expand(kind.sheet_names)}
    if len(folders) > 1 and table_names.isdisjoint(map(header_key, folders)):
        log.warning("%s: the points of all its layers are read: %s.", source, ", ".join(map(repr, folders)))
        folders = {"": [{**fields, "layer": name} for name, own in folders.items() for fields in own]}
    return [_grid(name, placemarks, source) for name, placemarks in folders.items()]


def _placemarks(data: bytes, source: str) -> dict[str, list[_Fields]]:
    if b"<!ENTITY" in data:
        raise ValueError("KML has no entities")
    folders: defaultdict[str, list[_Fields]] = defaultdict(list)
    parents: list[Element] = []
    names, lines = {}, 0
    for event, element in iterparse(io.BytesIO(data.lstrip()), ("start", "end")):
        if event == "start":
            parents.append(element)
            continue
        parents.pop()
        tag = element.tag.rpartition("}")[2]
        if tag == "name" and parents and parents[-1].tag.endswith("Folder"):
            names[parents[-1]] = clean_text(element.text or "")
        elif tag == "Placemark" and parents:
            if element.find(".//{*}LineString") is not None and element.find(".//{*}Point") is None:
                lines += 1
            else:
                folders[names.get(parents[-1], "")].append(_fields(element))
            parents[-1].remove(element)
    if lines:
        log.warning("%s: lines are not read, and it has %d.", source, lines)
    return folders


def _fields(placemark: Element) -> _Fields:
    fields = {tag: placemark.findtext(f"{{*}}{tag}") or "" for tag in ("name", "address", "description")}
    own = [(data.get("name", ""), data.findtext("{*}value")) for data in placemark.iterfind(".//{*}Data")]
    own += [(data.get("name", ""), data.text) for data in placemark.iterfind(".//{*}SimpleData")]
    for name, value in own:
        fields[name.lower() if name.lower() in fields else name] = value or fields.get(name.lower(), "")
    if own:
        del fields["description"]  # My Maps repeats the other fields in it.
    if point := placemark.findtext(".//{*}Point/{*}coordinates", "").strip():
        fields["geometry_lon"], _, rest = point.partition(",")
        fields["geometry_lat"] = rest.partition(",")[0]
    elif ring := placemark.findtext(".//{*}outerBoundaryIs//{*}coordinates", "").split():
        corners = ", ".join(" ".join(corner.split(",")[:2]) for corner in ring)
        fields["geometry"] = f"POLYGON (({corners}))"
    return {name: text for name, value in fields.items() if (text := clean_text(value))}


def _grid(name: str, placemarks: list[_Fields], source: str) -> Grid:
    header = list(dict.fromkeys(field for fields in placemarks for field in fields))
    check_size(source, len(header), MAX_COLUMNS, "columns")
    rows = (Line(n, [fields.get(field, "") for field in header]) for n, fields in enumerate(placemarks, 2))
    return Grid([Line(1, header), *collect_lines(source, rows)] if header else [], name)
