"""House numbers as they are written: 12, 12A, 12 1/2, 15-17, 37-02, N64W235."""

import re
from typing import NamedTuple

from geobus.geocode.words import Words, split_words

_NUMBER = re.compile(r"(\d{1,7})([a-z]?)(?:([-/])(\d{1,7})([a-z]?))?(?:[-/]\d+[a-z]?)*")
_GRID_NUMBER = re.compile(r"(?:[nsew]\d{1,7})?[nsew](\d{1,7})")
_SUFFIXES = frozenset({"1/2", "1/4", "3/4", "bis", "ter"})
_WIDEST_SPAN = 12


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

    def with_suffix(self, suffix: str) -> "HouseNumber":
        """Return the number with a letter or a fraction after it."""
        return self._replace(label=self.label + (suffix if len(suffix) == 1 else f" {suffix}"))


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
    low, high = sorted((first, second))
    if found[3] == "-" and 0 < high - low <= _WIDEST_SPAN and (high - low) % 2 == 0 and found[4][0] != "0":
        return HouseNumber(word, low, tuple(range(low, high + 1, 2)))
    # The flat's number comes first in 3/120 Main St and 3-120 Main St, but last in Hauptstrasse 120/3.
    house = first if not number_first else second if found[3] == "/" else high
    if found[3] == "/":
        return HouseNumber(word, house, (house,))
    return HouseNumber(f"{first}{found[2]}-{second:02}{found[5]}", first * 1000 + second, (house,))


def is_suffix(word: str) -> bool:
    """Say whether a word may belong to the number before it."""
    return (len(word) == 1 and word.isalpha()) or word in _SUFFIXES


def mapped_numbers(text: str) -> list[HouseNumber]:
    """Read a map's house number, which may be a list such as "68a;68b"."""
    if text.isascii() and text.isdigit() and len(text) < 8:
        return [HouseNumber(str(int(text)), int(text))]
    parts = [split_words(part) for part in re.split(r"[;,]", text)]
    # Only the first part may carry a remark: the rest of "8, 2nd floor" is no house.
    plain = parts[:1] + [part for part in parts[1:] if len(part) == 1 + is_suffix("".join(part[1:]))]
    return [number for part in plain if (number := _leading_number(part))]


def _leading_number(words: Words) -> HouseNumber | None:
    number = parse_number(words[0], number_first=False) if words else None
    return number.with_suffix(words[1]) if number and words[1:] and is_suffix(words[1]) else number
