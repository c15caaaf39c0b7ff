"""Whether a student is still enrolled, or a bus in service."""

import re

from geobus.tables.cells import NO, YES, folded, keyword
from geobus.tables.headers import header_key
from geobus.tables.rows import Row

_ACTIVE = re.compile(
    r"a|e|active|current|new|returning|in service|available|(pre-?)?(enrolled|registered)"
    r"|ac?tiv[oa]|actif|aktiv|alta|matriculad[oa]|inscrit[oae]?|cursando|angemeldet|en servi(cio|ce)"
)
_INACTIVE = re.compile(
    r"i|w|wd|left|no[ -]show|out of service|not (active|enrolled)"
    r"|(inactive|withdr[ae]w|transferred|graduated|exited|dropped|unenrolled|retired|sold).*"
    r"|inac?tiv[oa]|inactif|inaktiv|baja|(retirad|transferid|trasladad|egresad|cancelad)[oa]|desistente"
    r"|radiee?|sortie?|abgemeldet|ausgetreten|fuera de servicio|hors service|ausser betrieb|fora de servico"
)
# PowerSchool: 0 is active and below it not yet started; from 1 on, the student has left.
_NUMBERED_STATUS = "enrollstatus"


def is_status(text: str) -> bool:
    """Say whether a cell is a known status."""
    return bool(_ACTIVE.fullmatch(folded(text)) or _INACTIVE.fullmatch(folded(text)))


def is_inactive(row: Row) -> bool:
    """Say whether a row's status rules it out. An unknown status does not, and is warned of."""
    word = folded(keyword(row.text("status")).replace("ß", "ss"))
    if not word or _ACTIVE.fullmatch(word):
        return False
    if _INACTIVE.fullmatch(word):
        return True
    title = row.sheet.title("status")
    key = header_key(title)
    if key.endswith(_NUMBERED_STATUS) and re.fullmatch(r"-?\d", word):
        return int(word) > 0
    if "stat" not in key and word in YES | NO:
        return word in NO
    row.note(f"{title} is neither active nor inactive, and is taken as active")
    return False
