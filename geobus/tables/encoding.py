"""Bytes to text. Unicode is recognised; a code page is never guessed in silence."""

import codecs
import logging
import re
from itertools import pairwise

from geobus.model.errors import InputError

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
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][\x40-\x7b\x80-\xff]*")
_SAMPLE_WORDS = 2_000
_BYTES_TO_TELL_A_PAGE = 200
_REMEDY = 'save it as "CSV UTF-8", or name its code page as `encoding` under [tables] in the settings'


def decode(data: bytes, source: str, code_page: str | None) -> str:
    """Return a file's text. `code_page` counts only where the file is not Unicode."""
    marked = _marked_encoding(data)
    if not marked and re.search(rb"[\x01-\x08\x0e-\x19].*[\x01-\x08\x0e-\x19]", data[:1024], re.DOTALL):
        raise InputError(f"{source} is not a table. Give a CSV, .xlsx, GeoJSON, GeoPackage or Shapefile.")
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if marked:
        raise InputError(f"{source}, line {line}: the text is damaged or cut short. Export it again.")
    if code_page:
        try:
            return data.decode(code_page)
        except UnicodeError:
            raise InputError(f"{source} is neither UTF-8 nor {code_page}; {_REMEDY}.") from None
    return _decode_by_guess(data, source, line)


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


def _decode_by_guess(data: bytes, source: str, line: int) -> str:
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data)))[:_SAMPLE_WORDS]
    if _holds_utf8(data):
        raise InputError(
            f"{source}, line {line}: the file mixes UTF-8 with another encoding. "
            'Retype the accented letters of that line, and save it as "CSV UTF-8".'
        )
    if sum(map(_looks_western, words)) >= 0.95 * len(words):
        pages, sure = ["cp1252"], True
    else:
        pages, sure = _likely_pages(b" ".join(words))
    if sure:
        text = data.decode(pages[0], errors="replace")
        if "\ufffd" not in text:
            message = "%s is not UTF-8, and was read as %s. If letters look wrong (see line %d), %s."
            log.warning(message, source, pages[0], line, _REMEDY)
            return text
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
