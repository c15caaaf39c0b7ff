"""geobus's messages, for a reader who has a form and no command line."""

import logging
import math
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from geobus.model.settings.plan import Settings
from geobus.outputs.wording import Units
from geobus.tables.columns import IN_SETTINGS
from geobus.web.rules_form import is_in_form, label_of

_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: (?:[A-Z]{2}[A-Z:,]*|N|S)\b(?:\.json|\.csv)?)?")
_KEY_IN_TABLE = re.compile(r"(?:the setting )?`?(\w+)`?(?: = (\S+))? under \[(\w+)\](?: in the settings)?")
_KEY = re.compile(r"(?:the setting )?`(\w+)`")
_METRES = re.compile(r"(?<![\w.,])(\d[\d,]*) m\b")
_OWN_WALK = re.compile(r"a max_walk of (\d+)m\b")
_WALK_COLUMN = "in the roster's max_walk column"
# What stands in quotes is the user's own text.
_QUOTED = re.compile(r"""(“[^”]*”|(?<!\w)'[^']*'(?!\w)|(?<!\w)"[^"]*"(?!\w))""")
_PHRASES = {
    IN_SETTINGS: "under “Columns”",
    "give the coordinates of a meeting point": "pin the home at a meeting point",
    "set curb_side to no": "write no in the roster's curb_side column",
    "raise max_snap": "raise it",
    "give its lat and lon": "pin it on the map",
    "under [geocoding] in the settings give address_files": "give an address file under “Start”",
    "or service = ": "or set “Service” (under Geocoding, in the settings) to ",
}
_INPUTS = {
    "students": "a roster",
    "stops": "a table of stops",
    "schools": "a table of schools",
    "fleet": "a fleet table",
    "osm": "a map file",
    "previous": "“Update the plan”",
}


def for_the_page(message: str, units: Units | None = None) -> str:
    """Name each flag and setting as the page does, and give each distance in the user's units."""
    parts = _QUOTED.split(message)
    parts[::2] = (_reworded(part, units) for part in parts[::2])
    return "".join(parts)


def _reworded(text: str, units: Units | None) -> str:
    for phrase, plain in _PHRASES.items():
        text = text.replace(phrase, plain)
    text = _KEY.sub(_key, _KEY_IN_TABLE.sub(_key_in_table, _FLAG.sub(_flag, text)))
    if units is None or units.short == "m":
        return _OWN_WALK.sub(rf"\1m {_WALK_COLUMN}", text)

    def tens(found: re.Match[str]) -> float:
        return units.in_short(int(found[1].replace(",", ""))) / 10

    # A limit is rounded up, or it would not be enough.
    text = _OWN_WALK.sub(lambda found: f"{10 * math.ceil(tens(found))}{units.short} {_WALK_COLUMN}", text)
    return _METRES.sub(lambda found: f"{10 * max(round(tens(found)), 1):,} {units.short}", text)


def _flag(found: re.Match[str]) -> str:
    key = found[1].replace("-", "_")
    return _INPUTS.get(key) or (f"“{label_of(key)}”" if key in Settings.model_fields else found[0])


def _key(found: re.Match[str]) -> str:
    """A bare key may as well be a column's name, so only one that is called a setting is reworded."""
    return f"“{label_of(found[1])}”" if found[0].startswith("the") and is_in_form(found[1]) else found[0]


def _key_in_table(found: re.Match[str]) -> str:
    name, value, table = found.groups()
    if not is_in_form(key := f"{table}.{name}"):
        return found[0]
    setting = f"“{label_of(key)}” (under {table.capitalize()}, in the settings)"
    return f"{setting} to {'yes' if value == 'true' else value}" if value else setting


class LogLines(logging.Handler):
    """What one thread has logged: its warnings, and its last word on progress."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self.activity = ""
        self._thread = 0

    @contextmanager
    def listening(self) -> Iterator["LogLines"]:
        """Collect from this thread while the block runs."""
        self._thread, logger = threading.get_ident(), logging.getLogger("geobus")
        logger.addHandler(self)
        try:
            yield self
        finally:
            logger.removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        """Keep a line."""
        if record.thread != self._thread:
            return
        text = for_the_page(record.getMessage())
        if record.levelno < logging.WARNING:
            self.activity = text
        elif text not in self.warnings:
            self.warnings.append(text)
