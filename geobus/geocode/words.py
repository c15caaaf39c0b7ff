"""Cuts an address into plain words, leaving out what does not help to find the building."""

import re
import unicodedata
from functools import lru_cache

Words = tuple[str, ...]

_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i", "½": " 1/2"}
    | dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("’‘´ʼ\u200b\u00ad\ufeff", "")
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_ORDINAL_SIGN = re.compile(r"(?<=\d)\.?[ºª°]")
_APOSTROPHE = re.compile(r"['`]")
_SPACED_HYPHEN = re.compile(r"(?<=\d) ?- ?(?=\d)")
_WORD = re.compile(
    r"\d+(?:[a-z]{1,2})?(?:[-/]\d+[a-z]?)*(?![a-z\d])|\b[nsew]\d+(?:[nsew]\d+)?\b|\d+|[^\W\d_]+|[&@/+,]"
)
_BREAK = re.compile(r"[;\n\r|]| - ")

_UNIT_ID = r"(?:[a-z]{0,2}-?\d+(?:-?[a-z]{1,2}|-\d+)?|[a-z])\b"
_UNIT = re.compile(
    r"(?:\b(?:apartment|apartamento|appt|apto|apt|unit|suite|ste|flat|floor|bldg|building|lot|room|rm"
    r"|townhouse|trailer|trlr|space|spc|wohnung|whg|top|stiege|asunto|as|bostad|lgh|piso|bloco|кв|квартира)"
    rf"(?:[.:\s]+(?:#|no\b\.?)?\s*|#\s*|(?=\d)){_UNIT_ID}"
    r"|\b(?:apt|unit)\.?\s+(?:[a-z]{2}|one|two|three|four)\b(?=\s*(?:,|$))|\bapt(?:\.?\s+[a-z]{2}|[a-h])\b"
    r"|\bfl\.?\s*\d{1,2}\b"
    r"|\b(?:\d{1,2}(?:st|nd|rd|th|\.?[º°]|\.)|first|second|third|ground|top)\s*"
    r"(?:floor|flr|fl|og|stock|etage|krs|andar)\b\.?"
    rf"|^\s*#\s*{_UNIT_ID}(?=[\s,-]+\d+\s)|(?<=[^\s#])\s*#\s*\w+(?:-\w+)?)",
    re.IGNORECASE,
)
# After these words a # marks the road's own number, and FL is Florida.
_ROAD_NUMBER = re.compile(
    r"(\b(?:(?:county|co|state|township|twp|us)\.?\s+(?:road|rd|route|rte?|highway|hwy)|cr|sr|fm)\.?"
    r"|\d\s+(?:[nsew]\s+|old\s+)?(?:route|rte?|highway|hwy)\.?)\s*#\s*|(^\s*\d+\s+fl)\s+(?=\d)",
    re.IGNORECASE,
)
_POST_BOX = re.compile(
    r"\b(?:(?:p\.?\s*o\.?|post\s+office)\s*(?:box|b\b\.?)|box|postfach|apartado|postbus|pmb)\s*#?\s*\d+",
    re.IGNORECASE,
)
_RURAL_ROUTE = re.compile(
    r"\W*(?:r\.?\s?r|rural\s+(?:route|rte?)|rfd|hcr?|route|rte?)\W*\d+\W+box\b", re.IGNORECASE
)
_COUNTRY_PREFIX = re.compile(
    r"\b(?:a|at|b|ch|d|de|dk|f|fi|fin|fl|li|nl|p|pt|s|se)-(?=\d{4,5}\b)", re.IGNORECASE
)
_REMARK = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\b(?:c/o|attn)\b[^,\d]*", re.IGNORECASE)
_STOP_POSITION = re.compile(
    r"(?:[\s,-]+(?:[nsew]/?b|fs|ns|mb|opp|mid|(?:north|south|east|west|in|out)bound|(?:far|near)\s?side"
    r"|mid-?block|[ns][ew]c|(?:[ns][ew]|(?:north|south)[ -]?(?:east|west))\s+(?:corner|cor|cnr)"
    r"|(?:north|south|east|west|[nsew])\s+side)\b\.?)+\s*$"
    r"|^\s*(?:(?:at\s+|on\s+)?(?:the\s+)?"
    r"(?:(?:[ns]\.?/?[ew]\.?|(?:north|south)[ -]?(?:east|west))\s+(?:corner|cor|cnr)\b\.?(?:\s+of)?"
    r"|(?:corner|cor|cnr|intersection|junction|jct)\.?\s+of)|(?:north|south|east|west|[nsew])\s+side\s+of"
    r"|(?:[nsew]/?b|(?:north|south|east|west)\s?bound)(?:\s+on)?|[ns][ew]c|cnr|ecke|opp|opposite|in\s+front\s+of|across\s+from)\b",
    re.IGNORECASE,
)
_BEFORE_A_CORNER = re.compile(
    r"^\s*(?:(?:(?:bus\s+)?stop\s*)?#?\s*\w?\d+\s*:|(?:on|corner|cor|jct|junction|intersection)\b\.?|kreuzung\b|(?:cruzamento|esquina)\s+d[aeo]\b)",
    re.IGNORECASE,
)
_JOIN = re.compile(
    r"&amp;|&&|\\|\s[-–]\s|\((?:at|near|@|&)\s([^()]*)\)"
    r"|\s(?:(?:[nsew]/?b|(?:north|south|east|west)\s?bound)\s+(?:at|fs|ns|opp|&|@)|before|after|(?:far|near)\s?side(?:\s+of)?"
    r"|(?:at\s+)?(?:the\s+)?(?:corner|cor|cnr|jct|jcn|jnc|junction|intersection)\.?(?:\s+(?:of|with))?"
    r"|(?:esquina\s+)?(?:com|con|c/)(?:\s+[ao])?|esquina)\s",
    re.IGNORECASE,
)


def fold(text: str) -> str:
    """Return text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    plain = _ORDINAL_SIGN.sub("th", text).casefold().translate(_LETTERS)
    return "".join(c for c in unicodedata.normalize("NFKD", plain) if not unicodedata.combining(c))


@lru_cache(maxsize=1 << 10)
def split_words(text: str) -> Words:
    """Return the folded words of a text. Commas and the signs that join two streets count as words."""
    plain = _SPACED_HYPHEN.sub("-", _APOSTROPHE.sub("", fold(text)))
    return tuple(_WORD.findall(_BREAK.sub(",", plain)))


def spellings(name: str) -> list[Words]:
    """Return a name's words, and again as they are typed without umlauts (Muehle), if that differs."""
    if name.isascii():
        return [split_words(name)]
    typed = unicodedata.normalize("NFC", name).lower().translate(_UMLAUTS)
    return list(dict.fromkeys((split_words(name), split_words(typed))))


@lru_cache(maxsize=1 << 4)
def without_asides(text: str) -> str:
    """Remove flat numbers, post boxes, remarks in brackets and a stop's side of the street."""
    text = _ROAD_NUMBER.sub(r"\1\2-", text) if "#" in text or "fl " in text.lower() else text
    text = _POST_BOX.sub(",", _REMARK.sub(" ", _COUNTRY_PREFIX.sub("", text)))
    return _UNIT.sub(",", _STOP_POSITION.sub("", text)).strip(" ,-")


def plain_words(text: str) -> Words:
    """Return the words that count, with no comma left doubled or dangling by what was removed."""
    words = split_words(without_asides(text))
    kept = [word for word, last in zip(words, (",", *words), strict=False) if word != "," or last != ","]
    return tuple(kept[:-1] if kept[-1:] == [","] else kept)


def as_corner(text: str) -> str:
    """Put & for a rarer way of joining two streets, as in "On Oak Ave NB at Main St".

    The result is only worth a try: the same words also stand in addresses and in the names of places.
    """
    return _JOIN.sub(lambda join: f" & {join[1] or ''}", _BEFORE_A_CORNER.sub("", text), count=1)


def has_post_box(text: str) -> bool:
    """Say whether the text names a post box."""
    return _POST_BOX.search(text) is not None


def is_rural_route(text: str) -> bool:
    """Say whether the text is a box on a mail carrier's round: RR 2 Box 15."""
    return _RURAL_ROUTE.match(text) is not None


@lru_cache(maxsize=1 << 15)
def has_digit(word: str) -> bool:
    """Say whether a word of `split_words` holds a digit."""
    return word[0].isdigit() or word[-1].isdigit()


def part_end(words: Words, start: int) -> int:
    """Return the position of the first comma from `start` on, or the end."""
    return words.index(",", start) if "," in words[start:] else len(words)
