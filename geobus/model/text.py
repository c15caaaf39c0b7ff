"""Guards users' text against a spreadsheet, which runs formulas and turns ids into numbers."""

import re

# Apostrophes are part of the pattern so that text which only looks guarded also comes back whole.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])")


def guard_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Not for numbers."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_cell(cell: str) -> str:
    """Undo `guard_cell`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def without_zeros(id_: str) -> str:
    """Return an id as a spreadsheet leaves it: 007 and 7.0 are both 7."""
    number = re.fullmatch(r"0*([0-9]+)(?:\.0+)?", id_)
    return number[1] if number else id_
