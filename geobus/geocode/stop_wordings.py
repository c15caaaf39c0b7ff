"""Reads the ways in which a stop is described by other streets: "Oak Ave, 500 ft north of Main St"."""

import math
import re
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from geobus.geocode.plane import XY
from geobus.model.units import parse_distance_m

_COMPASS = r"(?:north|south)(?:[ -]?(?:east|west))?|east|west|[ns][ew]?|[ew]"
_DISTANCE = (
    r"(?:about |approx\.? |~)?(?P<amount>\d/\d|\d[\d.,]*|\.\d+) ?"
    r"(?P<unit>mi|miles?|ft|feet|km|m|meters|metres|yds?|yards|['’])\.? "
)
_WAY = (
    rf"(?:{_DISTANCE})?(?:just )?"
    rf"(?:(?P<heading>{_COMPASS})\.?(?: of|/o)|(?<=[a-z.'’] )(?:from|past|before|after))"
)
_OFFSETS = (
    re.compile(rf"{_WAY} (?P<cross>.+?),? on (?P<street>.+)", re.IGNORECASE),
    re.compile(rf"(?:on )?(?P<street>.+?)(?:,| -)? \(?{_WAY} (?P<cross>.+)", re.IGNORECASE),
)
_BETWEEN = re.compile(
    r"(?:on )?(?P<street>.+?),? \(?(?:mid-?block )?(?:between|betw|btwn|btw|bet|b/w|b/t|zwischen|entre)\.? "
    r"(?P<cross>.+?)(?: (?:and|&|und|y|et) | ?/ ?)(?P<other>[^)]+)\)?",
    re.IGNORECASE,
)
_STREET_LAST = re.compile(r"^((?:between|btwn) .+?),? on ([^,]+)", re.IGNORECASE)
_SIDE = re.compile(
    rf"\((?P<a>{_COMPASS}) side\)|[ ,-]+(?P<b>{_COMPASS}) side(?=,|$)|^(?P<c>{_COMPASS}) side of ",
    re.IGNORECASE,
)
_JUNCTION = re.compile(rf"\((?P<which>{_COMPASS}|middle) junction\)", re.IGNORECASE)
_TURN_OFF = re.compile(r"\(turn off ", re.IGNORECASE)
_BLOCKS = re.compile(rf"\b(?:blocks?|blks?) (?:{_COMPASS}) of ", re.IGNORECASE)
_MAY_BE_WORDING = re.compile(
    r"\b(?:of|from|past|before|after|bet\w*|btwn?|b/[wt]|zwischen|entre)\b|/o |\(", re.IGNORECASE
)
_STEPS = {"n": (0, 1), "e": (1, 0), "s": (0, -1), "w": (-1, 0)}


class StopWording(NamedTuple):
    """A place on a street, told by the streets that cross it. Directions are vectors of length 1.

    Attributes:
        street: The street that it is on.
        cross: The street from which it is measured.
        other_cross: With "between", the second street.
        distance_m: How far it is along the street, if that is told.
        heading: Which way it lies from the junction.
        side: Its side of the street.
        junction: Which junction is meant, where the streets meet more than once: a compass word, or middle.
    """

    street: str
    cross: str
    other_cross: str = ""
    distance_m: float | None = None
    heading: XY | None = None
    side: XY | None = None
    junction: str = ""

    @property
    def is_corner(self) -> bool:
        """Whether the place is the junction itself."""
        return not (self.other_cross or self.heading or self.distance_m)


def parse_stop_wording(text: str) -> StopWording | None:
    """Read a text that places a stop along a street, or at one of two streets' several junctions."""
    if not _MAY_BE_WORDING.search(text):
        return None
    text = " ".join(text.split())
    side, junction = _SIDE.search(text), _JUNCTION.search(text)
    rest = " ".join(_JUNCTION.sub(" ", _SIDE.sub(" ", text)).split())
    wording = _between(rest) or _offset(rest)
    if not wording and junction and " & " in rest:
        street, _, cross = rest.partition(" & ")
        wording = StopWording(street, cross)
    return wording and wording._replace(
        side=compass_vector(side["a"] or side["b"] or side["c"]) if side else None,
        junction=junction["which"].lower() if junction else "",
    )


def counts_blocks(text: str) -> bool:
    """Say whether a text gives a distance in blocks, which have no one length."""
    return _BLOCKS.search(text) is not None


def is_turn_off(text: str) -> bool:
    """Say whether a stop's name tells where to turn off for it, as those on driveways do."""
    return _TURN_OFF.search(text) is not None


def compass_vector(words: str) -> XY:
    """Return the direction that north, NE or south-west stands for."""
    letters = re.sub(r"orth|outh|ast|est|[ -]", "", words.lower())
    east, north = (sum(_STEPS[letter][axis] for letter in letters) for axis in (0, 1))
    return east / math.hypot(east, north), north / math.hypot(east, north)


def _between(text: str) -> StopWording | None:
    found = _BETWEEN.fullmatch(_STREET_LAST.sub(r"\2 \1", text))
    return StopWording(found["street"], found["cross"], found["other"]) if found else None


def _offset(text: str) -> StopWording | None:
    for found in filter(None, (pattern.fullmatch(text) for pattern in _OFFSETS)):
        heading = compass_vector(found["heading"]) if found["heading"] else None
        with suppress(ValueError, ZeroDivisionError):
            distance_m = _distance_m(found["amount"], found["unit"]) if found["amount"] else None
            if heading or distance_m:
                return StopWording(found["street"], found["cross"], "", distance_m, heading)
    return None


def _distance_m(amount: str, unit: str) -> float:
    unit = unit if unit.isalpha() else "ft"
    # Nobody gives a thousandth of a foot or a metre, so a comma there parts thousands.
    is_small = not unit.lower().startswith(("mi", "km"))
    plain = re.sub(r",(?=\d{3}$)", "", amount) if is_small else amount
    return float(Fraction(plain.replace(",", "."))) * parse_distance_m(f"1{unit}")
