"""Decides which column holds each field."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

from rapidfuzz import fuzz, process

from geobus.model.errors import InputError
from geobus.model.settings.tables import TableSettings
from geobus.tables.grid import Line
from geobus.tables.headers import LOCATION, VAGUE_RANK, Claim, Kind, header_key
from geobus.tables.kinds import FLEET, KINDS, MAILING, PICKUP, SCHOOLS, STUDENTS, is_known_header
from geobus.tables.sessions import keys_by_session

log = logging.getLogger(__name__)

IN_SETTINGS = "under [tables.columns] in the settings"
_LONGEST_HEADER = 80
_SHAPEFILE_HEADER = 10
_WORSE = 10
_NEAR = 84
_NEVER_OURS = re.compile(r"email|phone|birth|parent|guardian|teacher|contact|count[r]?y|^last$|^date$")
_TELLING_WORDS = {
    "wheelchair": "wheelchair",
    "wheelchairs": "wheelchair",
    "address": "addr",
    "grade": "grade",
}
# Where one field of a group is there, the others are not missed.
_STAND_INS = (("address", "street"), ("name", "first_name", "last_name", "last_first", "label"))
_COMPASS = r"[ns]?[ew]|[ns]|(north|south)?(east|west)|north|south"
_STREET_TYPE = r"st|street|ave?|avenue|rd|road|dr|drive|ln|lane|ct|court|way|blvd|pl|place|cir|circle|ter|hwy"
_STREET_WORDS = {
    "street_prefix": rf"^({_COMPASS})\.?$",
    "street_type": rf"^({_STREET_TYPE})\.?$",
    "street_suffix": rf"^({_COMPASS}|{_STREET_TYPE})\.?$",
}
# These headers often mean something else, so two of them are no conflict. The unused one gets a warning.
_BY_CELLS = (
    "class",
    "stop",
    "am_stop",
    "pm_stop",
    "rides",
    "days",
    "hours",
    "map_link",
    "am_time",
    "pm_time",
)
_UNHINTED = (
    "match",
    "number",
    "label",
    "stop_number",
    "address_2",
    *_STREET_WORDS,
    "coordinates",
    "map_link",
)


class Mapped(NamedTuple):
    """The user's own header for a field. One that was given for all tables need not be in this one."""

    header: str
    for_this_table: bool


def user_mapping(kind: Kind, settings: TableSettings) -> dict[str, Mapped]:
    """Return the entries of the `columns` setting that bear on this kind of table."""
    mapping = {}
    for field, header in settings.columns.items():
        if isinstance(header, str):
            _check_field(field, [name for any_kind in KINDS for name in any_kind.fields])
            # A column number says nothing of which table it is meant for, so it goes to the riders' table.
            if field in kind.fields and not (kind in (SCHOOLS, FLEET) and header.isdecimal()):
                mapping[field] = Mapped(header, for_this_table=False)
    if isinstance(own := settings.columns.get(kind.name), dict):
        for field, header in own.items():
            _check_field(field, kind.fields)
            mapping[field] = Mapped(header, for_this_table=True)
    return mapping


def _check_field(field: str, fields: list[str]) -> None:
    if field not in fields:
        near = process.extractOne(field.lower(), fields, scorer=fuzz.ratio, score_cutoff=70)
        hint = f"Did you mean `{near[0]}`?" if near else f"The fields are {', '.join(dict.fromkeys(fields))}."
        raise InputError(f'`{field}` {IN_SETTINGS} is not a field. Write field = "Your Header". {hint}')


def claim_columns(header: Sequence[str], kind: Kind, mapping: dict[str, Mapped]) -> dict[int, Claim]:
    """Return what each column of a row would mean, if that row were the header."""
    claims = {column: claim for column, cell in enumerate(header) if (claim := _claim(cell, kind))}
    for field, mapped in mapping.items():
        columns = mapped_columns(header, mapped.header)
        if columns or not mapped.header:
            claims = {column: claim for column, claim in claims.items() if claim.field != field}
            claims |= dict.fromkeys(columns, Claim(field, -1, 0))
    return claims


def mapped_columns(header: Sequence[str], wanted: str) -> list[int]:
    """Return the columns that a header of the user's mapping names, or the one that it numbers."""
    if wanted.isdecimal() and 1 <= int(wanted) <= len(header):
        return [int(wanted) - 1]
    exact = [column for column, cell in enumerate(header) if cell and cell == wanted]
    key = header_key(wanted)
    return exact or [column for column, cell in enumerate(header) if key and header_key(cell) == key]


def _claim(cell: str, kind: Kind) -> Claim | None:
    if len(cell) > _LONGEST_HEADER or not (key := header_key(cell)):
        return None
    if key in kind.claims:
        return kind.claims[key]
    for known in keys_by_session(key, verbs=bool(kind.by_session)):
        if known in kind.claims:
            return kind.claims[known]
    # "Address (home)" means "Home Address"; any other remark in brackets is a unit or an instruction.
    if remarked := re.fullmatch(r"(.+?)[(\[（](.*)[)\]）]\W*", cell, re.DOTALL):
        word, remark = header_key(remarked[1]), header_key(remarked[2])
        if remark + word in kind.claims:
            return kind.claims[remark + word]
        claim = None if _NEVER_OURS.search(remark) else kind.claims.get(word)
        return claim._replace(rank=claim.rank + _WORSE) if claim else None
    # A Shapefile cuts its headers short, and a database puts the table's name first.
    if len(cell) == _SHAPEFILE_HEADER and re.fullmatch(r"[A-Za-z]+_[A-Za-z_]{2,}", cell):
        keys = [known for known in kind.claims if known.startswith(key)]
        whole = [kind.claims[known] for known in keys if len(known) <= min(map(len, keys)) + 2]
        if len({claim.field for claim in whole}) == 1:
            return min(whole)._replace(rank=_WORSE)
    table, dot, rest = cell.partition(".")
    is_own_table = table.lower() in (kind.name, kind.name.removesuffix("s"), "contactsummary")
    return _claim(rest, kind) if dot and is_own_table else None


def choose_columns(
    source: str, header: Sequence[str], body: Sequence[Line], claims: dict[int, Claim], kind: Kind
) -> dict[str, int]:
    """Return the one column of each field. Raises InputError where two have an equal right."""
    values = {
        column: [line.cells[column] if column < len(line.cells) else "" for line in body] for column in claims
    }
    filled = {column: claim for column, claim in claims.items() if any(values[column])}
    if any(claim.field == "match" for claim in claims.values()) and {"lat", "lon"} <= set(header):
        # The output of `geobus locate`: its own coordinates replace those of its input.
        filled = {c: claim for c, claim in filled.items() if claim.field not in {"lat", "lon"} - {header[c]}}
    columns: dict[str, int] = {}
    rivals = _of_one_address(source, header, _with_morning_apart(filled, kind), kind)
    for column, claim in sorted(rivals.items(), key=lambda item: item[1][1:]):
        first = columns.setdefault(claim.field, column)
        may_differ = claim.field in _BY_CELLS or (kind is STUDENTS and claim.field in ("start", "end"))
        if rivals[first] == claim and not may_differ and values[first] != values[column]:
            raise InputError(
                f"{source}: both {header[first]!r} (column {first + 1}) and {header[column]!r} "
                f"(column {column + 1}) could be the {claim.field}. Rename one, or choose {IN_SETTINGS}, "
                f"as {claim.field} = {first + 1}."
            )
    for column, claim in claims.items():
        if column not in filled:
            columns.setdefault(claim.field, column)
    _settle_vague_headers(columns, claims, values)
    return columns


def _with_morning_apart(claims: dict[int, Claim], kind: Kind) -> dict[int, Claim]:
    """Give a roster's pickup address fields of its own, such as `am_city`, where it stands beside a home."""
    if kind is not STUDENTS:
        return claims
    pickup = kind.owners.index(PICKUP)
    for group in (("address", "street"), ("lat", "coordinates")):
        owners = {claim.owner for claim in claims.values() if claim.field in group}
        if pickup in owners and min(owners) < pickup:
            return {
                column: claim._replace(field=f"am_{claim.field}") if claim.owner == pickup else claim
                for column, claim in claims.items()
            }
    return claims


def _of_one_address(
    source: str, header: Sequence[str], claims: dict[int, Claim], kind: Kind
) -> dict[int, Claim]:
    """Drop the columns of any second address, so that a home street never gets a mailing town."""
    lines = {column: claim.owner for column, claim in claims.items() if claim.field in ("address", "street")}
    if not lines:
        return claims
    best = min(lines.values())
    lesser = {kind.owners.index(words): words for words in (PICKUP, MAILING) if words in kind.owners}
    for column, owner in lines.items():
        if owner == best and lesser.get(owner) == MAILING:
            log.warning("%s has no home address, so %r is used.", source, header[column])
        elif owner != best and lesser.get(owner) == PICKUP:
            warn_of_pickup_address(source, header[column])
    kept = {}
    for column, claim in claims.items():
        is_part = claim.field in LOCATION and claim.field not in ("lat", "lon", "coordinates")
        if not is_part or claim.owner < 0:
            kept[column] = claim
        elif claim.owner == best:
            kept[column] = claim._replace(owner=-1)
        elif claim.owner not in lesser and _completes(claim, best, set(lines.values())):
            kept[column] = claim
    return kept


def warn_of_pickup_address(source: str, title: str) -> None:
    """Say that the home address is used, though the table has a pickup address too."""
    log.warning(
        '%s: %r is not used. To plan from it, set address = "%s" %s.', source, title, title, IN_SETTINGS
    )


def _completes(part: Claim, best: int, owners: set[int]) -> bool:
    """Say whether a part, such as a plain "City" beside "Home Street", is of no other address."""
    if best < 0:  # The user has named the street column, so any other one is passed over.
        return part.field not in ("address", "street")
    return part.owner not in owners or part.field in ("city", "state", "unit")


def _settle_vague_headers(
    columns: dict[str, int], claims: dict[int, Claim], values: dict[int, list[str]]
) -> None:
    """Let the cells say what headers such as "Stop", "No", "Type" and "Location" stand for."""

    def mostly(column: int, pattern: str) -> bool:
        cells = [cell for cell in values[column] if cell]
        return 2 * sum(bool(re.search(pattern, cell, re.IGNORECASE)) for cell in cells) > len(cells)

    if (label := columns.pop("label", None)) is not None:
        is_code = mostly(label, r"^(stop |no\.? )?\S*\d\S*$") or "name" in columns
        columns.setdefault("id" if is_code and "id" not in columns else "name", label)
    for field, pattern in _STREET_WORDS.items():
        if (
            field in columns
            and claims[columns[field]].rank == VAGUE_RANK
            and not mostly(columns[field], pattern)
        ):
            del columns[field]
    number = columns.pop("number", None)
    if "street" in columns:
        numbered = mostly(columns["street"], r"^\d+\w?\s|\s\d+\w?$")
        if number is not None and not numbered:
            columns.setdefault("house_number", number)
        is_vague = "address" in columns and claims[columns["address"]].rank == len(LOCATION["address"]) - 1
        if is_vague and (numbered or "house_number" in columns):
            del columns["address"]


def check_mapping(source: str, header: Sequence[str], kind: Kind, mapping: dict[str, Mapped]) -> None:
    """Complain of mapped headers that the table lacks."""
    for field, (wanted, for_this_table) in mapping.items():
        if not wanted or mapped_columns(header, wanted):
            continue
        near = process.extractOne(wanted, header, scorer=fuzz.ratio, processor=header_key, score_cutoff=_NEAR)
        message = f"{source} has no column {wanted!r}, which is given for `{field}` {IN_SETTINGS}."
        if for_this_table or (near and kind not in (SCHOOLS, FLEET)):
            raise InputError(message + (f" Did you mean {near[0]!r}?" if near else " Correct it there."))
        if kind not in (SCHOOLS, FLEET):
            log.warning("%s", message)


def near_misses(header: Sequence[str], claims: dict[int, Claim], kind: Kind) -> dict[str, str]:
    """Return, for fields that the table lacks, the unused header that nearly names them."""
    present = {claim.field for claim in claims.values()} | {*_UNHINTED, *kind.by_session}
    if kind is STUDENTS:
        present |= {"start", "end", "rides", "stop", "class"}
    present |= {field for group in _STAND_INS if present.intersection(group) - {"label"} for field in group}
    lacking = {key: claim.field for key, claim in kind.claims.items() if claim.field not in present}
    keys, misses = list(lacking), dict[str, str]()
    # "Home" is one letter from "Home Y", and no latitude.
    known = kind.claims.keys() | "|".join(kind.owners).split("|")
    for column, cell in enumerate(header):
        key = header_key(cell)
        if column in claims or key in known or len(cell) > _LONGEST_HEADER or _NEVER_OURS.search(key):
            continue
        fields = [field for field, word in _TELLING_WORDS.items() if word in key and field in kind.fields]
        near = process.extractOne(key, keys, scorer=fuzz.ratio, score_cutoff=_NEAR)
        # Student_Number is no misspelt house number, though this kind of table has no use for it.
        if near and not is_known_header(cell):
            fields.insert(0, lacking[near[0]])
        if field := next((field for field in fields if field not in present), None):
            misses.setdefault(field, cell)
    return misses


def hint(field: str, header: str) -> str:
    """Say how to use a column that nearly names a field."""
    return f'If {header!r} holds the {field}, rename it `{field}`, or set {field} = "{header}" {IN_SETTINGS}.'
