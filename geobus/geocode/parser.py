"""Lists the ways in which a line of text may divide into number, street and town.

Commas and word order cannot be relied on, so no single parse is chosen here: the map decides.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from geobus.geocode.house_numbers import HouseNumber, is_suffix, parse_number, take_suffix
from geobus.geocode.numbered_roads import parse_numbered_road
from geobus.geocode.towns import Locality, Towns
from geobus.geocode.vocabulary import (
    ASIDES,
    CONNECTORS,
    DIRECTIONS,
    NUMBER_MARKS,
    ROUTE_VARIANTS,
    STATE_CODES,
    TYPES_AFTER,
)
from geobus.geocode.words import Words, has_digit, part_end

# Costs on the scale of name_index. An unknown town is dearer than a typo in the street's last word.
_WORDS_LEFT_OVER = 0.1
_LEADING_WORDS = 0.5
_UNKNOWN_TOWN = 2.5
_LATER_NUMBER = 4.0
_LONGEST_NAME_WORDS = 10
_LENGTHS = frozenset({"ft", "feet", "km", "meters", "metres", "mi", "mile", "miles", "yards"})
_SIGNS = ("&", "@", "/", "+")


class StreetReading(NamedTuple):
    """Some words taken as a street's name, and what the rest says of the town."""

    cost: float
    words: Words
    locality: Locality


class AddressReading(NamedTuple):
    """A house number on a street.

    With `is_block`, the hundred block that starts at it. With `is_spaced`, the number was typed in two parts.
    """

    number: HouseNumber
    street: StreetReading
    number_first: bool
    is_block: bool = False
    is_spaced: bool = False


def street_readings(words: Words, towns: Towns) -> Iterator[StreetReading]:
    """Yield each start of the words that could be a whole street name, longest first."""
    stop = part_end(words, 0)
    for end, cost in _endings(words[:stop], towns):
        yield StreetReading(cost, words[:end], towns.read(words[end:]))


@lru_cache(maxsize=1 << 13)
def _endings(part: Words, towns: Towns) -> list[tuple[int, float]]:
    """Return each place where a street's name could end before a comma, with its cost."""
    ends = range(min(len(part), _LONGEST_NAME_WORDS), 0, -1)
    costs = ((end, _cost_of_ending(part[:end], part[end:], towns) if part[end:] else 0.0) for end in ends)
    return [(end, cost) for end, cost in costs if cost is not None]


def address_readings(words: Words, towns: Towns) -> list[AddressReading]:
    """Return each way to take one of the numbers as the house's, before or after its street."""
    positions = [position for position, word in enumerate(words) if has_digit(word)][:4]
    return [
        _dearer(reading, _LATER_NUMBER) if "," in words[positions[0] : position] else reading
        for position in positions
        for read in (_number_first, _number_last)
        for reading in read(words, position, towns)
    ]


def _dearer(reading: AddressReading, cost: float) -> AddressReading:
    return reading._replace(street=reading.street._replace(cost=reading.street.cost + cost))


def _cost_of_ending(name: Words, rest: Words, towns: Towns) -> float | None:
    """Price ending a name where no comma does. Oak Hill Road must never be read as Oak, in Hill Road."""
    if towns.starts_with_town(rest) and not has_digit(rest[0]):
        return _WORDS_LEFT_OVER
    # The 40 of County Road 40 is no flat, and the Business of US 82 Business no town.
    if (has_digit(rest[0]) or rest[0] in ROUTE_VARIANTS) and parse_numbered_road((*name, rest[0])):
        return None
    if rest[0] in STATE_CODES and name[-1] in TYPES_AFTER and rest[1:] and has_digit(rest[1]):
        return _WORDS_LEFT_OVER if rest[0] not in DIRECTIONS else None
    if rest[0] in DIRECTIONS or (rest[0] in TYPES_AFTER and (rest[0] != "st" or len(rest) == 1)):
        return None
    if rest[0] in CONNECTORS and len(rest) > 1 and rest[0] not in ("x", "y"):
        return _WORDS_LEFT_OVER
    is_whole = len(name) > 1 and (name[-1] in TYPES_AFTER or name[-1] in DIRECTIONS or name[-1].isdigit())
    is_whole = is_whole or parse_numbered_road(name) is not None
    locality = towns.read(rest)
    if not locality.stranger and not locality.town:
        is_aside = has_digit(rest[0]) or rest[0] in ASIDES
        return _WORDS_LEFT_OVER if is_whole or (is_aside and rest[-1] not in TYPES_AFTER) else None
    if locality.postcode and has_digit(rest[0]):
        return _WORDS_LEFT_OVER
    last = locality.stranger[-1] if locality.stranger else rest[-1]
    return _UNKNOWN_TOWN if is_whole and last not in TYPES_AFTER else None


def _number_first(words: Words, position: int, towns: Towns) -> Iterator[AddressReading]:
    number = parse_number(words[position])
    previous = words[position - 1] if position else ","
    rest = words[position + 1 :]
    if not number or not rest or has_digit(previous):
        return
    is_block = rest[:1] in (("block",), ("blk",))
    if is_block:
        rest = rest[2:] if rest[1:2] == ("of",) else rest[1:]
    splits = [(number, rest)]
    if rest and is_suffix(rest[0]):
        splits.append((number.with_suffix(rest[0]), rest[1:]))
    leads = previous == "," or previous in NUMBER_MARKS
    for house, after in splits:
        name = after[1:] if after[:1] == (",",) and position == 0 else after
        for street in street_readings(name, towns):
            if leads:
                yield AddressReading(house, street, True, is_block)
            elif len(street.words) > 1 and street.words[-1] in TYPES_AFTER:
                yield _dearer(AddressReading(house, street, True, is_block), _LEADING_WORDS)
    if leads and len(rest) > 2 and (joined := _joined_number(words[position], rest[0])):
        for street in street_readings(rest[1:], towns):
            yield AddressReading(joined, street, True, is_spaced=True)


def _joined_number(first: str, second: str) -> HouseNumber | None:
    """Read 97 41 as 97-41, and N64 W235 as N64W235."""
    if first.isdigit() and second[0].isdigit() and len(first) < 4 and len(second) < 4:
        number = parse_number(f"{first}-{second}")
        return number and number.as_hyphenated()._replace(parts=())
    return parse_number(first + second) if first[0].isalpha() and has_digit(second) else None


def _ends_name(rest: Words) -> bool:
    return not rest or rest[0] in (",", *_SIGNS) or rest[0] in DIRECTIONS


def _number_last(words: Words, position: int, towns: Towns) -> Iterator[AddressReading]:
    number = parse_number(words[position], number_first=False)
    before, rest = words[:position], words[position + 1 :]
    if not number or not before:
        return
    # In "142 St/58 Dr" the 58 is a street's number.
    if before[-1] in _SIGNS or (rest and rest[0] in TYPES_AFTER and _ends_name(rest[1:])):
        return
    # Nor is the 200 of "Oak St 200 ft west of Main St" a house.
    if rest and (rest[0] in _LENGTHS or (rest[0] in DIRECTIONS and rest[1:2] == ("of",))):
        return
    number, rest = take_suffix(number, rest)
    marked = before[:-2] if before[-2:] == ("n", "o") else before[:-1] if before[-1] in NUMBER_MARKS else None
    for head in filter(None, (before, marked)):
        name = head[:-1] if head[-1] == "," else head
        start = len(name) - part_end(name[::-1], 0)
        locality = towns.read(rest)
        # In "Main St, 21208" and "12 Oak St, Washington 20001" the number is the postcode.
        follows_address = number.value >= 1000 and any(map(has_digit, name[:start]))
        is_postcode = not locality.postcode and (follows_address or towns.is_postcode(words[position]))
        if is_postcode:
            continue
        if start and locality == Locality():
            locality = towns.read(name[:start])._replace(stranger=())
        if 0 < len(name) - start <= _LONGEST_NAME_WORDS:
            cost = _UNKNOWN_TOWN if locality.stranger and rest[0] != "," else 0
            yield AddressReading(number, StreetReading(cost, name[start:], locality), False)
            if not rest:
                yield from (AddressReading(number, street, False) for street in _after_town(name, towns))


def _after_town(words: Words, towns: Towns) -> Iterator[StreetReading]:
    """Read "9490 Vaduz Landstrasse", where no comma parts the town from the street."""
    for end in range(1, len(words) if "," not in words else 0):
        if towns.starts_with_town(words[:end]):
            yield StreetReading(_LEADING_WORDS, words[end:], towns.read(words[:end]))
