"""Tells which column of an address file holds what, by its header and, for a street's parts, by its values.

The headers cover OpenAddresses, NENA, the National Address Database, Esri's address model and TIGER, and the
ways in which counties shorten them.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from geobus.geocode.vocabulary import (
    DIRECTIONS,
    NAME_WORDS,
    NETWORKS,
    ROUTE_VARIANTS,
    ROUTE_WORDS,
    STATE_CODES,
    TYPES_AFTER,
    TYPES_BEFORE,
)
from geobus.geocode.words import split_words
from geobus.tables.headers import header_key

PARTS_BEFORE = ("modifier_before", "direction_before", "type_before", "separator")
PARTS_AFTER = ("type_after", "direction_after", "modifier_after")
RANGE_ENDS = ("left_first", "left_last", "right_first", "right_last")

_SITE = "(?:site|situs|sit|prop|property|loc|location|phys|physical|e?911|gis|ad|addr?|address|adrs?)*"
_STREET = "(?:street|stn|str|st|road|rd)"
_NAME = "(?:name|nam|nme|nm)"
_NO = "(?:number|numbr?|num|nmbr|nbr|nr|no)"
_NUMBER = f"{_SITE}(?:house|hse|hs|h|civic|struct|structure|{_STREET})?{_NO}"
_FULL = "(?:full|ful|complete|comp|whole)"
_SUFFIX = "(?:suffix|suff?x?|sfx)"
_POSTCODE = "(?:post(?:al)?code|zip(?:code|cd|co)?5?)"
_LOW, _HIGH = "(?:from|frm?|f|low?|min|start|begin)", "(?:to|t|high|hi|max|end)"


def _range_end(side: str, end: str) -> str:
    side, filler = f"(?:{side}|{side[0]}t?)", "(?:hn|add?r?|address|num|range|rng)?"
    return f"{filler}(?:{side}{filler}{end}|{end}{filler}{side}){filler}"


# Each field's headers, best first, in lower case and without punctuation.
_HEADERS = {
    "full_number": (f"{_NUMBER}{_FULL}|{_FULL}{_NUMBER}",),
    "number": (
        f"(?!{_NO}$){_NUMBER}|hausnummer|hausnr|huisnummer",
        f"{_NO}|{_SITE}house|san|civic|numero|nummer|numerocivique",
    ),
    "number_prefix": (f"(?:{_NUMBER}|an)pre(?:fix)?|pre(?:fix)?{_NUMBER}",),
    "number_suffix": (
        f"(?:{_NUMBER}|an|house|hse|hn){_SUFFIX}|(?:{_NUMBER}|{_SITE}|house|hse|st)(?:frac\\w*|half)",
        "(?:hnr|hausnummer|adress)?zusatz|huisletter|rep",
    ),
    "full_street": (
        f"{_SITE}(?:{_FULL}{_STREET}{_NAME}?|{_STREET}{_NAME}?{_FULL}{_NAME}?)",
        f"{_FULL}{_NAME}|{_STREET}label",
    ),
    "street": (
        f"{_SITE}{_STREET}(?:base)?{_NAME}",
        f"{_SITE}(?:street|road|str)|strasse|strassenname|straat|nomvoie|nomrue|rue|calle|logradouro",
        f"base{_NAME}|primary{_NAME}|fe(?:at)?{_NAME}|{_SITE}(?:{_NAME}|sn)|rd{_NAME}",
    ),
    "address": (
        f"{_SITE}(?:{_FULL}{_SITE}|{_STREET})?(?:address|addr?|adr)(?:{_FULL}|line|l)?1?|situs",
        "location",
    ),
    "city": (
        f"{_SITE}(?:post(?:al)?(?:city|comm\\w*|town)|citypost(?:al)?|zip(?:city|{_NAME})|po{_NAME})",
        f"{_SITE}(?:city|town){_NAME}?",
        f"(?:inc)?muni(?:cipality)?|(?:msag)?comm(?:unity)?{_NAME}?|ort|gemeinde|nomcommune",
    ),
    "postcode": (f"{_SITE}{_STREET}?{_POSTCODE}|plz|codepostal|cep",),
    # In POINT_Y_COORD, the y is taken for the Spanish "and", and dropped.
    "lat": ("lat(?:itude)?(?:dd)?|ddlat", "(?:point)?y(?:coord\\w*)?|pointcoord\\w*"),
    "lon": ("(?:lon|long|lng|longitude)(?:dd)?|ddlong?", "(?:point)?x(?:coord\\w*)?"),
    "left_first": (_range_end("left", _LOW),),
    "left_last": (_range_end("left", _HIGH),),
    "right_first": (_range_end("right", _LOW),),
    "right_last": (_range_end("right", _HIGH),),
    "left_postcode": (f"{_POSTCODE}(?:l|left)|(?:l|left){_POSTCODE}",),
    "right_postcode": (f"{_POSTCODE}(?:r|right)|(?:r|right){_POSTCODE}",),
}
_PART_HINT = re.compile("dir|typ|pre|pfx|suf|sfx|mod|quad|qual|^(?:pd|pt|sd|prd|pod|sts|pom|prm|stp)$")
_NO_PART = re.compile("side|parity|unit|apt|bldg|state|owner|mail|old|alias|alt|cross|prev|^lst|legacy|lgcy")
_BEFORE = re.compile("pre|pfx|^(?:pd|pt|prd|prm|stp)$")
_AFTER = re.compile("pos|suf|sfx|quad|^(?:sd|pod|sts|pom)$")
_SURE_PART = re.compile("(?:pre|post?|suf|suffix|prefix)(?P<kind>dir|typ|mod|qual|sep)")
_STREET_WORDS = frozenset(
    {*TYPES_AFTER, *TYPES_BEFORE, *NAME_WORDS, *ROUTE_WORDS, *NETWORKS, *ROUTE_VARIANTS}
)
_NEXT_TO_NAME = 3


def find_columns(titles: Sequence[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """Return the column of each field that headers tell, or nothing if they do not add up to an address."""
    by_key = {header_key(title): title for title in reversed(titles)}
    columns = {
        field: by_key[header_key(title)] for field, title in chosen.items() if header_key(title) in by_key
    }
    # A whole number or name that was not asked for must not overrule the columns that were.
    overruled = {f"full_{field}" for field in ("number", "street") if field in columns}
    for field, patterns in _HEADERS.items():
        free = [title for title in titles if title not in columns.values()]
        found = (title for pattern in patterns for title in free if re.fullmatch(pattern, header_key(title)))
        if field not in columns and field not in overruled and (title := next(found, None)):
            columns[field] = title
    if "full_street" in columns and header_key(columns.get("street", "")) == "name":
        del columns["street"]
    has_number = not columns.keys().isdisjoint(("number", "full_number")) or has_ranges(columns)
    has_street = not columns.keys().isdisjoint(("street", "full_street"))
    return columns if "address" in columns or (has_number and has_street) else {}


def has_ranges(fields: Collection[str]) -> bool:
    """Say whether the fields are those of address ranges."""
    return all(end in fields for end in RANGE_ENDS)


def possible_parts(titles: Sequence[str], columns: Mapping[str, str]) -> list[str]:
    """Return the other columns that may hold a part of the street's name, the nearest to the name first."""
    name = columns.get("street") or columns.get("full_street")
    if name is None:
        return []
    apart = {title: abs(position - titles.index(name)) for position, title in enumerate(titles)}
    return [
        title
        for title in sorted(titles, key=apart.__getitem__)
        if title not in columns.values()
        and not _NO_PART.search(header_key(title))
        and (apart[title] <= _NEXT_TO_NAME or _PART_HINT.search(header_key(title)))
    ]


def with_parts(
    titles: Sequence[str], columns: Mapping[str, str], values: Mapping[str, Sequence[str]]
) -> dict[str, str]:
    """Add the columns that hold a part of the street's name, or a letter of the number."""
    found = dict(columns)
    for title in possible_parts(titles, columns):
        is_before = titles.index(title) < titles.index(columns.get("street") or columns["full_street"])
        if field := _part(header_key(title), Counter(filter(None, values[title])), stands_before=is_before):
            found.setdefault(field, title)
    return found


def _part(key: str, counts: Counter[str], *, stands_before: bool) -> str:
    """Name the field of a column that may be a part, or return nothing."""
    words = {value: split_words(value) for value in counts}

    def is_mostly(vocabulary: Collection[str]) -> bool:
        fitting = (
            n for value, n in counts.items() if words[value] and all(w in vocabulary for w in words[value])
        )
        return 2 * sum(fitting) > counts.total()

    sure = _SURE_PART.search(key)
    kind = sure["kind"] if sure else ""
    # A column of N alone says no, and one of CT alone is the state.
    is_constant = len(counts) == 1 and next(iter(counts)).lower() in {"n", *STATE_CODES}
    if not counts or (is_constant and not _PART_HINT.search(key)):
        return ""
    if kind == "sep":
        return "separator"
    if kind in ("mod", "qual") or key in ("prm", "pom"):
        part = "modifier"
    elif is_mostly(DIRECTIONS) or kind == "dir":
        part = "direction"
    elif re.search(_SUFFIX, key) and all(re.fullmatch(r"[A-Za-z]|\d/\d", value) for value in counts):
        return "number_suffix"
    elif kind == "typ" or is_mostly(_STREET_WORDS | DIRECTIONS.keys()):
        part = "type"
        stands_before = stands_before and not is_mostly(TYPES_AFTER)
    else:
        return ""
    is_before = bool(_BEFORE.search(key)) or (stands_before and not _AFTER.search(key))
    return f"{part}_before" if is_before else f"{part}_after"
