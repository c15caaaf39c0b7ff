"""What may be sent of the words after a street. Offices also type names and telephone numbers there."""

import re

from geobus.geocode.towns import Towns
from geobus.geocode.vocabulary import ASIDES, DIRECTIONS, REGIONS, STATE_CODES
from geobus.geocode.words import split_words

_POSTCODE = re.compile(r"\d{4,6}(?:-\d{3,4})?|[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z][A-Z\d]", re.IGNORECASE)
_TOKEN = re.compile(rf"(?<![\w-])(?:{_POSTCODE.pattern})(?![\w-])|[^\s,]+|,", re.IGNORECASE)
_LONGEST_NAME_WORDS = 4


def bare_locality(text: str, towns: Towns) -> str | None:
    """Keep one town, with the state and the postcode. None if there are words, but none is surely a town."""
    tokens = [token for token in _TOKEN.findall(text) if _may_be_locality(token)]
    postcode = [position for position, token in enumerate(tokens) if _POSTCODE.fullmatch(token)][:1]
    known = [span for span in _spans(tokens) if towns.is_named(split_words(_text(tokens, span)))]
    regions = [span for span in _spans(tokens) if _plain(_text(tokens, span)) in REGIONS]
    # Georgia and Al are people too, so a state must come last, or just before the postcode.
    end = postcode[0] if postcode else len(tokens)
    anchors = list(postcode)
    while region := next((span for span in regions if _is_just_before(span, end, tokens)), None):
        anchors += region
        end = region.start
    town = _town_beside(anchors, tokens) if not known else _with_direction(known[0], tokens)
    if not town and not anchors:
        return None if set(tokens) - {","} else ""
    kept = [token for position, token in enumerate(tokens) if token == "," or position in {*town, *anchors}]
    return ", ".join(filter(None, (part.strip() for part in " ".join(kept).split(","))))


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


def _may_be_locality(token: str) -> bool:
    plain = _plain(token)
    is_word = plain in DIRECTIONS or (len(plain) > 1 and plain.isalpha() and plain not in ASIDES)
    return token == "," or is_word or bool(_POSTCODE.fullmatch(token))


def _spans(tokens: list[str]) -> list[range]:
    """Return each run of words that could be one name, the longest and then the last first."""
    return [
        range(end - length, end)
        for length in range(_LONGEST_NAME_WORDS, 0, -1)
        for end in range(len(tokens), length - 1, -1)
        if "," not in tokens[end - length : end]
    ]


def _is_just_before(span: range, position: int, tokens: list[str]) -> bool:
    return span.stop <= position and set(tokens[span.stop : position]) <= {","}


def _town_beside(anchors: list[int], tokens: list[str]) -> range:
    """Return a town that the map lacks: the words after a leading postcode, or else before the state."""
    if not anchors:
        return range(0)
    first = min(anchors)
    if len(anchors) == 1 and _POSTCODE.fullmatch(tokens[first]) and tokens[:first][-1:] in ([], [","]):
        after = next((span for span in _spans(tokens) if span.start == first + 1), None)
        if after:
            return after
    return next((span for span in _spans(tokens) if _is_just_before(span, first, tokens)), range(0))


def _with_direction(town: range, tokens: list[str]) -> range:
    """West Chester is not Chester."""
    return range(town.start - (town.start > 0 and _plain(tokens[town.start - 1]) in DIRECTIONS), town.stop)


def _text(tokens: list[str], span: range) -> str:
    return " ".join(tokens[span.start : span.stop])


def _plain(text: str) -> str:
    return "".join(split_words(text))
