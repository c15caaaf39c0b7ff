"""The headers that offices and student systems use for each field.

A pattern is a row of words: `a|b` is either word, and `a?` may be left out. Case, accents, spaces and
punctuation do not count. Commas part patterns that are equally good; of a field's list, earlier ones win.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

Patterns = Mapping[str, tuple[str, ...]]

_NUMBER = "number|num|no|nr|nbr"
_PUPIL = "student|pupil|child|rider|stu"
_VEHICLE = "bus|vehicle"
_UNIT = "m|km|mi|ft|yd|meters|metres|miles|feet|s|sec|seconds|min|mins|minutes"

LOCATION: Patterns = {
    "address": (
        "street|full? address|addr, address|addr line? 1, street number name",
        "adresse|anschrift|adres|direccion|morada|endereco|indirizzo|osoite|katuosoite",
        "intersection, cross streets",
        "location",
    ),
    "address_2": ("street? address|addr line? 2, street 2",),
    "house_number": (f"house|street|st|address|civic|building {_NUMBER}, house, haus nummer|nr",),
    "street_prefix": ("street? predir|predirection|predirectional, street prefix|direction|dir",),
    "street": ("address? street|road name?, st name, street 1, on street, strasse|rue|calle|rua",),
    "street_type": ("street|st|road type|tag",),
    "street_suffix": ("street|st suffix, street? postdir|postdirection|postdirectional",),
    "cross_street": ("cross|at|intersecting street",),
    "unit": (f"apt|apartment|unit|flat|suite {_NUMBER}?, apt unit|suite, apartment room suite number",),
    "city": (
        "address? city|town, city town, municipality|village|suburb|ort|gemeinde|ville|ciudad|cidade",
        "wohnort|commune|localidade|postitoimipaikka|postort",
    ),
    "state": ("address? state|province abbreviation|code?, state province, st, city state zip",),
    "postcode": (
        "address? zip|postal|post code, address? zip|zip5|plz, postleitzahl",
        "zip 4|plus4, postinumero|postnummer, code|codigo postal",
    ),
    "lat": (
        "geo|gps? lat|latitude|latitud|breitengrad dd|deg?",
        "point? y coord|coordinate?, northing",
    ),
    "lon": (
        "geo|gps? lon|long|lng|longitude|longitud|langengrad dd|deg?",
        "point? x coord|coordinate?, easting",
    ),
    "coordinates": ("lat|latitude lon|long|lng|longitude, gps? coordinates|coords, gps|wkt|geometry",),
}
# These mean a part of the address only where the cells bear it out.
_VAGUE: Patterns = {
    "number": (f"{_NUMBER}|n|numero",),
    "street_prefix": ("prefix|dir|direction",),
    "street_type": ("type",),
    "street_suffix": ("suffix",),
}
VAGUE_RANK = 5
_STOP_LOCATION = ("stop|busstop|pickup", "")
_SCHOOL_OF = (
    "current|assigned|attending|enrolled? school|campus name?, schule|ecole|escuela|escola",
    f"current|assigned? school|campus id|code|{_NUMBER}, school? building name|code?",
    f"school building {_NUMBER}",
)
_WHEELCHAIR = "needs|uses|requires? wheelchair|wheelchairs|wc|lift"
_CURB_SIDE = ("curb|kerb|door|right side only|required|pickup?, no cross|crossing",)
_MAX_WALK = (f"max|maximum walk|walking distance? {_UNIT}?, walk|walking limit {_UNIT}?",)
_SESSION = ("bus|transport|transportation|ride session|sessions, am pm", "session|sessions")

_STOP: Patterns = {
    "id": ("bus? stop id", "bus? stop code", "id", "code"),
    "name": ("bus? stop name", "name", "stop? description|desc", "place|landmark name?"),
    "label": ("bus? stop",),
    "stop_number": (f"bus? stop {_NUMBER}",),
    "students": (
        "students",
        f"total|n|{_NUMBER}? of? students|riders|pupils|children|kids|passengers, {_PUPIL}|head count|total",
        "count|load|demand|boardings|schuler|eleves|alumnos|alunos",
    ),
    "wheelchairs": (f"{_WHEELCHAIR} students|riders|count?",),
    "school": _SCHOOL_OF,
    "curb_side": _CURB_SIDE,
}
_PERSON: Patterns = {
    "first_name": (f"{_PUPIL}|legal? first|given name, {_PUPIL}? first, fname|forename|vorname|prenom",),
    "last_name": (f"{_PUPIL}|legal? last|family name|surname, {_PUPIL}? last|surname, lname|nachname",),
    "grade": (
        f"{_PUPIL}|current? grade level?",
        "gr|grd|klasse|grado, year group|level",
    ),
}


class Claim(NamedTuple):
    """What a header may mean. Lower is better: `owner` ranks whose address it is, `rank` the wording."""

    field: str
    owner: int
    rank: int


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of table. It needs one field of each group in `needs`.

    `owners` are the words that may come before a location's header, best first; "" stands for none.
    `sheet_names` is a pattern for the names of sheets that hold such a table.
    """

    name: str
    own_fields: Patterns
    owners: tuple[str, ...]
    needs: tuple[tuple[str, ...], ...]
    sheet_names: str

    @property
    def fields(self) -> list[str]:
        """The fields that this kind of table can have."""
        return [*self.own_fields, *LOCATION]

    @cached_property
    def claims(self) -> dict[str, Claim]:
        """The meaning of each known header, by its key."""
        claims = {
            prefix + key: Claim(field, owner, rank)
            for owner, words in enumerate(self.owners)
            for field, rank, key in _spellings(LOCATION)
            for prefix in words.split("|")
        }
        plain = next(owner for owner, words in enumerate(self.owners) if "" in words.split("|"))
        claims |= {key: Claim(field, plain, VAGUE_RANK) for field, _, key in _spellings(_VAGUE)}
        # A GIS file's own points win over any columns. `match` comes from `geobus locate`.
        claims |= {f"geometry{axis}": Claim(axis, 0, -1) for axis in ("lat", "lon")}
        claims["match"] = Claim("match", 0, 0)
        return claims | {key: Claim(field, 0, rank) for field, rank, key in _spellings(self.own_fields)}


def header_key(header: str) -> str:
    """Reduce a header to its letters and digits."""
    plain = unicodedata.normalize("NFKD", header.casefold()).replace("#", "number")
    return re.sub(r"[\W_]", "", plain)


def expand(pattern: str) -> Iterator[str]:
    """Yield the key of every header that a pattern stands for."""
    for phrase in pattern.split(","):
        slots = [word.rstrip("?").split("|") + [""] * word.endswith("?") for word in phrase.split()]
        yield from map("".join, product(*slots))


def _spellings(patterns: Patterns) -> Iterator[tuple[str, int, str]]:
    for field, ranked in patterns.items():
        for rank, pattern in reversed(list(enumerate(ranked))):
            yield from ((field, rank, key) for key in expand(pattern))


PICKUP, MAILING = "pickup|transportation|am", "mailing|mail"
_HOME = "home|res|resident|residence|residential|physical|primary|household|student|studenthome"
_PLACED = ("address", "street", "lat", "coordinates")

STUDENTS = Kind(
    "students",
    {
        "id": (
            f"{_PUPIL} {_NUMBER}",
            f"{_PUPIL} unique? id {_NUMBER}?",
            f"id {_NUMBER}?",
            f"local|sis|perm|other {_PUPIL}? id",
            f"state {_PUPIL}? id|{_NUMBER}, ssid|sasid",
        ),
        "name": (f"{_PUPIL} full? name", "full? name, nom|nombre|nome"),
        "label": (_PUPIL,),
        **_PERSON,
        "last_first": ("last first name?",),
        "school": _SCHOOL_OF,
        "household": (f"family|household id|code|ident|{_NUMBER}", "household"),
        "session": _SESSION,
        "rides_am": ("am|morning bus|rider|transport|transportation, ride|rides|bus am",),
        "rides_pm": ("pm|afternoon bus|rider|transport|transportation, ride|rides|bus pm",),
        "wheelchair": (f"{_WHEELCHAIR} user|rider|required|needed|flag?",),
        "door_to_door": ("door to|2 door, d2d, curb to curb, home pickup|stop", "pickup|stop|service type"),
        "curb_side": _CURB_SIDE,
        "max_walk": _MAX_WALK,
        "status": (f"enroll|enrollment|enrolment|{_PUPIL} status", "is? active|enrolled flag?", "status"),
        "withdrawal_date": ("withdrawal|withdraw|withdrawn|leaving date, date withdrawn",),
    },
    (_HOME, "", PICKUP, MAILING),
    (_PLACED,),
    "all? students|student|pupils|riders|roster list|information|data|roster?",
)
STOPS = Kind(
    "stops",
    {**_STOP, "last_name": _PERSON["last_name"], "grade": _PERSON["grade"]},
    _STOP_LOCATION,
    ((*_PLACED, "name", "label"),),
    "bus|approved? stops|stop list?",
)
ROUTES = Kind(
    "routes",
    {
        **_STOP,
        "bus": (f"{_VEHICLE} id|name|{_NUMBER}?",),
        "route": (f"bus? route|rte id|name|{_NUMBER}?",),
        "trip": (f"trip|run id|name|{_NUMBER}?", "tier"),
        "session": (*_SESSION, "direction|period"),
        "order": (f"stop? order|sequence|seq {_NUMBER}?",),
        "time": ("stop|pickup|arrival|scheduled? time", "arrival|arrive|eta, dropoff time"),
    },
    _STOP_LOCATION,
    (("bus", "route"), (*_PLACED, "name", "label")),
    "bus? routes|stops",
)
SCHOOLS = Kind(
    "schools",
    {
        "name": (_SCHOOL_OF[0], "building? name"),
        "id": (_SCHOOL_OF[1], "id", "code|abbreviation"),
        "start": (
            "current? school? start|starts|begin|begins|opens time?, am|morning|first|start bell time?",
            "arrive|arrival|bell time?, am time?",
        ),
        "end": (
            "current? school? end|ends|finish|dismissal|closes time?, pm|afternoon|last|end bell time?",
            "depart|departure|release|dismiss time?, pm time?",
        ),
        "unload": (f"unload|unloading time? {_UNIT}?",),
        "max_ride": (f"max|maximum ride|riding time? {_UNIT}?, ride time? limit {_UNIT}?",),
        "max_walk": _MAX_WALK,
        "walk_zone": (f"walk|walking zone|radius distance? {_UNIT}?",),
    },
    ("school", "|physical|site", MAILING),
    (("name", "id"),),
    "schools|school list?, bells, bell times",
)
FLEET = Kind(
    "fleet",
    {
        "id": (
            f"{_VEHICLE}|fleet id|{_NUMBER}",
            "id",
            f"{_VEHICLE}, {_VEHICLE}? name",
            f"unit? {_NUMBER}",
        ),
        "type": (f"{_VEHICLE}? type", f"{_VEHICLE}? model|class|description"),
        "count": (f"{_VEHICLE}? count|quantity|qty, {_NUMBER}? of? buses|vehicles, available, how many",),
        "seats": (f"{_NUMBER}? of? seats", f"{_VEHICLE}|seat|seating|passenger|max? capacity", "passengers"),
        "wheelchairs": (f"{_WHEELCHAIR} places|spaces|positions|capacity|seats|slots|stations?",),
        "cost": (f"{_VEHICLE}|annual|yearly|fixed? cost|price usd|eur?, cost per bus|year",),
        "yard": (f"{_VEHICLE}|home? yard|depot|garage|base name?",),
        "status": (f"{_VEHICLE}? status", "active, in service"),
    },
    ("yard|depot|garage|busyard|busdepot", "|bus"),
    (("seats",),),
    "fleet|buses|vehicles|bus list?",
)
LOCATIONS = Kind(
    "locations",
    {**{field: _STOP[field] for field in ("name", "label", "students")}, **_PERSON},
    (f"{_HOME}|stop|busstop", "", PICKUP, "school|yard|depot|busyard", MAILING),
    ((*_PLACED, "name", "label"),),
    "addresses|locations",
)
KINDS = (STUDENTS, STOPS, ROUTES, SCHOOLS, FLEET, LOCATIONS)


@cache
def _bare_keys() -> frozenset[str]:
    tables = (LOCATION, *(kind.own_fields for kind in KINDS))
    return frozenset(key for patterns in tables for _, _, key in _spellings(patterns))


def is_known_header(cell: str) -> bool:
    """Say whether a cell is a usual header of any kind of table."""
    return header_key(cell) in _bare_keys()
