"""Notices a cell that holds two addresses, as for a child with two homes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from geobus.geocode.gazetteer import Gazetteer
from geobus.geocode.house_numbers import is_suffix, parse_number
from geobus.geocode.name_index import PART_OMITTED, RESPELT
from geobus.geocode.street_names import parse_name
from geobus.geocode.vocabulary import DIRECTIONS, ENDINGS, REGIONS, TYPES_AFTER, TYPES_BEFORE
from geobus.geocode.words import Words, has_digit, split_words, without_asides

# Brackets, labels' colons, and a neighbour's address that only helps to find the home.
_NO_PART = re.compile(
    r"\b(?:near|next\s+(?:door\s+)?to|behind|beside|across\s+from|opposite|opp|formerly|was)\s+\d[^,;()]*"
    r"|[()\[\]:]",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3} ?(?:ft|feet|m)\b)", re.IGNORECASE)
_PARTING = re.compile(r"(?<!\bc)/(?!\d\b)|[;|\n()]|\s(?:or|oder|ou)\s|\b[^\W\d]+:", re.IGNORECASE)
_TWO_NUMBERS = re.compile(r"\d\D+\d")
_SEPARATORS = frozenset({",", "/", "&", "+", "@", "and", "or", "und", "oder", "ou"})
# "3 houses from Main St" is no address.
_OF_DIRECTIONS = frozenset({"after", "before", "down", "from", "of", "off", "on", "past", "up"})
_ENDINGS = tuple(ENDINGS)
_LONGEST_NAME_WORDS = 6


class _Address(NamedTuple):
    """A house number with its street, and which of the cell's words they are."""

    start: int
    end: int
    number: str
    keys: frozenset[str]


def two_addresses(text: str, known: Gazetteer) -> tuple[str, ...]:
    """Return the two house addresses in a text, or nothing if it does not hold two."""
    has_one_number = text.isascii() and not _TWO_NUMBERS.search(text)
    if has_one_number or len(_house_numbers(split_words(text), known)) < 2:
        return ()
    words = split_words(without_asides(_NO_PART.sub(",", _THOUSANDS.sub("", text))))
    numbers = _house_numbers(words, known)
    found = [address for at in numbers if numbers[1:] for address in _addresses_at(words, at, known)]
    for first in found:
        for second in found:
            is_same = first.number == second.number and first.keys & second.keys
            if first.end <= second.start and not is_same:
                return tuple(_written(words[one.start : one.end]) for one in (first, second))
    return _sharing_a_street(words, found)


def parts_of(text: str) -> list[str]:
    """Return the parts of a text between slashes, brackets, labels and the like."""
    return [part for part in _PARTING.split(text) if len(part.split()) > 1]


def _house_numbers(words: Words, known: Gazetteer) -> list[int]:
    """Return the positions of the words that could be house numbers."""
    numbers = [at for at, word in enumerate(words) if has_digit(word) and parse_number(word)]
    return numbers[:1] + [at for at in numbers[1:] if not known.towns.is_postcode(words[at])]


def _sharing_a_street(words: Words, found: list[_Address]) -> tuple[str, ...]:
    """Read "401 or 303 Lake Street"."""
    for address in found:
        if (
            address.start == 2
            and words[0].isdigit()
            and words[1] in ("or", "and", "&")
            and words[2].isdigit()
        ):
            return tuple(_written((number, *words[3 : address.end])) for number in words[:3:2])
    return ()


def _written(words: Words) -> str:
    return " ".join(map(str.capitalize, words))


def _addresses_at(words: Words, at: int, known: Gazetteer) -> Iterator[_Address]:
    """Yield the longest street that follows a number, and the longest that it follows."""
    is_set_off = at == 0 or words[at - 1] in _SEPARATORS
    start = at + 1 + (len(words) > at + 2 and is_suffix(words[at + 1]) and words[at + 1] not in DIRECTIONS)
    after = _until_separator(words[start:])
    for name in (after[:length] for length in range(len(after), 0, -1)):
        # 7 Mile Road is no house on Mile Road.
        if known.streets.names.find((words[at], *name)):
            break
        is_typed = is_set_off and _has_type(name)
        if keys := _street_keys(name, known, PART_OMITTED if is_set_off else RESPELT, is_typed=is_typed):
            yield _Address(at, start + len(name), words[at], keys)
            break
    before = _until_separator(words[:at][::-1])[::-1]
    for name in (before[skipped:] for skipped in range(len(before))):
        is_typed = len(name) == len(before) and _has_foreign_type(name)
        if len(words[at]) < 5 and (keys := _street_keys(name, known, RESPELT, is_typed=is_typed)):
            yield _Address(at - len(name), at + 1, words[at], keys)
            break


def _until_separator(words: Words) -> Words:
    end = next((at for at, word in enumerate(words) if word in _SEPARATORS), len(words))
    return words[: min(end, _LONGEST_NAME_WORDS)]


def _street_keys(name: Words, known: Gazetteer, most_cost: float, *, is_typed: bool) -> frozenset[str]:
    """Return the streets that the words name. One that the map lacks counts if it has a street type."""
    keys = frozenset(match.key for match in known.streets.names.find(name) if match.cost <= most_cost)
    if not (keys or is_typed) or known.towns.starts_with_town(name) or "".join(name) in REGIONS:
        return frozenset()
    return keys or frozenset([parse_name(name).key])


def _has_type(name: Words) -> bool:
    """Say whether the words are one street of the kind that follows its number."""
    if len(name) < 2 or parse_name(name).is_numbered_road:
        return len(name) > 1
    if not _OF_DIRECTIONS.isdisjoint(name):
        return False
    if name[0] in TYPES_AFTER.keys() - {"st"} or any(word.isdigit() for word in name[2:]):
        return False
    return name[-1] in TYPES_AFTER or name[0] in ("rue", "calle", "rua", "avenida", "via")


def _has_foreign_type(name: Words) -> bool:
    """Say whether the words are a street of the kind that comes before its number."""
    if any(map(has_digit, name)) or name[-1] in TYPES_AFTER:
        return False
    return (name[-1].endswith(_ENDINGS) and len(name[-1]) > 5) or (
        len(name) > 1 and len(name[0]) > 2 and name[0] in TYPES_BEFORE
    )
