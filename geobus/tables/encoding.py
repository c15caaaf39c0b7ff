"""Bytes to text. Unicode is recognised; a code page is never guessed in silence."""

import codecs
import io
import logging
import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import TextIO

from geobus.model.errors import InputError
from geobus.tables.grid import MEGABYTE

log = logging.getLogger(__name__)

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WINDOWS_PAGES = [*(f"cp{page}" for page in range(1250, 1259)), "cp874", "cp932", "gbk", "cp949", "cp950"]
_WESTERN_PUNCTUATION = "‘’“”–—…´°ºª½®™\xa0\xad"
_FOREIGN_ENDING = re.compile(rb"[\x80-\xff][\x40-\x7b\x80-\xff]{0,200}")
_DECLARED = re.compile(rb"(?i)<(?:meta[^>]*charset|\?xml[^>]*encoding) ?= ?[\"']?([\w-]+)")
_SAMPLE_WORDS = 2_000
_BYTES_TO_TELL_A_PAGE = 200
_REMEDY = 'save it as "CSV UTF-8", or name its code page as `encoding` under [tables] in the settings'


def open_text(data: bytes, source: str, code_page: str | None) -> TextIO:
    """Return a file's text, decoded as it is read. `code_page` counts only where the file is not Unicode."""
    return io.TextIOWrapper(io.BytesIO(data), _encoding(data, source, code_page or _declared_encoding(data)))


def first_text(data: bytes) -> str:
    """Return the start of a file as text, well enough to tell its kind."""
    return data[:8192].decode(_marked_encoding(data) or "utf-8", errors="replace")


def _encoding(data: bytes, source: str, code_page: str | None) -> str:
    marked = _marked_encoding(data)
    if not marked and re.search(rb"[\x01-\x08\x0e-\x19].*[\x01-\x08\x0e-\x19]", data[:1024], re.DOTALL):
        raise InputError(f"{source} is not a table. Give a CSV file, a workbook or a GIS file.")
    if not (line := _first_bad_line(data, marked or "utf-8")):
        return marked or "utf-8"
    if marked:
        raise InputError(f"{source}, line {line}: the text is damaged or cut short. Export it again.")
    if code_page and _first_bad_line(data, code_page):
        raise InputError(f"{source} is neither UTF-8 nor {code_page}; {_REMEDY}.")
    return code_page or _guess(data, source, line)


def _first_bad_line(data: bytes, encoding: str) -> int:
    """Return the first line that is not in this encoding, or 0. The text is not kept: it may be too large."""
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), MEGABYTE):
        try:
            decoder.decode(data[start : start + MEGABYTE], final=start + MEGABYTE >= len(data))
        except UnicodeError as error:
            return data.count(b"\n", 0, start + getattr(error, "start", 0)) + 1
    return 0


def _declared_encoding(data: bytes) -> str | None:
    """Return the code page that a web page or XML names."""
    name = found[1].decode().lower() if (found := _DECLARED.search(data[:4096])) else ""
    page = "cp1252" if name in ("iso-8859-1", "us-ascii") else name.replace("windows-", "cp")
    return page if page in _WINDOWS_PAGES or re.fullmatch(r"iso-8859-([2-9]|15)", page) else None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each ASCII letter.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) == 0:
            return encoding
    return None


def _foreign_words(data: bytes) -> Iterator[bytes]:
    for ending in _FOREIGN_ENDING.finditer(data):
        yield re.split(rb"[^A-Za-z]", data[max(0, ending.start() - 30) : ending.start()])[-1] + ending[0]


def _guess(data: bytes, source: str, line: int) -> str:
    words = list(dict.fromkeys(islice(_foreign_words(data), 20 * _SAMPLE_WORDS)))[:_SAMPLE_WORDS]
    if _holds_utf8(data):
        raise InputError(
            f"{source}, line {line}: the file mixes UTF-8 with another encoding. "
            'Retype the accented letters of that line, and save it as "CSV UTF-8".'
        )
    if sum(map(_looks_western, words)) >= 0.95 * len(words):
        pages, sure = ["cp1252"], True
    else:
        pages, sure = _likely_pages(b" ".join(words))
    if sure and not _first_bad_line(data, pages[0]):
        message = "%s is not UTF-8, and was read as %s. If letters look wrong (see line %d), %s."
        log.warning(message, source, pages[0], line, _REMEDY)
        return pages[0]
    hint = f" (perhaps {' or '.join(pages[:3])})" if pages else ""
    raise InputError(f"{source}, line {line}: the encoding is not UTF-8 and is unclear{hint}; {_REMEDY}.")


def _holds_utf8(data: bytes) -> bool:
    """Say whether many non-ASCII bytes form UTF-8 letters, which in a code page happens only by chance."""
    text = data[:1_000_000].decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    return len(re.findall(r"[\xa0-\u017f\u0370-\u04ff\u2010-\ud7a3]", text)) >= broken


def _looks_western(word: bytes) -> bool:
    """Say whether a word, read as Windows-1252, could be one of a Western European language."""
    text = re.sub(f"[{_WESTERN_PUNCTUATION}@_`\\[\\]]", " ", word.decode("cp1252", errors="replace"))
    if text.strip() in ("€", "£", "§", "•", "·", "×"):
        return True
    if re.search(r"[^\x00-\x7f]{4}|(?<!\w)[^\x00-\x7f]{3}(?!\w)|[^\w ]|[¹²³¼¾]", text):
        return False
    return not any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))


def _likely_pages(sample: bytes) -> tuple[list[str], bool]:
    """Return the code pages that fit, best first, and whether the first stands out."""
    from charset_normalizer import from_bytes

    matches = list(from_bytes(sample, cp_isolation=_WINDOWS_PAGES))
    rival = max((match.coherence for match in matches[1:]), default=-1.0)
    sure = bool(matches) and len(sample) >= _BYTES_TO_TELL_A_PAGE and matches[0].coherence > rival + 0.1
    return [match.encoding for match in matches], sure
