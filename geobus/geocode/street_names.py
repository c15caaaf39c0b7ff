"""Brings the many ways of writing one street's name to one form."""

import re
from functools import lru_cache
from typing import NamedTuple

from geobus.geocode.numbered_roads import parse_numbered_road
from geobus.geocode.vocabulary import (
    DIRECTIONS,
    NAME_WORDS,
    NUMBER_WORDS,
    PARTICLES,
    TYPES_AFTER,
    TYPES_BEFORE,
    TYPES_EITHER_SIDE,
)
from geobus.geocode.words import Words, has_digit

_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th|d|e|er)")
_ROMAN = re.compile(r"x{0,3}(?:ix|iv|v?i{0,3})")
_BEFORE_A_NAME = {"st": "saint", "dr": "doctor"}
_ROMANCE_WORDS = {"s": "saint", "sta": "saint", "santa": "saint", "san": "saint", **_BEFORE_A_NAME}
_PHRASES = {"mlk": ("martin", "luther", "king"), "&": ("and",), ",": (), "/": (), "+": (), "@": ()}


class StreetName(NamedTuple):
    """A name in parts, with every abbreviation spelt out: (north)(old, court)(road)().

    A numbered road's core ends in its number, its type is its network, and it may name its `county`.
    """

    before: str
    core: Words
    type: str
    after: str
    type_first: bool = False
    is_numbered_road: bool = False
    county: str = ""

    @property
    def direction(self) -> str:
        """The compass direction, wherever it was written."""
        return self.before + self.after

    @property
    def stem(self) -> str:
        """The name without direction, type or spaces."""
        return squash(self.core)

    @property
    def body(self) -> str:
        """The name without direction or spaces."""
        return self.type + self.stem if self.type_first else self.stem + self.type

    @property
    def key(self) -> str:
        """The whole name without spaces, so that Green Spring is Greenspring."""
        return self.before + self.body + self.after

    def in_figures(self) -> "StreetName":
        """Return the name with its spelt numbers as figures."""
        if NUMBER_WORDS.keys().isdisjoint(self.core):
            return self
        return self._replace(core=_in_figures(self.core))


@lru_cache(maxsize=1 << 15)
def parse_name(words: Words) -> StreetName:
    """Take a street's name apart."""
    if road := parse_numbered_road(words if NUMBER_WORDS.keys().isdisjoint(words) else _in_figures(words)):
        numbered = (*road.variant, "route", road.number)
        return StreetName(road.before, numbered, road.network, road.after, False, True, road.county)
    rest = _plain_words(words)
    if len(rest) > 1 and (rest[0] in TYPES_EITHER_SIDE or rest[-1] in TYPES_EITHER_SIDE):
        street_type = rest.pop(0 if rest[0] in TYPES_EITHER_SIDE else -1)
        return StreetName("", tuple(rest), TYPES_EITHER_SIDE[street_type], "")
    if len(rest) > 1 and rest[0] in TYPES_BEFORE and not _ends_in_type(rest):
        core = [_ROMANCE_WORDS.get(word) or NAME_WORDS.get(word, word) for word in rest[1:]]
        kept = [word for word in core[:-1] if word not in PARTICLES]
        return StreetName("", (*kept, core[-1]), TYPES_BEFORE[rest[0]], "", type_first=True)
    before = after = street_type = ""
    # In "W North" the last word is the name, and in "E NW" the first.
    is_name = len(rest) == 2 and rest[0] in DIRECTIONS and len(rest[1]) > 2
    if len(rest) > 1 and rest[-1] in DIRECTIONS and not is_name:
        after = DIRECTIONS[rest.pop()]
    if len(rest) > 1 and rest[-1] in TYPES_AFTER:
        street_type = TYPES_AFTER[rest.pop()]
    if len(rest) > 1 and rest[0] in DIRECTIONS:
        before = DIRECTIONS[rest.pop(0)]
    return StreetName(before, spell_out(rest), street_type, after)


def spell_out(words: Words | list[str]) -> Words:
    """Expand abbreviations. St and Dr before a name are Saint and Doctor."""
    return tuple(
        _BEFORE_A_NAME[word]
        if word in _BEFORE_A_NAME and position < len(words) - 1
        else NAME_WORDS.get(word) or TYPES_AFTER.get(word) or DIRECTIONS.get(word, word)
        for position, word in enumerate(words)
    )


def squash(words: Words) -> str:
    """Join words without spaces, but keep figures apart."""
    return "".join(f"{word}." if word[-1].isdigit() else word for word in words)


def marks(words: Words) -> Words:
    """Return the words that tell siblings apart and so can hold no typo: figures, letters, numerals."""
    return tuple(word for word in words if len(word) == 1 or has_digit(word) or _ROMAN.fullmatch(word))


def _plain_words(words: Words) -> list[str]:
    """Strip ordinal endings, and join a direction that is written in two words."""
    plain: list[str] = []
    for position, word in enumerate(words):
        last = plain[-1] if plain else ""
        following = words[position + 1] if position + 1 < len(words) else ""
        if word[0].isdigit():
            ordinal = _ORDINAL.fullmatch(word)
            plain.append((ordinal[1] if ordinal else word).lstrip("0") or "0")
        elif last.isdigit() and (word in ("th", "nd") or (word in ("st", "rd") and _is_main_type(following))):
            continue
        elif last in ("n", "s", "north", "south") and word in ("e", "w", "east", "west") and len(words) > 3:
            plain[-1] = last[0] + word[0]
        else:
            plain.extend(_PHRASES.get(word, (word,)))
    return plain


def _is_main_type(word: str) -> bool:
    return TYPES_AFTER.get(word, "extension") != "extension"


def _ends_in_type(words: list[str]) -> bool:
    """Tell R Street NW from R. Augusta."""
    return words[-1] in TYPES_AFTER or (words[-1] in DIRECTIONS and words[-2] in TYPES_AFTER)


def _in_figures(words: Words) -> Words:
    written: list[str] = []
    total = 0
    for word in words:
        value = NUMBER_WORDS.get(word, 0)
        if value == 100 and 0 < total < 10:
            total *= 100
            written[-1] = str(total)
        elif value and total >= 20 and total % (10 if value < 10 else 100) == 0:
            total += value
            written[-1] = str(total)
        elif not (word == "and" and total >= 100):
            total = value
            written.append(str(value) if value else word)
    return tuple(written)
