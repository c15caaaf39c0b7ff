"""House numbers as they are written: 12, 12A, 12 1/2, 15-17, 37-02, N64W235."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from geobus.geocode.words import Words, split_words

_NUMBER = re.compile(r"(\d{1,7})([a-z]?)(?:([-/])(\d{1,7})([a-z]?))?(?:[-/]\d+[a-z]?)*")
_GRID_NUMBER = re.compile(r"(?:[nsew]\d{1,7})?[nsew](\d{1,7})")
_BUILDING = re.compile(r" [ks]\d")
_SUFFIXES = frozenset({"1/2", "1/4", "3/4", "bis", "ter"})
_WIDEST_SPAN = 12
# Russian addresses number the buildings of one plot: корпус, строение.
_BUILDING_MARKS = dict.fromkeys(("k", "к", "корп", "корпус"), "k") | dict.fromkeys(
    ("с", "стр", "строение"), "s"
)


class HouseNumber(NamedTuple):
    """A house number.

    Attributes:
        label: Its one spelling.
        value: Its place in the street's order.
        parts: The plain numbers that it may stand for, if it is a span or holds a flat's number.
    """

    label: str
    value: int
    parts: tuple[int, ...] = ()

    @property
    def is_span(self) -> bool:
        """Whether it covers neighbouring numbers, as 15-17 does."""
        return len(self.parts) > 1

    @property
    def is_hyphenated(self) -> bool:
        """Whether it can be a block and a house, as in Queens: 37-02."""
        return "-" in self.label and not self.is_span

    @property
    def has_building(self) -> bool:
        """Whether it names one of several buildings that share a number, as 12 k3 does."""
        return _BUILDING.search(self.label) is not None

    def as_hyphenated(self) -> "HouseNumber":
        """Return a span such as 54-60 as the block and house that it is on a street of such numbers."""
        found = _NUMBER.match(self.label) if self.is_span else None
        return _hyphenated(found, ()) if found else self

    def with_suffix(self, suffix: str) -> "HouseNumber":
        """Return the number with a letter or a fraction after it."""
        return self._replace(label=self.label + (suffix if len(suffix) == 1 else f" {suffix}"))


@lru_cache(maxsize=1 << 14)
def parse_number(word: str, *, number_first: bool = True) -> HouseNumber | None:
    """Read one word as a house number. An ordinal such as 31st is none."""
    if grid := _GRID_NUMBER.fullmatch(word):
        return HouseNumber(word, int(grid[1]))
    found = _NUMBER.fullmatch(word)
    if not found:
        return None
    first = int(found[1])
    if not found[3]:
        return HouseNumber(f"{first}{found[2]}", first)
    second = int(found[4])
    if found[3] == "-" and second - first in range(2, _WIDEST_SPAN + 1, 2) and found[4][0] != "0":
        return HouseNumber(word, first, tuple(range(first, second + 1, 2)))
    # The flat's number comes first in 3/120 Main St and 3-120 Main St, but last in Hauptstrasse 120/3.
    house = first if not number_first else second if found[3] == "/" else max(first, second)
    if found[3] == "/":
        return HouseNumber(word, house, (house,))
    return _hyphenated(found, (house,))


def _hyphenated(found: re.Match[str], parts: tuple[int, ...]) -> HouseNumber:
    block, house = int(found[1]), int(found[4])
    return HouseNumber(f"{block}{found[2]}-{house:02}{found[5]}", block * 1000 + house, parts)


def are_hyphenated(numbers: Sequence[HouseNumber]) -> bool:
    """Say whether a street's numbers are written as in Queens."""
    return sum(number.is_hyphenated for number in numbers) > sum("-" not in n.label for n in numbers)


def take_suffix(number: HouseNumber, rest: Words) -> tuple[HouseNumber, Words]:
    """Add to a number the letter, fraction or building that follows it. Return it with the other words."""
    if rest and is_suffix(rest[0]) and not _starts_with_building(rest):
        number, rest = number.with_suffix(rest[0]), rest[1:]
    while _starts_with_building(after := rest[1:] if rest[:1] == (",",) else rest):
        number, rest = number.with_suffix(_BUILDING_MARKS[after[0]] + after[1]), after[2:]
    return number, rest


def _starts_with_building(words: Words) -> bool:
    return len(words) > 1 and words[0] in _BUILDING_MARKS and words[1].isdigit() and len(words[1]) < 3


def is_suffix(word: str) -> bool:
    """Say whether a word may belong to the number before it."""
    return (len(word) == 1 and word.isalpha()) or word in _SUFFIXES


@lru_cache(maxsize=1 << 14)
def mapped_numbers(text: str) -> tuple[HouseNumber, ...]:
    """Read a map's house number, which may be a list such as "68a;68b"."""
    if text.isascii() and text.isdigit() and len(text) < 8:
        return (HouseNumber(str(int(text)), int(text)),)
    parts = [split_words(part) for part in re.split(r"[;,]", text)]
    # Only the first part may carry a remark: the rest of "8, 2nd floor" is no house.
    plain = parts[:1] + [part for part in parts[1:] if len(part) == 1 + is_suffix("".join(part[1:]))]
    return tuple(number for part in plain if (number := _leading_number(part)))


def _leading_number(words: Words) -> HouseNumber | None:
    number = parse_number(words[0], number_first=False) if words else None
    return number and take_suffix(number, words[1:])[0]
