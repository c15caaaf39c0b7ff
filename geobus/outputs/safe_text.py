"""People's text made fit for places that would reject or obey it: XML, style sheets and file names."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import count

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
_LONGEST_STEM = 48


def xml_text(text: str) -> str:
    """Blank out the control characters that XML, and so a workbook, cannot hold in any form."""
    return _NOT_IN_XML.sub(" ", text)


def css_text(text: str) -> str:
    """Escape a text for a quoted string of a style sheet."""
    return re.sub(r"[^A-Za-z0-9]", lambda found: f"\\{ord(found[0]):06x} ", text)


def file_stems(labels: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Give each (key, label) a file name, less its ending, that is its own on every common file system."""
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for key, label in labels:
        words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", label).casefold())
        stem = "-".join(words)[:_LONGEST_STEM].rstrip("-") or "unnamed"
        if stem in taken or _WINDOWS_DEVICE.fullmatch(stem):
            # No label gives an underscore, so a numbered name cannot take that of a later label.
            stem = next(name for number in count(2) if (name := f"{stem}_{number}") not in taken)
        taken.add(stem)
        stems[key] = stem
    return stems
