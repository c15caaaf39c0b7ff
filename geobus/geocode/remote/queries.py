"""What is sent to a service, and whether its answer is the address that was asked for."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

from rapidfuzz.distance import OSA

from geobus.geocode.remote.localities import bare_locality
from geobus.geocode.street_names import StreetName, parse_name
from geobus.geocode.towns import Towns
from geobus.geocode.vocabulary import (
    DIRECTIONS,
    ENDINGS,
    TYPES_AFTER,
    TYPES_BEFORE,
)
from geobus.geocode.words import Words, has_digit, split_words, without_asides

_CORNER = re.compile(r"\s*[&@]\s*|\s+(?:and|at|/)\s+", re.IGNORECASE)
_NUMBER_MARK = re.compile(r"\b(?:n\.?[º°]|no|nr|nro|num)\.?\s*(?=\d)", re.IGNORECASE)
_NUMBER_FIRST = re.compile(
    r"(?<!\S)(?P<number>(?:[NSEW]\d*){0,2}\d+[A-Za-z]?(?:-\d+)?(?: \d/\d)?)(?:, (?!\d)| )"
    r"(?=(?P<rest>[^,]*[^\W\d]{2}.*))"
)
_NUMBER_LAST = re.compile(
    r"(?P<street>[^,]*[^\W\d][^,]*?),? +(?P<number>\d+[a-z]?)\b(?P<rest>.*)", re.IGNORECASE
)
_LETTERS_FOR_TYPO = 5


class Query(NamedTuple):
    """An address with nothing else in it. A corner has two streets and no number."""

    number: str
    streets: tuple[str, ...]
    locality: str
    number_first: bool = True

    @property
    def line(self) -> str:
        """The address without its town."""
        parts = (self.number, " & ".join(self.streets))
        return " ".join(parts if self.number_first else parts[::-1]).strip()

    @property
    def text(self) -> str:
        """The whole address."""
        return ", ".join(filter(None, (self.line, self.locality)))


class Answer(NamedTuple):
    """A service's reply. Without an `address` it found nothing or, if `is_tie`, several."""

    address: str = ""
    lat: float = 0
    lon: float = 0
    is_tie: bool = False


class Service(Protocol):
    """An outside geocoder."""

    name: str
    url: str
    terms: str
    interpolates: bool

    def ask(self, queries: Sequence[Query]) -> Iterator[tuple[Query, Answer]]:
        """Yield each answer as it comes. Raises ServiceError."""


def make_query(text: str, towns: Towns) -> Query | None:
    """Return the bare address or corner in a text. None if it cannot be told from a person's name."""
    line = " ".join(_NUMBER_MARK.sub("", without_asides(text)).replace(";", ",").split())
    query = _number_first(line) or _corner(line) or _number_last(line)
    locality = query and bare_locality(query.locality, towns)
    if query is None or locality is None or not (locality or any(map(_is_street, query.streets))):
        return None
    return query._replace(locality=locality)


def is_same_address(query: Query, address: str) -> bool:
    """Say whether a reply holds the number and streets that were sent. Services fall back on less."""
    words = split_words(address)
    if query.number:
        number = split_words(query.number)[0]
        written = [*words, *(word + letter for word, letter in pairwise(words))]
        if number not in written:
            return False
    parts = list(filter(None, map(split_words, re.split(r"[,&]", address))))
    names = [parse_name(split_words(street)).in_figures() for street in query.streets]
    return all(any(_names_street(part, name) for part in parts) for name in names)


def _number_first(line: str) -> Query | None:
    for found in _NUMBER_FIRST.finditer(line):
        street, rest = _cut_street(found["rest"])
        # In "Hauptstrasse 12, 9490 Vaduz" both numbers are followed by words, but neither by a street.
        is_street = _has_type(street) or (found.start() == 0 and not _CORNER.search(street))
        if is_street and not _CORNER.match(f" {street.partition(' ')[2]}"):
            return Query(found["number"], (street,), rest)
    return None


def _corner(line: str) -> Query | None:
    halves = _CORNER.split(line, maxsplit=1)
    first, (second, rest) = halves[0].rpartition(",")[2].strip(), _cut_street(halves[-1])
    is_corner = len(halves) == 2 and first and second and (_has_type(first) or _has_type(second))
    return Query("", (first, second), rest) if is_corner else None


def _number_last(line: str) -> Query | None:
    found = _NUMBER_LAST.search(line)
    if not found or _CORNER.search(found["street"]):
        return None
    return Query(found["number"], (found["street"].strip(),), found["rest"], number_first=False)


def _names_street(part: Words, sent: StreetName) -> bool:
    """Say whether one part of a reply is the street that was sent, with or without a number beside it."""
    slips = 1 if len(sent.stem) >= _LETTERS_FOR_TYPO and sent.stem.isalpha() else 0
    readings = [part, part[has_digit(part[0]) :], part[: len(part) - has_digit(part[-1])]]
    for got in (parse_name(words).in_figures() for words in readings):
        agrees = sent.direction in ("", got.direction) and sent.type in ("", got.type)
        if agrees and min(OSA.distance(sent.stem, stem) for stem in _stems(got)) <= slips:
            return True
    return False


def _stems(name: StreetName) -> list[str]:
    """Return a name's stem, and the stem with its ending shortened: Landstr for Landstrasse."""
    endings = filter(name.stem.endswith, ENDINGS)
    return [name.stem, *(name.stem.removesuffix(end) + short for end in endings for short in ENDINGS[end])]


def _has_type(street: str) -> bool:
    words = split_words(street)
    return len(words) > 1 and (words[0] in TYPES_BEFORE or any(word in TYPES_AFTER for word in words[1:]))


def _is_street(street: str) -> bool:
    return _has_type(street) or "".join(split_words(street)).endswith(tuple(ENDINGS))


def _cut_street(text: str) -> tuple[str, str]:
    """Split at the first comma, or sooner where the street's type shows that its name has ended."""
    head, _, rest = text.partition(",")
    words = head.split()
    plain = ["".join(split_words(word)) for word in words]
    types = [position + 1 for position, word in enumerate(plain) if position and word in TYPES_AFTER]
    end = types[0] if types and types[-1] < len(words) else len(words)
    if end < len(words) and parse_name(split_words(" ".join(words[: end + 1]))).is_numbered_road:
        end += 1
    while end < len(words) and (plain[end] in TYPES_AFTER or plain[end] in DIRECTIONS):
        end += 1
    return " ".join(words[:end]), f"{' '.join(words[end:])},{rest}"
