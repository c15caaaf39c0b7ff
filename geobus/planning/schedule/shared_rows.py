"""Finds the rows of a table of routes that are for several schools, and those that make one shared trip."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from geobus.model.district import District, SchoolSite
from geobus.model.inputs import RouteRow, Table
from geobus.model.plan import PlanRecord
from geobus.outputs.wording import some
from geobus.planning.prepare.mixing import joined
from geobus.planning.prepare.school_names import match_school

_log = logging.getLogger(__name__)

# A name may have one of the later ones in it, so they are tried in turn.
_SEPARATORS = (r";", r"[;/+|]", r"[;/+|,]", r"[;/+|,&]|\band\b")
# Between bells so close, a bus can seldom unload and make another trip.
_ONE_TRIP_BELLS_S = 20 * 60


def one_school_each(
    routes: Table[RouteRow], schools: Sequence[SchoolSite], base: PlanRecord | None, *, counted: bool
) -> list[RouteRow]:
    """Return a row for each school of each row. Its parts keep its number, and share its students."""
    stored = {
        (trip.id, trip.school, visit.stop): visit.students_by_school
        for trip in (base.trips if base else ())
        for visit in trip.stops
    }
    named = {text: _named(text, schools) for text in {row.stop.school for row in routes.records}}
    rows, guessed = list[RouteRow](), list[str]()
    for row in routes.records:
        if weights := stored.get((row.trip, row.stop.school, row.stop.id)):
            rows += _parts(row, weights)
        elif names := named[row.stop.school]:
            rows += _parts(row, dict.fromkeys(names, 1))
            guessed.append(str(row.stop.row))
        else:
            rows.append(row)
    if guessed and counted:
        _log.warning(
            "%s, row %s: the students are shared equally among the row's schools. For exact figures, give "
            "each school a row of its own.",
            *(routes.source, some(list(dict.fromkeys(guessed)))),
        )
    return rows


def _named(text: str, schools: Sequence[SchoolSite]) -> list[str]:
    """Return the schools of a cell that names several, or else nothing."""
    for separator in _SEPARATORS if isinstance(match_school(text, schools), str) else ():
        names = [name.strip() for name in re.split(separator, text) if name.strip()]
        if names and all(isinstance(match_school(name, schools), int) for name in names):
            return names
    return []


def _parts(row: RouteRow, weights: Mapping[str, int]) -> Iterator[RouteRow]:
    places = [school for school, weight in weights.items() for _ in range(weight)]
    # Starting at another place in each row leaves no school with all the odd students.
    turns = [places[(row.stop.row + number) % len(places)] for number in range(row.stop.students)]
    students, wheelchairs = Counter(turns), Counter(turns[: row.stop.wheelchairs])
    for school in weights:
        stop = replace(row.stop, school=school, students=students[school], wheelchairs=wheelchairs[school])
        yield replace(row, stop=stop)


def sharing_a_trip(rows: Mapping[int, Sequence[RouteRow]], district: District) -> tuple[frozenset[int], ...]:
    """Return the schools that share a trip, given each one's rows with one bus, session and `trip`."""
    return joined(pair for pair in combinations(rows, 2) if _is_one_trip(pair, rows, district))


def _is_one_trip(pair: tuple[int, int], rows: Mapping[int, Sequence[RouteRow]], district: District) -> bool:
    session = rows[pair[0]][0].session
    first, second = sorted(pair, key=lambda school: district.schools[school].bell_s(session))
    early, late = rows[first], rows[second]
    if {row.stop.row for row in early} & {row.stop.row for row in late}:
        return True
    if not (early[0].trip or district.may_mix(first, second)):
        return False
    early_bell_s, late_bell_s = (district.schools[school].bell_s(session) for school in (first, second))
    early_s, late_s = ([row.time_s for row in own if row.time_s is not None] for own in (early, late))
    if early_s and late_s:
        if min(late_s) <= max(early_s) and min(early_s) <= max(late_s):
            return True
        if min(late_s) > early_bell_s if session == "am" else max(early_s) < late_bell_s:
            return False
    place_of = {row.order: row.stop.where for row in early if row.order is not None}
    restarts = any(
        place_of.get(row.order, row.stop.where) != row.stop.where for row in late if row.order is not None
    )
    return not restarts and late_bell_s - early_bell_s <= _ONE_TRIP_BELLS_S
