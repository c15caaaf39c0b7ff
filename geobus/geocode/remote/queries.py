"""What is sent to a service, and whether its answer is the address that was asked for."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from rapidfuzz.distance import OSA

from geobus.geocode.house_numbers import is_suffix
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
    """A service's reply. Without an `address` it found nothing or, if `is_tie`, several.

    `precision` is what the service says of its point: `exact`, `interpolated`, `street`, or nothing.
    """

    address: str = ""
    lat: float = 0
    lon: float = 0
    is_tie: bool = False
    precision: str = ""


class Service(Protocol):
    """An outside geocoder."""

    name: str
    url: str
    terms: str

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
    parts = _parts(address)
    names = [parse_name(split_words(street)).in_figures() for street in query.streets]
    if not query.number:
        return all(any(_names_street(part, name) for part in parts) for name in names)
    number = "".join(split_words(query.number))
    # The number must stand beside the street's name: the 7 of County Road 7 is no house.
    for position, part in enumerate(parts):
        beside = [*parts[max(0, position - 1) : position], *parts[position + 1 : position + 2]]
        if _names_street(part, names[0]) and any(_is_number(other, number) for other in beside):
            return True
        halves = [(part[:cut], part[cut:]) for cut in range(1, len(part))]
        for house, street in (*halves, *(half[::-1] for half in halves)):
            if _is_number(house, number) and _names_street(street, names[0]):
                return True
    return False


def _parts(address: str) -> list[Words]:
    return list(filter(None, map(split_words, re.split(r"[,&]| - ", address))))


def _is_number(words: Words, number: str) -> bool:
    """Say whether the words are the number, with or without a letter or a fraction."""
    written = "".join(words)
    return has_digit(words[0]) and (
        written == number
        or (len(words) < 3 and written.removesuffix(words[-1]) == number and is_suffix(words[-1]))
    )


def beside_street(query: Query, address: str) -> list[Words]:
    """Return the parts of a reply that are neither its house number nor its streets."""
    names = [parse_name(split_words(street)).in_figures() for street in query.streets]
    number = "".join(split_words(query.number))

    def is_line(part: Words) -> bool:
        readings = (part, part[has_digit(part[0]) :], part[: len(part) - has_digit(part[-1])])
        return _is_number(part, number) or any(_names_street(w, name) for w in readings for name in names)

    return [part for part in _parts(address) if not is_line(part)]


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


def _names_street(words: Words, sent: StreetName) -> bool:
    """Say whether some words of a reply are the street that was sent."""
    slips = 1 if len(sent.stem) >= _LETTERS_FOR_TYPO and sent.stem.isalpha() else 0
    got = parse_name(words).in_figures()
    agrees = sent.direction in ("", got.direction) and sent.type in ("", got.type)
    return agrees and min(OSA.distance(sent.stem, stem) for stem in _stems(got)) <= slips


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
