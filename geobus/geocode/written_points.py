"""Finds a point that is written in place of an address: a map link, a Plus Code or WKT."""

import re
from collections.abc import Callable
from urllib.parse import unquote, unquote_plus

import shapely
from openlocationcode import openlocationcode

from geobus.geocode.gazetteer import refusal
from geobus.geocode.stop_wordings import is_turn_off
from geobus.model.geometry import LatLon, distance_m
from geobus.model.located import Located
from geobus.tables.coordinates import pair_in_text, range_fault

_MAY_HOLD_POINT = re.compile(r"[+(]|//|\.[a-z]{2,5}/|geo:|\d{5} ?\d{5}|\d{7}|\d\.\d{4}", re.IGNORECASE)
_LINK = re.compile(
    r"(?:https?://|geo:|\b(?:[a-z\d-]+\.)+(?:com|org|gl|co|net|apple|me)(?:\.[a-z]{2})?/)\S+", re.IGNORECASE
)
_LAT, _LON = r"(?P<lat>[-+]?\d{1,2}\.\d+)", r"(?P<lon>[-+]?\d{1,3}\.\d+)"
_SEARCH_KEYS = "q|query|destination|daddr|address|where1"
# Where links keep their pin, surest first. Most links also say where the view is, which may be elsewhere.
_PINS = (
    rf".*!3d{_LAT}!4d{_LON}",
    rf".*?[?&]mlat={_LAT}&mlon={_LON}",
    rf".*?[?&](?:{_SEARCH_KEYS}|coordinate|to|sp|rtp)=(?:loc:|ll\.|point\.|~?pos\.)? ?{_LAT}[,_] ?{_LON}",
    rf".*/(?:place|search|dir(?:/[^/]*)?)/{_LAT}, ?{_LON}(?:/@|/?\?|/?$|/data)",
    rf"geo:(?!0\.0+,0\.0+){_LAT},{_LON}",
    rf".*?(?:apple|waze)\..*?[?&]ll={_LAT},{_LON}",
)
_VIEWS = (
    rf".*?/@{_LAT},{_LON}(?:,(?P<zoom>\d+)[\d.]*z)?",
    rf".*?map=(?P<zoom>\d+)[\d.]*/{_LAT}/{_LON}",
    rf".*?[?&](?:ll|center|cp|viewpoint)={_LAT}[,~]{_LON}(?:.*&(?:z|zoom|lvl)=(?P<zoom>\d+))?",
)
_SEARCH = re.compile(rf"(?:[?&](?:{_SEARCH_KEYS})=|/maps/(?:place|search)/)([^&/?#@]+)")
_LEAST_ZOOM = 15

_CODE_LETTER = "[23456789CFGHJMPQRVWX]"
_PLUS_CODE = re.compile(
    rf"(?<![\w+])(?P<area>(?:{_CODE_LETTER}{{2}}){{2,4}}(?:00){{0,2}})\+(?P<spot>{_CODE_LETTER}{{2,7}})?(?![\w+])",
    re.IGNORECASE,
)
_FULL_CODE_LETTERS = 8
_WKT = re.compile(r"\b(?:multi)?(?:point|polygon|linestring) ?z?m? ?\([-+\d.,e ()]+\)", re.IGNORECASE)
_WIDEST_SHAPE_M = 500
_PAIR = re.compile(r"(?<![\w.])[-+]?\d{1,2}\.\d{4,}, ?[-+]?\d{1,3}\.\d{4,}")
_UNREAD = (
    (
        re.compile(r"(?:^|\s)///[^\W\d]+\.[^\W\d]+\.[^\W\d]+|w3w\.co/|what3words\.com/"),
        "a what3words address",
    ),
    (re.compile(r"^(?:\d{1,2} ?[C-X] ?)?[A-Z]{2} ?\d{5} ?\d{5}\b"), "a grid reference"),
    (re.compile(r"^\d{1,2} ?[C-X] \d{6}(?:\.\d+)? ?m?E?,? \d{7}"), "a UTM position"),
)

# Given the words after a short Plus Code: a point near it, and a caveat if that is in doubt.
Reference = Callable[[str], tuple[LatLon, str]]


def written_point(text: str, reference: Reference) -> Located | None:
    """Return the point that a text holds, or why it cannot be used. None if it holds none."""
    if not _MAY_HOLD_POINT.search(text):
        return None
    if what := next((what for pattern, what in _UNREAD if pattern.search(text)), None):
        return refusal(f"this is {what}, which geobus cannot convert")
    if is_turn_off(text):
        return refusal("this name tells only where to turn off, and the stop is on a side road")
    plain = _LINK.sub(" ", text)
    found = [
        *(_of_link(link.rstrip(",.)"), reference) for link in _LINK.findall(text)),
        *(_of_plus_code(code, plain[code.end() :], reference) for code in _PLUS_CODE.finditer(plain)),
        *map(_of_wkt, _WKT.findall(plain)),
        *(_given(point) for pair in _PAIR.findall(_WKT.sub(" ", plain)) if (point := pair_in_text(pair))),
    ]
    points = [located.point for located in found if located and located.point]
    if any(distance_m(points[0], point) > _WIDEST_SHAPE_M for point in points):
        return Located("none", note="the cell holds two locations; keep one", is_address=False)
    return min(filter(None, found), key=lambda located: located.point is None, default=None)


def without_links(text: str) -> str:
    """Put in place of each link the address that it searches for, if any."""
    return _LINK.sub(lambda link: f" {_searched(link[0])}, ", text).strip(" ,") if "/" in text else text


def _searched(link: str) -> str:
    found = _SEARCH.search(link)
    return unquote_plus(found[1]) if found else ""


def _of_link(link: str, reference: Reference) -> Located | None:
    plain = unquote_plus(link)
    if pin := next(filter(None, (re.match(pattern, plain) for pattern in _PINS)), None):
        return _given(LatLon(float(pin["lat"]), float(pin["lon"])))
    if point := pair_in_text(_searched(link)):
        return _given(point)
    if code := _PLUS_CODE.search(unquote(link).replace("%2B", "+")) or _PLUS_CODE.search(_searched(link)):
        return _of_plus_code(code, _searched(link).partition(code[0])[2], reference)
    if view := next(filter(None, (re.match(pattern, plain) for pattern in _VIEWS)), None):
        if int(view["zoom"] or _LEAST_ZOOM) >= _LEAST_ZOOM:
            note = "the link has no pin; took the middle of its view"
            return _given(LatLon(float(view["lat"]), float(view["lon"])), note)
        return refusal("the link shows a wide area, with no pin")
    if _searched(link):
        return None
    return refusal("the link holds no coordinates, and geobus does not open links; paste the full link")


def _of_plus_code(found: re.Match[str], after: str, reference: Reference) -> Located | None:
    code, note = found[0].upper(), ""
    if not openlocationcode.isValid(code):
        return None
    if not found["spot"]:
        return refusal("this Plus Code covers several streets; add the characters after its +")
    if len(found["area"]) < _FULL_CODE_LETTERS:
        near, note = reference(after)
        code = openlocationcode.recoverNearest(code, *near)
    if not openlocationcode.isFull(code):
        return refusal("this Plus Code is not valid; check its first characters")
    lat, lon = openlocationcode.decode(code).latlng()
    return _given(LatLon(round(lat, 7), round(lon, 7)), note)


def _of_wkt(text: str) -> Located:
    shape = shapely.from_wkt(text, on_invalid="ignore")
    if shape is None or shape.is_empty:
        return refusal("this WKT cannot be read; write it as POINT (lon lat)")
    west, south, east, north = shape.bounds
    middle = LatLon(shape.centroid.y, shape.centroid.x)
    if not range_fault(middle) and distance_m(LatLon(south, west), LatLon(north, east)) > _WIDEST_SHAPE_M:
        return refusal(f"this WKT shape is over {_WIDEST_SHAPE_M} m wide; write one point")
    return _given(middle)


def _given(point: LatLon, note: str = "") -> Located:
    if fault := range_fault(point):
        return Located("none", note=fault.partition(", or if")[0], is_address=False)
    return Located("given", point, note=note)
