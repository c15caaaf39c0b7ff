"""What is sent to a service, and whether its answer is the address that was asked for."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from rapidfuzz.distance import OSA

from geobus.geocode.house_numbers import parse_number
from geobus.geocode.street_names import StreetName, parse_name, spell_out, squash
from geobus.geocode.vocabulary import (
    ASIDES,
    DIRECTIONS,
    ENDINGS,
    NUMBER_MARKS,
    REGIONS,
    STATE_CODES,
    TYPES_AFTER,
    TYPES_BEFORE,
)
from geobus.geocode.words import Words, has_digit, split_words, without_asides

_CORNER = re.compile(r"\s*[&@]\s*|\s+(?:and|at|/)\s+", re.IGNORECASE)
_NUMBER_FIRST = re.compile(r"(?:^|\s)(?P<number>[NSEW\d]*\d[\w-]*(?: \d/\d)?),? +(?P<rest>[^,]*[^\W\d]{2}.*)")
_NUMBER_LAST = re.compile(
    r"(?P<street>[^,]*[^\W\d][^,]*?),? +(?P<number>\d+[a-z]?)\b(?P<rest>.*)", re.IGNORECASE
)
_POSTCODE = re.compile(r"\d{4,6}(?:-\d{3,4})?|[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z][A-Z\d]", re.IGNORECASE)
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


def make_query(text: str) -> Query | None:
    """Return the bare address or corner in a text, without any name before it or flat number after it."""
    line = " ".join(without_asides(text).replace(";", ",").split())
    if (found := _NUMBER_FIRST.search(line)) and parse_number(split_words(found["number"])[0]):
        street, rest = _cut_street(found["rest"])
        ahead = split_words(line[: found.start()].rpartition(",")[2])
        if _has_type(street) or not (
            ahead or (found.start() and _NUMBER_LAST.search(line[: found.end("number")]))
        ):
            return Query(found["number"], (street,), _locality(rest))
    if len(halves := _CORNER.split(line, maxsplit=1)) == 2:
        first, (second, rest) = halves[0].rpartition(",")[2].strip(), _cut_street(halves[1])
        if _has_type(first) or _has_type(second):
            return Query("", (first, second), _locality(rest))
    if found := _NUMBER_LAST.search(line):
        street = [word for word in found["street"].split() if "".join(split_words(word)) not in NUMBER_MARKS]
        return Query(found["number"], (" ".join(street),), _locality(found["rest"]), number_first=False)
    return None


def us_locality(locality: str) -> tuple[str, str, str]:
    """Split a locality into city, state and ZIP code."""
    words = locality.replace(",", " ").split()
    if words and "".join(split_words(words[-1])) in ("us", "usa"):
        words.pop()
    postcode = words.pop().partition("-")[0].zfill(5) if words and words[-1][0].isdigit() else ""
    state = words.pop() if words and words[-1].lower() in STATE_CODES else ""
    for length in (2, 1):
        if not state and len(words) > length and "".join(words[-length:]).lower() in REGIONS:
            state, words = " ".join(words[-length:]), words[:-length]
    return " ".join(words), state, postcode


def is_same_address(query: Query, address: str) -> bool:
    """Say whether a reply holds the number and streets that were sent. Services fall back on less."""
    words = split_words(address)
    if query.number:
        number = split_words(query.number)[0]
        written = [*words, *(word + letter for word, letter in zip(words, words[1:], strict=False))]
        if number not in written:
            return False
    parts = [split_words(part) for part in re.split(r",|&", address)]
    return all(_is_named(parse_name(split_words(street)).in_figures(), parts) for street in query.streets)


def _is_named(sent: StreetName, parts: list[Words]) -> bool:
    for part in parts:
        for words in (
            part,
            part[1:] if part and has_digit(part[0]) else (),
            part[:-1] if part and has_digit(part[-1]) else (),
        ):
            got = parse_name(words).in_figures()
            agrees = sent.direction in ("", got.direction) and (sent.type == got.type or not sent.type)
            slips = 1 if len(sent.stem) >= _LETTERS_FOR_TYPO and sent.stem.isalpha() else 0
            if agrees and min(OSA.distance(sent.stem, stem) for stem in _stems(got)) <= slips:
                return True
    return False


def _stems(name: StreetName) -> list[str]:
    stem = squash(spell_out(name.core))
    shortened = [
        stem.removesuffix(end) + s for end, shorts in ENDINGS.items() if stem.endswith(end) for s in shorts
    ]
    return [name.stem, *shortened]


def _has_type(street: str) -> bool:
    words = split_words(street)
    return len(words) > 1 and (words[0] in TYPES_BEFORE or any(word in TYPES_AFTER for word in words[1:]))


def _cut_street(text: str) -> tuple[str, str]:
    """Split at the first comma, or sooner where the street's type shows that its name has ended."""
    head, _, rest = text.partition(",")
    words = head.split()
    plain = ["".join(split_words(word)) for word in words]
    end = next((i + 1 for i, word in enumerate(plain) if i and word in TYPES_AFTER), len(words))
    if plain[end - 1 : end] in (["road"], ["rd"], ["highway"], ["hwy"]) and plain[0] in (
        "county",
        "state",
        "us",
    ):
        end += 1
    while end < len(words) and (plain[end] in TYPES_AFTER or plain[end] in DIRECTIONS):
        end += 1
    return " ".join(words[:end]), f"{' '.join(words[end:])},{rest}"


def _locality(text: str) -> str:
    """Keep towns, states and postcodes: no flat, floor or telephone number, and nothing after the postcode."""
    parts = []
    for part in text.split(","):
        has_postcode = False
        kept = []
        for word in re.findall(rf"\b(?:{_POSTCODE.pattern})(?![\w-])|\S+", part):
            plain = "".join(split_words(word))
            if _POSTCODE.fullmatch(word) and not has_postcode:
                has_postcode = True
                kept.append(word)
            elif len(plain) > 1 and plain.isalpha() and plain not in ASIDES:
                kept.append(word)
        parts.append(" ".join(kept))
        if has_postcode and not _POSTCODE.fullmatch(kept[0]):
            break
    return ", ".join(filter(None, parts))
