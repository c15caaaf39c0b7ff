"""Grades as offices write them in English, Spanish, Portuguese, French and German, as years of school."""

import re
from functools import lru_cache

from geobus.model.units import KINDERGARTEN, LAST_GRADE, PRE_KINDERGARTEN, parse_grade
from geobus.tables.cells import folded, parse_number
from geobus.tables.headers import expand, header_key
from geobus.tables.kinds import VAGUE_GRADE
from geobus.tables.rows import Row, RowError, Sheet

_NAMED = {
    PRE_KINDERGARTEN: r"nursery|lkg|head ?start|t?ps|(petite|moyenne) section|.*infantil.*|pre-?kinder"
    r"|pre-?escola\w*( [12i]+)?|pre( [12i]+)?|creche|maternal|jardi[mn].*|kita|prematernelle",
    KINDERGARTEN: r"reception|r|prep|ukg|sk|gs|grande section|maternelle|vorschule|vorklasse|transicion",
    1: r"cp",
    2: r"ce ?1",
    3: r"ce ?2",
    4: r"cm ?1",
    5: r"cm ?2",
    10: r"2nde?|2de|seconde|ef",
    11: r"q1",
    12: r"t(er)?m?le|term(inale)?|q2",
}
_ORDINALS = (
    "primer[oa]?|primeir[oa]|erste|i",
    "segund[oa]|zweite|ii",
    "tercer[oa]?|terceir[oa]|dritte|iii",
    "[cq]uart[oa]|vierte|iv",
    "quint[oa]|funfte|v",
    "sext[oa]|sechste|vi",
    "sep?tim[oa]|siebte|vii",
    "o[ci]tav[oa]|achte|viii",
    "noven[oa]|non[oa]|neunte|ix",
    "decim[oa]|zehnte|x",
    "undecim[oa]|xi",
    "duodecim[oa]|xii",
)
# Stages that count from 1 again, and the years of school before each.
_STAGES = (
    (r"eso|secundaria|secondaire|sec", 6),
    (r"bach(illerato)?", 10),
    (r"em|ensino medio|prepa(ratoria)?", 9),
    (r"medio", 8),
)
_FILLER = re.compile(
    r"\b(class|klasse|kl|jahrgang|std|grade|grado|curso|ano|annee|serie|d[eo]|primaria|primaire|basico"
    r"|(ensino )?fundamental|ep|ef)\b\.?"
)
_FRENCH_WORDS = {"sixieme": "6e", "cinquieme": "5e", "quatrieme": "4e", "troisieme": "3e", "premiere": "1re"}
_FRENCH = re.compile(r"([1-6]) ?(?:e|eme|ieme|re|ere)(?: ?[a-h1-9])?")
_FRENCH_LAST = 12
_VAGUE_HEADERS = frozenset(expand(",".join(VAGUE_GRADE)))


@lru_cache
def parse_grade_cell(text: str) -> int:
    """Read a grade, also as any other number, or as a class of it such as `3a`."""
    try:
        return parse_grade(f"{parse_number(text):g}")
    except ValueError:
        pass
    try:
        return parse_grade(text)
    except ValueError:
        if (grade := _abroad(folded(text).replace("°", "o"))) is None:
            raise
        return grade


def _abroad(word: str) -> int | None:
    for grade, names in _NAMED.items():
        if re.fullmatch(rf"({names})([ -][a-h1-9])?", word):
            return grade
    before = 0
    for names, years in _STAGES:
        word, found = re.subn(rf"(?<![a-z])({names})(?![a-z])\.?|(?<=\do)({names})\b", "", word)
        if found:
            before = years
            break
    word = " ".join(_FILLER.sub("", _FRENCH_WORDS.get(word, word)).split())
    for number, names in enumerate(_ORDINALS, start=1):
        word = re.sub(rf"^({names})\b", str(number), word)
    ending = r"\.? ?(?:o|a|e|er|ro|do|to|mo|vo|no|re|ere|i?eme|st|nd|rd|th)?"
    numbered = re.fullmatch(rf"(?:year |y)?(\d\d?){ending}[ /-]*[a-z]?", word)
    return before + int(numbered[1]) if numbered and before + int(numbered[1]) <= LAST_GRADE else None


class Grades:
    """The grades of a roster. France counts down from 6e to 1re, which only the whole column can show."""

    def __init__(self, sheet: Sheet) -> None:
        if (first := sheet.columns.pop("class", None)) is not None and not sheet.values("grade"):
            vague = (c for c, title in enumerate(sheet.header) if header_key(title) in _VAGUE_HEADERS)
            for column in (first, *vague):
                sheet.columns["grade"] = column
                if sheet.mostly("grade", parse_grade_cell):
                    break
                del sheet.columns["grade"]
        words = {folded(cell) for cell in sheet.values("grade")}
        self._has_nursery_sections = not words.isdisjoint(("gs", "cp"))
        # Germany has classes 3a to 3e, and Quebec and Belgium count upwards.
        self._is_french = not any(re.fullmatch(r"\d+ ?[a-d]|([7-9]|1\d) ?e(me)?|.*annee", w) for w in words)

    def of(self, row: Row) -> int | None:
        """Return a row's grade. An odd one, such as "UG", is no reason to leave a child without a bus."""
        word, title = folded(row.label("grade")), row.sheet.title("grade")
        if self._is_french and (found := _FRENCH.fullmatch(_FRENCH_WORDS.get(word, word))):
            row.note(
                f"{title} is read as in France, where 6e is grade 6 and 3e is grade 9. If not, write numbers"
            )
            return _FRENCH_LAST - int(found[1])
        if word == "ms" and self._has_nursery_sections:  # Elsewhere it is a middle school.
            return PRE_KINDERGARTEN
        try:
            return row.value("grade", parse_grade_cell)
        except RowError:
            row.note(f"{title} is not PK, K or a number up to 14, so the limits of the youngest grades apply")
            return None
