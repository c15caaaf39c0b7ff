"""What may be sent of the words after a street. Offices also type names and telephone numbers there."""

import re
from collections.abc import Sequence

from geobus.geocode.plane import XY
from geobus.geocode.towns import NEARBY, OTHER, SAME, UNKNOWN, Towns, postcode_key
from geobus.geocode.vocabulary import ASIDES, DIRECTIONS, REGIONS, STATE_CODES, STATE_NAMES, STATES_BY_ZIP
from geobus.geocode.words import Words, split_words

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
    words = locality.replace(",", " , ").split()
    for length in (2, 1):
        if _plain(" ".join(words[-length:])) in ("us", "usa", "unitedstates"):
            words = words[:-length]
    words = _without_last_comma(words)
    postcode = words.pop().partition("-")[0].zfill(5) if words and words[-1][0].isdigit() else ""
    words = _without_last_comma(words)
    length = next((n for n in (3, 2, 1) if _ends_in_state(words, n, postcode)), 0)
    city, state = words[: len(words) - length], words[len(words) - length :]
    return " ".join(word for word in city if word != ","), " ".join(state), postcode


def _without_last_comma(words: list[str]) -> list[str]:
    return words[:-1] if words[-1:] == [","] else words


def _ends_in_state(words: list[str], length: int, postcode: str) -> bool:
    """Port Washington is a town in New York. So a state's name needs a comma before it, or its ZIP code."""
    name = _plain(" ".join(words[-length:])) if length <= len(words) and "," not in words[-length:] else ""
    if length == 1 and name in STATE_CODES:
        return True
    if len(words) <= length or name not in STATE_NAMES:
        return False
    is_set_off = words[-length - 1] == ","
    return is_set_off or (bool(postcode) and name in STATES_BY_ZIP[int(postcode[0])])


def locality_fit(sent: str, reply: Sequence[Words], towns: Towns, xy: XY) -> int:
    """Score a reply's town and postcode against those sent. NEARBY is the same town with another postcode."""
    stated = towns.read(split_words(sent))
    postcodes = {postcode_key(" ".join(part)) for part in reply} - {""}
    if stated.postcode in postcodes:
        return SAME
    is_other_postcode = bool(stated.postcode and postcodes)
    if stated.town or stated.stranger:
        # The map may know that the spot is in the town, where the reply names only a county or a district.
        on_map = towns.agreement(stated._replace(postcode=""), "", "", xy)
        if on_map > UNKNOWN or any(towns.is_same_town(stated, part) for part in reply):
            return NEARBY if is_other_postcode else SAME
        if on_map < UNKNOWN or any(word.isalpha() for part in reply for word in part):
            return OTHER
    return OTHER if is_other_postcode else UNKNOWN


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
