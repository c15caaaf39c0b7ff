"""Finds which school a roster's or a stops table's row means."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from rapidfuzz import fuzz, process

from geobus.model.district import SchoolSite
from geobus.model.errors import InputError
from geobus.model.inputs import School

_SHORT_FORMS = {"es": "elementary", "elem": "elementary", "ms": "middle", "hs": "high"}
_FILLERS = {"school", "sch", "the"}
_SUGGEST_FROM_SCORE = 60

_Schools = Sequence[School | SchoolSite]


def match_schools(
    written: Iterable[str], schools: _Schools, source: str, *, from_table: bool
) -> dict[str, int | str]:
    """Map each name or code that is written to a school's index, or else to the reason why not.

    The school of `--school` may go by any name in a table that names just one.
    """
    names = list(dict.fromkeys(written))
    if not from_table and len({_key(name) for name in names} - {""}) <= 1:
        return dict.fromkeys(names, 0)
    matches = {name: match_school(name, schools) for name in names}
    if names and not any(isinstance(match, int) for match in matches.values()):
        if not from_table:
            raise InputError(
                f"{source} names several schools ({', '.join(map(repr, names[:4]))}), "
                f"and {schools[0].name!r} is none of them. "
                "Write --school as the table does, or plan them all with --schools."
            )
        raise InputError(f"{source} names no school of the schools table: {matches[names[0]]}")
    return matches


def match_school(name: str, schools: _Schools) -> int | str:
    """Return the index of the school with a name or code, or else the reason why there is none."""
    if not name.strip():
        return 0 if len(schools) == 1 else "no school is given; fill in the `school` column"
    written = name.strip().casefold()
    same = [
        i for i, school in enumerate(schools) if written in (school.name.casefold(), school.id.casefold())
    ]
    alike = [i for i, school in enumerate(schools) if _key(name) in (_key(school.name), _key(school.id))]
    if len(found := same or alike) == 1:
        return found[0]
    likely = process.extractOne(
        _key(name),
        [_key(school.name) for school in schools],
        scorer=fuzz.WRatio,
        score_cutoff=_SUGGEST_FROM_SCORE,
    )
    remedy = f"did you mean {schools[likely[2]].name!r}?" if likely else "add it to the schools table"
    return f"{name!r} is not one of the schools being planned; {remedy}"


def _key(name: str) -> str:
    name = unicodedata.normalize("NFKC", name)
    words = (_SHORT_FORMS.get(word, word.lstrip("0") or "0") for word in re.findall(r"\w+", name.casefold()))
    return " ".join(word for word in words if word not in _FILLERS) or name.strip().casefold()
