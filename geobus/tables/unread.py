"""Names the columns that are not used, where their header or their cells seem to carry a rule.

Only headers and row numbers are ever shown: an unused column may hold anything about a child.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from geobus.tables.cells import NO, folded, keyword
from geobus.tables.coordinates import pair_in_text
from geobus.tables.headers import Kind, header_words
from geobus.tables.kinds import STUDENTS
from geobus.tables.rows import Sheet, is_nothing, mostly
from geobus.tables.sessions import MARKS, are_sessions
from geobus.tables.times import DAY_NAMES, are_days, is_time

log = logging.getLogger(__name__)

_A_DAY = "|".join(DAY_NAMES)
_ADDRESS = (
    r"\d+\w? (\S+ ){1,4}(st|street|ave?|avenue|rd|road|dr|drive|ln|lane|ct|court|way|blvd|pl|place|cir"
    r"|circle|ter|terrace|trail|pike|pkwy|hwy|highway|close|crescent)\b"
    r"|\d+ (county road|cr|highway|route) \d|\d.* (rue|avenue|chemin|boulevard) "
    r"|\b(rue|avenue|chemin|calle|avenida|avda|rua|travessa|estrada)\b.*\d"
    r"|(stra(ss|ß)e|str\.|weg|gasse|platz|allee|katu|tie) ?\d"
)
_WHEELCHAIR = r"wheel ?chair|silla de ruedas|cadeira de rodas|fauteuil|rollstuhl"
# What an ordinary student system exports, and no plan depends on.
_HARMLESS = re.compile(
    r"\b(e ?mail|mail(ing)?|phone|birth\w*|dob|gender|sex[oe]?|race|ethnic\w*|language|teacher|lunch|meal"
    r"|emergency|doctor|employer|work|billing|ip|(middle|nick|preferred) ?name"
    r"|previous|prior|former|last year|created|modified|updated"
    r"|timestamp|matched|city|zip|postal|postcode)\b|\bschool (address|street|lat|lon|lng|[xy]\b)"
)
_SAYS_NOTHING = NO - {"f"} | {"bus"}
_NOTES = re.compile(r"note|nota|comment|comentario|remar[kq]|instruction|observa|bemerkung|hinweis|special")
_RULE_IN_NOTE = re.compile(
    rf"\b({_A_DAY}|{MARKS['am']}|{MARKS['pm']}|bus|stop|pick|drop|walk\w*|cross\w*|custody|day ?care|aide)\b"
    rf"|\d:\d\d|{_ADDRESS}"
)


class _Rule(NamedTuple):
    """A kind of rule: the words of its headers, the test of its cells, and by table what stands in for it.

    Where the table has the field `unless`, the rule is taken from there.
    """

    header: str
    cells: Callable[[list[str]], bool]
    instead: dict[str, str]
    unless: str = ""


def _matching(pattern: str) -> Callable[[list[str]], bool]:
    return lambda cells: mostly(cells, re.compile(pattern).search)


def _are_places(cells: list[str]) -> bool:
    return _matching(_ADDRESS)(cells) or mostly(cells, lambda cell: "," in cell and pair_in_text(cell))


def _for_all(text: str) -> dict[str, str]:
    return dict.fromkeys(("students", "stops", "routes", "schools", "fleet"), text)


_RULES = (
    _Rule(
        rf"\b({_A_DAY}|weekdays?|custody|early (release|dismissal)|late start)\b",
        are_days,
        _for_all("geobus plans one usual day, on which every row counts"),
    ),
    _Rule(
        r"\b(max(imum)? rid\w+|ride (time|limit)|aide|monitor|attendant|escort|nurse|harness|car ?seat"
        r"|booster|special (transport\w*|needs)|dwell|window|height|weight limit|range)\b",
        lambda _: False,
        _for_all("Only the limits in the settings and in the columns that were read apply"),
    ),
    _Rule(
        r"\b(bell|dismissal|earliest|latest)\b",
        lambda cells: mostly(cells, is_time),
        {
            "students": "The bells of the schools table apply, or else `arrive` and `dismiss`",
            "stops": "geobus works out each stop's time. To check present times, use `geobus check`",
            "routes": "The columns `order` and `time` set the order of the stops, or else the rows do",
            "schools": "The columns `start` and `end` apply, or else `arrive` and `dismiss`",
            "fleet": "Every bus is taken as free all day",
        },
    ),
    _Rule(
        r"\b(stop|parada|paragem|arret|haltestelle)\b",
        _matching(r"[a-z]{2} (st|ave?|rd|dr|ln|street|avenue|road|drive|lane)\.? (&|at|and|@|/) \w"),
        {"students": "geobus chooses the stops. To keep the office's own, name the column `stop`"},
    ),
    _Rule(
        r"addr|adresse|anschrift|direccion|domicilio|morada|endereco"
        r"|day ?care|child ?care|sitter|second home",
        _are_places,
        _for_all("Each row has one location")
        | {
            "students": "The home address serves both rides. If a column is where students go in the "
            "afternoon, name it `pm_address`",
            "fleet": "Each bus starts from the column `depot`, or else from that setting",
        },
    ),
    _Rule(
        r"\b(session|shift|turno|jornada|half day|am pm)\b",
        are_sessions,
        _for_all("Every row counts for both the morning and the afternoon")
        | {"routes": "A row's session comes from its time, or else is the morning"},
    ),
    _Rule(
        r"\b(schools?|campus|escuela|escola|ecole|schule)\b(?! (year|district|bus))",
        _matching(r"\b(school|elementary|middle|high|academy|escuela|colegio|escola|ecole|lycee)\b|schule\b"),
        dict.fromkeys(
            ("students", "stops", "routes"), "All go to one school. If not, name the column `school`"
        )
        | {"fleet": "Any bus may serve any school. If not, name the column `school`"},
        unless="school",
    ),
    _Rule(
        r"\b(class\w*|grade|grado|curso|klasse|turma|niveau|nivel|age)\b",
        lambda _: False,
        {"students": "With no column `grade`, the limits of the youngest grades apply"},
        unless="grade",
    ),
    _Rule(
        r"\b(bus|route|transport\w*|eligib\w+|walker|rider)\b",
        _matching(r"^(walk(er|s)?|car( rider)?|parent( pick ?up)?)$"),
        {
            "students": "Everyone outside the walk zone is planned, on any bus. To leave students out, "
            "add a yes-or-no column `rides`",
            "stops": "geobus chooses each stop's bus. To check present routes, use `geobus check`",
        },
    ),
    _Rule(
        r"\b(route|trip|run|tier)\b",
        lambda _: False,
        {"fleet": "Any bus may drive any trip", "routes": "The rows of one bus and school are one trip"},
        unless="trip",
    ),
)


def report(sheet: Sheet, kind: Kind) -> None:
    """Log what was read, and what was not though it may matter."""
    by_advice: defaultdict[str, list[str]] = defaultdict(list)
    used = {*sheet.columns.values(), *sheet.ignored}
    for column, header in enumerate(sheet.header):
        title, words = " ".join(header.split()) or f"column {column + 1}", header_words(header)
        if column in used or _HARMLESS.search(words):
            continue
        cells = _cells(sheet, column)
        if not cells or _repeats_a_used_column(sheet, cells):
            continue
        if advice := _advice(words, list(cells.values()), sheet, kind):
            by_advice[advice].append(repr(title))
        else:
            _note_rows(sheet, kind, title, cells, is_notes=bool(_NOTES.search(words)))
    sheet.report()
    for advice, titles in by_advice.items():
        verb = "are" if titles[1:] else "is"
        log.warning("%s: %s %s not used. %s.", sheet.source, ", ".join(titles), verb, advice)


def _cells(sheet: Sheet, column: int) -> dict[int, str]:
    """Return a column's cells by row number, less those that are empty or say no."""
    own = {row.number: row.cells[column] for row in sheet.rows if column < len(row.cells) and not row.fault}
    meant = {
        cell: folded(cell)
        for cell in set(own.values())
        if not is_nothing(cell) and keyword(cell) not in _SAYS_NOTHING
    }
    return {number: meant[cell] for number, cell in own.items() if cell in meant}


def _repeats_a_used_column(sheet: Sheet, cells: dict[int, str]) -> bool:
    """A parent's address that is the student's own in every row adds nothing."""
    rows = [row for row in sheet.rows if row.number in cells]
    for fields in (("address",), ("house_number", "street"), *((field,) for field in sheet.columns)):
        lines = (folded(" ".join(map(row.label, fields))) for row in rows)
        if all(
            len(line) > 3 and cells[row.number].startswith(line)
            for row, line in zip(rows, lines, strict=True)
        ):
            return True
    return False


def _advice(words: str, cells: list[str], sheet: Sheet, kind: Kind) -> str:
    """Return what stands in for a column's rule. Its cells are surer evidence than its header."""
    rules = [rule for rule in _RULES if kind.name in rule.instead and not sheet.values(rule.unless)]
    found = next((rule for rule in rules if rule.cells(cells)), None)
    found = found or next((rule for rule in rules if re.search(rule.header, words)), None)
    return found.instead[kind.name] if found else ""


def _note_rows(sheet: Sheet, kind: Kind, title: str, cells: dict[int, str], *, is_notes: bool) -> None:
    """Point out single cells, in a column of notes or of equipment, that bear on the ride."""
    field = "wheelchair" if kind is STUDENTS else "wheelchairs"
    lacks_wheelchairs = field in kind.fields and not sheet.has(field)
    with_wheelchair = {cell for cell in set(cells.values()) if re.search(_WHEELCHAIR, cell)}
    for number, cell in cells.items():
        if cell in with_wheelchair and (lacks_wheelchairs or (is_notes and kind is STUDENTS)):
            sheet.note(number, f"{title} is not used. To plan for wheelchairs, fill in a column `{field}`")
        elif is_notes and _RULE_IN_NOTE.search(cell):
            sheet.note(
                number, f"{title} seems to speak of the ride, but notes are not used. Check these rows"
            )
