"""Reads OpenStreetMap's conditional restrictions, such as `maxweight:conditional=3.5 @ (Mo-Fr 06:00-20:00)`.

They are resolved into situations: each set of plain tags that can be in force while buses run. The rules
then need to know only plain tags.
"""

import operator
import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import Tags
from geobus.roads.hours import minutes_of
from geobus.roads.measures import size_m, weight_t

BUS_KEYS = ("school_bus", "bus", "psv")
# The rear axle of a two-axle bus carries about two thirds of it.
REAR_AXLE_SHARE = 2 / 3

_MODE = "(?:school_bus|bus|psv|motorcar|motor_vehicle|vehicle)"
_LIMIT = "max(?:weight|weightrating|axleload|height|width|length)"
_KEY_THAT_BINDS = re.compile(
    rf"((?:{_MODE}|(?:access|oneway|restriction|maxspeed|{_LIMIT})(?::{_MODE})?)(?::forward|:backward)?)"
    ":conditional"
)
_LIMIT_FOR_ACCESS = re.compile(rf"({_LIMIT}):destination")
_COMPARISON = re.compile(r"(?:max)?([a-z_]+)\s*(<=|>=|=<|=>|[<>=≤≥])\s*([^<>=;]+)")
_OPERATORS = {"<": operator.lt, ">": operator.gt, "=": operator.eq}
_OPERATORS |= dict.fromkeys(("<=", "=<", "≤"), operator.le) | dict.fromkeys((">=", "=>", "≥"), operator.ge)

_BOUND_HERE, _UNREAD = "destination", "unread"
_WORDS_FOR_BUSES = {"school_bus", "motor_vehicle", "vehicle", "always"}
_WORDS_FOR_OTHERS = {
    "agricultural", "bicycle", "caravan", "coach", "customer", "customers", "delivery", "disabled", "doctor",
    "emergency", "female", "foot", "forestry", "goods", "hazmat", "hgv", "military", "minibus", "moped",
    "motorcycle", "permit", "permit_holder", "private", "resident", "residents", "taxi", "tourist_bus",
    "trailer",
}  # fmt: skip
# What holds on some school days, with no telling which.
_SOMETIMES = re.compile(
    r"winter|spring|summer|autumn|fall|(?:dry|wet|rainy)_season|wet|dry|rain|snow|ice|frost|thaw|fog|wind"
    r"|flood(?:ed|ing|s)?|high_(?:tide|water)|low_tide|day(?:light|time)?|night|dark(?:ness)?|hov|motorcar"
    r"|(?:when_|while_)?(?:(?:lights?_)?flashing|children_(?:are_)?present)|(?:on_)?school_?(?:days?|hours)?"
)


class Situation(NamedTuple):
    """The plain tags in force at some time: for a bus that passes `through`, and for one `bound_here`."""

    through: Tags
    bound_here: Tags


class Reading(NamedTuple):
    """Every situation of a way, a node or a relation, and the keys that could not be read in full."""

    situations: list[Situation]
    unread_keys: list[str]


class _Case(NamedTuple):
    """One way for a condition to hold: in these minutes, if all these circumstances do."""

    minutes: int = -1
    circumstances: frozenset[str] = frozenset()


def read_conditions(tags: Tags, settings: RoadSettings, *, obey_unread: bool = False) -> Reading:
    """Resolve the conditions that bear on a bus. An unreadable one never holds, unless `obey_unread`."""
    plain = {_usual_key(key): value for key, value in tags.items()}
    clauses: list[tuple[str, str, _Case]] = []
    unread_keys = []
    for key, text in tags.items():
        if found := _KEY_THAT_BINDS.fullmatch(_usual_key(key)):
            read = [(value, case) for value, when in _clauses(text) for case in _cases(when, settings)]
            if any(_UNREAD in case.circumstances for _, case in read):
                unread_keys.append(key)
            clauses += [
                (found[1], value, case)
                for value, case in read
                if obey_unread or _UNREAD not in case.circumstances
            ]
        elif found := _LIMIT_FOR_ACCESS.fullmatch(key):
            clauses.append((found[1], text, _when(_BOUND_HERE)))
    if not clauses:
        return Reading([Situation(plain, plain)], unread_keys)

    def in_force(period: int, circumstances: frozenset[str]) -> Tags:
        # Of a key's clauses that hold, the last one wins.
        return plain | {
            key: value
            for key, value, case in clauses
            if case.minutes & period and case.circumstances <= circumstances
        }

    cases = [case for *_, case in clauses]
    possible = {frozenset[str](), *(case.circumstances - {_BOUND_HERE} for case in cases)}
    situations = [
        Situation(in_force(period, circumstances), in_force(period, circumstances | {_BOUND_HERE}))
        for period, circumstances in product(_periods(cases, settings), sorted(possible, key=sorted))
    ]
    return Reading(situations, unread_keys)


def bus_minutes(settings: RoadSettings) -> int:
    """Return the minutes in which buses run."""
    return minutes_of(settings.bus_hours) or 0


def bus_keys(settings: RoadSettings) -> tuple[str, ...]:
    """Return the vehicle classes whose rights a school bus has, most specific first."""
    return BUS_KEYS if settings.transit_roads else BUS_KEYS[:1]


def _usual_key(key: str) -> str:
    """Turn `access:bus` into `bus`."""
    return key.removeprefix("access:") if re.match(rf"access:{_MODE}(?::|$)", key) else key


def _periods(cases: list[_Case], settings: RoadSettings) -> list[int]:
    """Split the buses' hours into periods in which no case begins or ends."""
    periods = [bus_minutes(settings)]
    for case in cases:
        periods = [part for one in periods for part in (one & case.minutes, one & ~case.minutes) if part]
    return periods


def _split(text: str, separator: str) -> list[str]:
    """Split a text at a pattern, but not inside brackets or quotes."""
    parts, start = [], 0
    for found in re.finditer(separator, text, re.IGNORECASE):
        before = text[: found.start()]
        if before.count("(") <= before.count(")") and before.count('"') % 2 == 0:
            parts.append(text[start : found.start()])
            start = found.end()
    return [part.strip() for part in (*parts, text[start:]) if part.strip()]


def _clauses(text: str) -> Iterator[tuple[str, str]]:
    """Yield each value and its condition. A value that has no condition gets an empty one."""
    values, condition = list[str](), ""
    for part in _split(text, r";|(?<=\))\s*,(?=[^()]*@)"):
        if condition and "@" not in part and (not condition.endswith(")") or part.startswith("(")):
            condition += f"; {part}"
            continue
        if condition:
            yield ";".join(values), condition
            values = []
        value, _, condition = (piece.strip() for piece in part.partition("@"))
        values.append(value)
    if values:
        yield ";".join(values), condition


def _when(circumstance: str) -> _Case:
    return _Case(circumstances=frozenset({circumstance}))


def _cases(condition: str, settings: RoadSettings) -> list[_Case]:
    """Return the ways in which a condition can hold for the bus while it runs."""
    if len(terms := _split(condition, r"\bAND\b|&")) > 1:
        cases = [_Case()]
        for term in terms:
            cases = [
                _Case(one.minutes & other.minutes, one.circumstances | other.circumstances)
                for one, other in product(cases, _cases(term, settings))
            ]
    elif (simple := _simple_cases(condition, settings)) is not None:
        cases = simple
    elif len(options := _split(condition, r";|\bOR\b")) > 1 or len(options := _split(condition, ",")) > 1:
        cases = [case for option in options for case in _cases(option, settings)]
    elif condition.startswith("(") and condition.endswith(")"):
        cases = _cases(condition[1:-1].strip(), settings)
    else:
        cases = [_when(_UNREAD)]
    return list(dict.fromkeys(case for case in cases if case.minutes & bus_minutes(settings)))


def _simple_cases(term: str, settings: RoadSettings) -> list[_Case] | None:
    """Read a word, a comparison or some hours."""
    word = "_".join(term.strip('"').lower().split())
    if word in _WORDS_FOR_BUSES or word in bus_keys(settings):
        return [_Case()]
    if word in _WORDS_FOR_OTHERS or re.fullmatch(r"hazmat:\w+", word):
        return []
    if word in (_BOUND_HERE, "local_traffic"):
        return [_when(_BOUND_HERE)]
    # Without the rights of public buses, a bus cannot rely on their exceptions, and still heeds their bans.
    if word in BUS_KEYS or _SOMETIMES.fullmatch(word):
        return [_when(word)]
    if found := _COMPARISON.fullmatch(term.lower()):
        return _compare(*found.groups(), settings=settings)
    if term.startswith('"') or (minutes := minutes_of(term)) is None:
        return None
    # A remark in quotes narrows the hours in some way.
    return [_Case(minutes, frozenset({"remark"} if '"' in term else ()))]


def _compare(name: str, sign: str, amount: str, *, settings: RoadSettings) -> list[_Case] | None:
    if name in ("occupants", "fuel", "emissions", "wheels", "axles"):
        return [_when(name)]
    measures = {
        "weight": (settings.bus_weight, weight_t),
        "weightrating": (settings.bus_weight, weight_t),
        "axleload": (REAR_AXLE_SHARE * settings.bus_weight, weight_t),
        "length": (settings.bus_length, size_m),
        "width": (settings.bus_width, size_m),
        "height": (settings.bus_height, size_m),
        "stay": (0, lambda _: 1),  # A bus stays for less than any time that a sign names.
    }
    if name not in measures or (limit := measures[name][1](amount)) is None:
        return None
    return [_Case()] if _OPERATORS[sign](measures[name][0], limit) else []
