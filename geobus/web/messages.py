"""geobus's messages, for a reader who has a form and no command line."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from geobus.model.settings.plan import Settings
from geobus.tables.columns import IN_SETTINGS
from geobus.web.rules_form import label_of

_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: (?:[A-Z]{2}[A-Z:,]*|N|S)\b(?:\.json|\.csv)?)?")
_INPUTS = {
    "students": "a roster",
    "stops": "a table of stops",
    "schools": "a table of schools",
    "fleet": "a fleet table",
    "osm": "a map file",
    "previous": "“Update the plan”",
}


def for_the_page(message: str) -> str:
    """Name each flag as the page does."""

    def reworded(found: re.Match[str]) -> str:
        key = found[1].replace("-", "_")
        return _INPUTS.get(key) or (f"“{label_of(key)}”" if key in Settings.model_fields else found[0])

    return _FLAG.sub(reworded, message).replace(IN_SETTINGS, "under “Columns”")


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
