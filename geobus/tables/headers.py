"""How a header is compared with the known ones.

A pattern is a row of words: `a|b` is either word, and `a?` may be left out. Case, accents, spaces,
punctuation and linking words such as "de" do not count. Commas part patterns that are equally good; of a
field's list, earlier ones win.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

Patterns = Mapping[str, tuple[str, ...]]

NUMBER = "number|num|no|nr|nbr|n|numero|nummer"
LOCATION: Patterns = {
    "address": (
        "street|full? address|addr, address|addr line? 1, street number name",
        "adresse|anschrift|adres|direccion|morada|endereco|indirizzo|osoite|katuosoite 1|completa|completo?",
        "domicilio|domicile|wohnadresse|wohnanschrift, adresse complete|postale",
        "intersection, cross streets",
        "location|ubicacion|localizacao|emplacement|standort",
    ),
    "address_2": ("street? address|addr line? 2, street 2, adresse|direccion|endereco 2, adresszusatz",),
    "house_number": (
        f"house|street|st|address|civic|building|haus {NUMBER}, house",
        f"{NUMBER} exterior|ext|porta|policia|casa|rue|voie|civique",
    ),
    "street_prefix": ("street? predir|predirection|predirectional, street prefix|direction|dir",),
    "street": (
        "address? street|road name?, st name, street 1, on street, strasse|rue|calle|rua",
        "str|strassenname|voie|logradouro, strasse hausnummer|hausnr|nr, calle|rua|rue numero, nom rue|voie",
    ),
    "street_type": ("street|st|road type|tag",),
    "street_suffix": ("street|st suffix, street? postdir|postdirection|postdirectional",),
    "cross_street": ("cross|at|intersecting street",),
    "unit": (f"apt|apartment|unit|flat|suite {NUMBER}?, apt unit|suite, apartment room suite number",),
    "city": (
        "address? city|town, city town, municipality|village|suburb|ort|gemeinde|ville|ciudad|cidade",
        "wohnort|commune|localidade|postitoimipaikka|postort|localidad|localite",
        "stadt|poblacion",
        "municipio|concelho|municipalite",
    ),
    "state": ("address? state|province abbreviation|code?, state province, st, city state zip",),
    "postcode": (
        "address? zip|postal|post code, address? zip|zip5|plz, postleitzahl",
        "zip 4|plus4, postinumero|postnummer|cep|cp|npa, code|codigo|cod postal",
    ),
    "lat": (
        "geo|gps? lat|latitude|latitud|breitengrad dd|deg?",
        "point? y coord|coordinate?, northing",
    ),
    "lon": (
        "geo|gps? lon|long|lng|longitude|longitud|langengrad dd|deg?",
        "point? x coord|coordinate?, easting",
    ),
    "coordinates": (
        "lat|latitude lon|long|lng|longitude, gps? coordinates|coords, gps|wkt|geometry",
        "coordenadas|coordonnees|koordinaten gps?, the? geom, geometry|geom wkt",
    ),
    "map_link": ("plus code", "google? map|maps link|url|pin, google maps, location link|url|pin"),
}
# These mean a part of the address only where the cells bear it out.
_VAGUE: Patterns = {
    "number": (NUMBER,),
    "street_prefix": ("prefix|dir|direction",),
    "street_type": ("type",),
    "street_suffix": ("suffix",),
}
VAGUE_RANK = 5
_LINKING_WORD = re.compile(
    r"(?<=\w)[ _]+(?:(?:de|del|des|du|da|do|der|la|le|por|und|et|y|e)[ _]+|[dl]['’])+(?=\w)"
)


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
    `by_session` are fields such as `pm_time`, whose header is another field's with AM or PM.
    """

    name: str
    own_fields: Patterns
    owners: tuple[str, ...]
    needs: tuple[tuple[str, ...], ...]
    sheet_names: str
    by_session: tuple[str, ...] = ()

    @property
    def fields(self) -> list[str]:
        """The fields that this kind of table can have."""
        return [*self.own_fields, *LOCATION, *self.by_session]

    @cached_property
    def claims(self) -> dict[str, Claim]:
        """The meaning of each known header, by its key."""
        places, own = list(spellings(LOCATION)), list(spellings(self.own_fields))
        claims = {
            prefix + key: Claim(field, owner, rank)
            for owner, words in enumerate(self.owners)
            for prefix in words.split("|")
            for field, rank, key in places
        }
        plain = next(owner for owner, words in enumerate(self.owners) if "" in words.split("|"))
        claims |= {key: Claim(field, plain, VAGUE_RANK) for field, _, key in spellings(_VAGUE)}
        # A GIS file's own points win over any columns. `match` comes from `geobus locate`.
        claims |= {f"geometry{axis}": Claim(axis, 0, -1) for axis in ("lat", "lon")}
        claims["match"] = Claim("match", 0, 0)
        claims |= {
            session + key: Claim(f"{session}_{field}", 0, rank)
            for session in ("am", "pm")
            for field, rank, key in places + own
            if f"{session}_{field}" in self.by_session
        }
        return claims | {key: Claim(field, 0, rank) for field, rank, key in own}


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Reduce a header to its letters and digits."""
    plain = unicodedata.normalize("NFKD", _LINKING_WORD.sub("", header.casefold())).replace("#", "number")
    return re.sub(r"[\W_]", "", plain)


def header_words(header: str) -> str:
    """Return a header as words in lower case without accents: "PMDropOff_Time" gives "pm drop off time"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", header)
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    return " ".join(re.split(r"[\W_]+", plain)).strip()


def expand(pattern: str) -> Iterator[str]:
    """Yield the key of every header that a pattern stands for."""
    for phrase in pattern.split(","):
        slots = [word.rstrip("?").split("|") + [""] * word.endswith("?") for word in phrase.split()]
        yield from map("".join, product(*slots))


def spellings(patterns: Patterns) -> Iterator[tuple[str, int, str]]:
    """Yield (field, rank, key) for every header of every field, a field's best ones last."""
    for field, ranked in patterns.items():
        for rank, pattern in reversed(list(enumerate(ranked))):
            yield from ((field, rank, key) for key in expand(pattern))
