"""Reads numbered roads in all their forms: CR 40, Autauga County 40, U.S. Hwy 82 W, FM 1960, RD 906."""

import re
from typing import NamedTuple

from geobus.geocode.vocabulary import (
    CONNECTORS,
    DIRECTIONS,
    NETWORKS,
    PROVINCES,
    ROUTE_VARIANTS,
    ROUTE_WORDS,
    STATE_CODES,
    STATE_NAMES,
    TYPES_AFTER,
)
from geobus.geocode.words import Words

_NUMBER = re.compile(r"(?P<prefix>[nsew]?)0*(?P<digits>\d{1,4})(?P<suffix>[a-z]?|[ns][ew]|-\d+)")
_LETTERS = re.compile(r"[a-z]{1,2}|([a-z])\1\1")
_ONE_WORD = re.compile(r"([ne])(\d{1,4})")
_FRACTIONS = ("1/2", "1/4", "3/4")
_NUMBER_MARKS = ("no", "nr", "num", "number")
_COUNTY_WORDS = ("county", "co", "cty", "cnty", "parish")
_NAMES_OF_NETWORKS = STATE_NAMES.union(NETWORKS)
_STATE_CODES = STATE_CODES.difference(DIRECTIONS) | PROVINCES
_LONGEST_COUNTY_WORDS = 2
_LONGEST_TAIL_WORDS = 3
# Networks that share an abbreviation, or that a state calls by a letter: M-28 in Michigan, K-10 in Kansas.
_KINDRED = (
    ("state", "pr"), ("private", "pr"), ("state", "m"), ("state", "k"),
    ("farm", "rr"), ("range", "rr"), ("regional", "rr"), ("forest", "fr"), ("farm", "fr"),
)  # fmt: skip


class NumberedRoad(NamedTuple):
    """A numbered road's name in parts.

    Attributes:
        before: The direction before it.
        variant: Words such as old or business, each of which makes it another road.
        network: Whose road it is, such as county. Empty for a plain Highway 7.
        number: Its number or letters.
        after: The direction after it.
        county: The county, if the name has it.
    """

    before: str
    variant: Words
    network: str
    number: str
    after: str
    county: str = ""


def parse_numbered_road(words: Words) -> NumberedRoad | None:
    """Read words as a numbered road, or return None."""
    if len(words) == 1 and (found := _ONE_WORD.fullmatch(words[0])):
        return NumberedRoad("", (), "national" if found[1] == "n" else "european", found[2], "")
    for end in range(len(words), max(1, len(words) - _LONGEST_TAIL_WORDS - 1), -1):
        if road := _with_number_at(words, end - 1):
            return road
        if not _is_tail(words[end - 1]):
            break
    return None


def kindred_networks(network: str) -> list[str]:
    """Return the other networks under which a road of this one may be written."""
    return [other for pair in _KINDRED if network in pair for other in pair if other != network]


def _is_tail(word: str) -> bool:
    return word in DIRECTIONS or word in ROUTE_VARIANTS or word in _FRACTIONS or len(word) == 1


def _with_number_at(words: Words, position: int) -> NumberedRoad | None:
    number = words[position]
    found, is_lettered = _NUMBER.fullmatch(number), number not in TYPES_AFTER and _LETTERS.fullmatch(number)
    if not found and not is_lettered:
        return None
    head, tail = list(words[:position]), list(words[position + 1 :])
    if found:
        number, tail = found["prefix"] + found["digits"], [*filter(None, [found["suffix"]]), *tail]
        if len(head) > 1 and len(head[-1]) == 1 and (head[-2] in ROUTE_WORDS or head[-2] == "cr"):
            number = head.pop() + number
    after = "".join(word[0] for word in tail if word in DIRECTIONS and len(DIRECTIONS[word]) < 6)
    after = DIRECTIONS.get(after) or next((DIRECTIONS[word] for word in tail if word in DIRECTIONS), "")
    number += "".join(word for word in tail if word not in DIRECTIONS and word not in ROUTE_VARIANTS)
    before = DIRECTIONS[head.pop(0)] if len(head) > 1 and _is_direction(head) else ""
    variant = tuple(sorted({ROUTE_VARIANTS[word] for word in (*head, *tail) if word in ROUTE_VARIANTS}))
    kind = [word for word in head if word not in ROUTE_VARIANTS and word not in _NUMBER_MARKS]
    if not kind and head[-1:] not in (["loop"], ["spur"]):
        return None
    network, county = _network(kind)
    if network is None or (is_lettered and not _may_be_lettered(network, kind)):
        return None
    return NumberedRoad(before, variant, network, number, after, county)


def _is_direction(head: list[str]) -> bool:
    return head[0] in DIRECTIONS and head[0] + head[1] not in _NAMES_OF_NETWORKS


def _may_be_lettered(network: str, kind: list[str]) -> bool:
    """County Road N and Highway N are lettered roads, but State Road N is State Road North."""
    return network == "county" or (network in ("", "state") and bool({*kind} & ROUTE_WORDS - {"road", "rd"}))


def _network(kind: list[str]) -> tuple[str | None, str]:
    """Return the network that the words before the number name, or None, and the county."""
    own = [word for word in kind if word not in ROUTE_WORDS]
    name = "".join(own)
    is_bare = own == kind
    if not name:
        return "", ""
    if name in NETWORKS and not (is_bare and name in ("co", "st")):
        return NETWORKS[name], ""
    state = name.removesuffix("state").removesuffix("sr")
    # Washington Road is a street's name, where Washington Highway 7 is the state's.
    is_named = state in STATE_NAMES and (state != name or kind[-1] not in ("road", "rd"))
    if state in _STATE_CODES or is_named:
        return "state", ""
    *county, last = own
    is_county = (last in _COUNTY_WORDS or last == "cr") and len(county) <= _LONGEST_COUNTY_WORDS
    is_name = all(word.isalpha() and word not in CONNECTORS for word in county)
    if county and is_county and is_name and county[-1] not in TYPES_AFTER and kind[: len(county)] == county:
        return "county", "".join("saint" if word == "st" else word for word in county if word != "county")
    return None, ""
