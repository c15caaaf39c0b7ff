"""A list of students that was given as stops or routes. Its names and homes must not reach shared files."""

import re
from dataclasses import replace

from geobus.model.inputs import Stop
from geobus.tables.cells import parse_count
from geobus.tables.grades import parse_grade_cell
from geobus.tables.headers import LOCATION, header_key, header_words
from geobus.tables.kinds import STOPS, is_personal_header
from geobus.tables.rows import Sheet

_OF_A_STOP = re.compile(r"stop|parada|paragem|ponto|arret|haltestelle|place|landmark")
_PERSON = re.compile(
    r"[^\W\d][^\d\s&/@]*,?( [^\W\d][^\d\s&/@]*){1,3}|(student|child|pupil|rider) \w+", re.IGNORECASE
)
_PLACE_WORD = re.compile(
    r"(?i)\b(st|street|ave?|avenue|rd|road|dr|drive|ln|lane|ct|court|way|blvd|at|and|of|the|corner|stop|school"
    r"|library|church|park|cent(er|re)|hall|station|store|market|pool|office|apartments|apts|estates|farm"
    r"|square|plaza|club|house|village|entrance|gate|north|south|east|west|rue|calle|rua|place|platz)\b"
)
_ABOUT_A_PERSON = re.compile(
    r"\b(age|gender|sex|class|homeroom|teacher|e ?mail|phone|enroll\w*|door to door)\b"
)
_HOUSE = re.compile(r"\d+\w? [^&]+|[^&\d]+ \d+\w?(,.*)?")


def lists_students(sheet: Sheet, *, by_values: bool = True) -> bool:
    """Say whether a table has a row for each student or family. `by_values` also judges its names."""
    if sheet.mostly("students", _is_person):
        return True
    counts = sheet.columns.get("students")
    if any(is_personal_header(title) for column, title in enumerate(sheet.header) if column != counts):
        return counts is None or not _is_of_a_stop(sheet, "name")
    if sheet.mostly("students", lambda count: count != "1"):
        return False
    if sheet.mostly("grade", parse_grade_cell):
        return True
    has_homes = sheet.has("house_number") or any(
        sheet.mostly(f, _HOUSE.fullmatch) for f in ("address", "street")
    )
    is_about_people = any(_ABOUT_A_PERSON.search(header_words(title)) for title in sheet.header)
    has_stops = _is_of_a_stop(sheet, "id") and sheet.mostly("id", re.compile(r"\D+ \D").match)
    return by_values and (has_homes or has_stops or is_about_people) and may_name_students(sheet)


def may_name_students(sheet: Sheet) -> bool:
    """Say whether a table without counts has names that could be those of people."""
    return not sheet.has("students") and not _is_of_a_stop(sheet, "name") and sheet.mostly("name", _is_person)


def drop_personal_columns(sheet: Sheet) -> bool:
    """Drop the columns that name students. Return whether the locations that are left are their homes."""
    if not sheet.mostly("students", parse_count):
        sheet.ignore("students")
    sheet.ignore("id", "name", "stop_number")
    for column, title in enumerate(sheet.header):  # The stop's name may have lost to the student's.
        claim = STOPS.claims.get(header_key(title))
        if claim and claim.field in ("name", "label") and _OF_A_STOP.search(header_key(title)):
            sheet.columns["name"] = column
            if sheet.mostly("name", re.compile(r"\S*\d\S*").fullmatch):
                sheet.ignore("name")
    has_stops = any(_is_of_a_stop(sheet, field) for field in ("address", "street", "lat", "coordinates"))
    if has_stops or sheet.values("name") or sheet.has("am_name", "am_label"):
        kept = ("city", "state")
        sheet.ignore(*(field for field in LOCATION if field not in kept and not _is_of_a_stop(sheet, field)))
        return False
    return True


def kept_private(stop: Stop, *, at_homes: bool) -> Stop:
    """Mark a stop of such a list as a home where it is one, or may be: a stop at a house number."""
    if at_homes or _HOUSE.fullmatch(stop.where.text):
        return replace(stop, name="", is_home=True)
    return stop


def _is_of_a_stop(sheet: Sheet, field: str) -> bool:
    return sheet.has(field) and bool(_OF_A_STOP.search(header_key(sheet.title(field))))


def _is_person(name: str) -> bool:
    return bool(_PERSON.fullmatch(name)) and not _PLACE_WORD.search(name)
