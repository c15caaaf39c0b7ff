"""Reads a settings file as TOML, and explains a fault by its line and its cause."""

import json
import logging
import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from geobus.model.errors import InputError

_MAX_FILE_BYTES = 1_000_000
_MAX_SHOWN_CHARACTERS = 120
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)
_TABLE = re.compile(r"\s*\[+([\w\s.\"'-]+)\]+\s*(#.*)?$")
_KEY = re.compile(r"([\w.\"' \t-]+)=")
_STRING_OR_COMMENT = re.compile(r"(?<!\\)\"(?:[^\"\\]|\\.)*+\"|'[^']*+'|#.*")
# These would cost the parser minutes, or end it with an error that names no line.
_TOO_MUCH = (
    (re.compile(r"(?:[\[{][^\[\]{}]*+){20}|(?:\.[^.,=]++){20}"), "It is nested too deeply."),
    (re.compile(r"\b\d\w{100}"), "The number is too long."),
)
# By the parser's own message.
_PARSER_CAUSES = (
    (r"Cannot declare", "This [table] is already in the file. Put its keys together."),
    (r"Cannot overwrite|Cannot redefine|Cannot mutate|Duplicate", "This key is given twice. Keep one."),
    (
        r"Unescaped|Invalid hex|Escaped character",
        r"In double quotes, \ has a special meaning. Put a Windows path in single quotes: 'data\roster.csv'.",
    ),
)
# By the line with its strings emptied and its comment removed. The first that fits wins.
_LINE_CAUSES = (
    (r"[“”„‘’«»]", 'It has curly quotes, as a word processor types them. Use straight ones: "text".'),
    (r"[^\S \t]", "It has a no-break space, as in text copied from a web page. Type the spaces again."),
    (r"[\x00-\x08\x0e-\x1f\u200b-\u200f\u2060\ufeff]", "It has an invisible character. Type the line again."),
    (r"^\s*```", "This line marks code on a web page, and is not a setting. Remove it."),
    (r"^\s*(;|//)|\s(;|//)\s*\w", "A comment starts with #."),
    (r"^\s*\[[^\]]*$", "A table's name needs a closing ]."),
    (r"^\s*[\w-]+\s*:", "Write = between a key and its value, not a colon."),
    (r"^\s*[\w-]+( [\w-]+)+\s*=", "A key has no spaces. Join its words with _."),
    (r"=\s*$", "The value is missing. Give one, or put # before the line."),
    (r"(?i)=\s*(true|false|yes|no|on|off)\s*$", "Write true or false, in small letters and with no quotes."),
    (r"=\s*\d{1,3}([, ]\d{3})+\s*$", "Write the number with no comma or space, as in 100000 or 42.5."),
    (r"=\s*-?\d+,\d+\s*$", "Write a decimal number with a point, as in 42.5."),
    (r"(?i)=\s*\d\d?(:\d\d)+ ?([ap]m)?\s*$", 'A time needs quotes, as in "07:50".'),
    (r"=\s*0\d+\s*$", "A number cannot start with 0. Remove the 0, or put text in quotes."),
    (r"=\s*\.\d+\s*$", "A number needs a digit before its point, as in 0.5."),
    (r"(?i)=\s*[\d.]+ ?(min|minutes?|s|secs?|seconds?)\s*$", "Write the number alone, with no unit."),
    (r"[=\[,]\s*[\"']", "A quote is not closed. Put the same quote at both ends of the text."),
    (r"=\s*§\s*[,;]\s*$", "Remove the mark at the end of the line."),
    (r"=\s*§\s*,", 'Several values need square brackets, as in ["a", "b"].'),
    (r"§\s+§", "Put a comma between the values."),
    (r"=\s*§\s*\S", 'There is more after the closing quote. Put text that holds " in single quotes.'),
    (r"\{[^}]*$", "A { needs a closing } on the same line."),
    (r"=\s*\[[^\]]*$", "A [ needs a closing ]."),
    (r"\{[^=]*:", "Write = between a key and its value, not a colon."),
    (r"=\s*\[?\s*[^\s§{\[][^=]*$", 'Text needs quotes, as in "400m". A Windows path needs single quotes.'),
    (r"^[^=\[\]§]*$", "Each line should be key = value, a [table], or a comment after #."),
)
_log = logging.getLogger(__name__)


class SettingsFile(NamedTuple):
    """A file's values, and its lines for messages."""

    path: Path
    lines: list[str]
    values: dict[str, Any]

    def fault(self, keys: Sequence[object], cause: str) -> str:
        """Return a message with the line of a key, given as its tables and its name."""
        wanted, table, best = [_plain(str(key)) for key in keys], list[str](), (0, 0)
        for number, line in enumerate(self.lines, start=1):
            if found := _TABLE.match(line):
                table = named = _plain(found[1]).split(".")
            elif found := _KEY.match(line):
                named = table + _plain(found[1]).split(".")
            else:
                continue
            shared = min(len(named), len(wanted))
            if named[:shared] == wanted[:shared] and shared > best[0]:
                best = shared, number
        return _at_line(self.path, self.lines, best[1], cause)


def read_settings_file(path: Path) -> SettingsFile:
    """Read a settings file, or raise an InputError that shows the line at fault."""
    lines = re.split(r"\r\n|\r|\n", _read_text(path))
    for number, line in enumerate(lines, start=1):
        for pattern, cause in _TOO_MUCH:
            if line and pattern.search(_syntax(line)):
                raise InputError(_at_line(path, lines, number, cause))
    try:
        return SettingsFile(path, lines, tomllib.loads("\n".join(lines) + "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_fault(path, lines, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: its brackets are nested too deeply, or a number is too long.") from None


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the settings file {path}: {error.strerror}.") from error
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf", b"%PDF")):
        raise InputError(
            f"{path} is a workbook or a document, not a settings file. Save settings as plain text. "
            "A table goes after --students or --stops."
        )
    if len(raw) > _MAX_FILE_BYTES:
        raise InputError(f"{path} is too large to be a settings file. `geobus init` writes one.")
    encoding = json.detect_encoding(raw)
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        number = raw[: error.start].count(b"\n") + 1
    # With no sound UTF-8 beyond ASCII, the file is in one code page, as Notepad's "ANSI" saves it.
    if encoding == "utf-8" and raw.decode(errors="ignore").isascii():
        with suppress(UnicodeDecodeError):
            text = raw.decode("cp1252")
            cause = "The file is read as Western European. If a letter is wrong, save it as UTF-8."
            _log.warning("%s", _at_line(path, text.split("\n"), number, cause))
            return text
    cause = "It has a character that is not UTF-8. Type it again, and save the file as UTF-8."
    raise InputError(_at_line(path, raw.decode(encoding, "replace").split("\n"), number, cause))


def _syntax_fault(path: Path, lines: list[str], message: str) -> str:
    found = _POSITION.fullmatch(message)
    reason = found[1] if found else message
    number = min(int(found[2]), len(lines)) if found and found[2] else len(lines)
    if not (found and found[2]) or reason.startswith(("Unclosed array", "Invalid value")):
        number = _start_of_value(lines, number)
    causes = [cause for pattern, cause in _PARSER_CAUSES if re.match(pattern, reason)]
    syntax = _syntax(lines[number - 1])[: _MAX_SHOWN_CHARACTERS * 10]
    causes += [cause for pattern, cause in _LINE_CAUSES if re.search(pattern, syntax)]
    if not any("=" in line for line in lines[:5]) and re.search(r"[,;\t]", _syntax(lines[0])):
        causes.insert(0, "This is not a settings file. A table goes after --students or --stops.")
    return _at_line(path, lines, number, causes[0] if causes else f"This is not valid TOML ({reason}).")


def _start_of_value(lines: list[str], number: int) -> int:
    """Return the line of a quote or bracket that is left open: the parser notices it only further on."""
    for candidate, line in enumerate(lines[:number], start=1):
        if re.search(r"[\"']", _syntax(line)):
            return candidate
    opened: list[int] = []
    for candidate, line in enumerate(lines[:number], start=1):
        for bracket in re.findall(r"[\[\]]", _syntax(line)):
            if bracket == "[":
                opened.append(candidate)
            elif opened:
                opened.pop()
    return opened[0] if opened else number


def _syntax(line: str) -> str:
    """Return a line with § for each string, and with no comment."""
    return _STRING_OR_COMMENT.sub(lambda found: "" if found[0].startswith("#") else "§", line)


def _plain(key: str) -> str:
    return re.sub(r"[\s\"']", "", key).replace("-", "_")


def _at_line(path: Path, lines: list[str], number: int, cause: str) -> str:
    if not 0 < number <= len(lines):
        return f"{path}: {cause}"
    line = lines[number - 1].strip(" \t\r")
    shown = line if len(line) <= _MAX_SHOWN_CHARACTERS else f"{line[:_MAX_SHOWN_CHARACTERS]}..."
    return f"{path}, line {number}: {shown}\n  {cause}"
