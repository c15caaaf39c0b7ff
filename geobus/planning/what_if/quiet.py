"""Keeps a study from repeating, for each of its plans, the messages that the first one gave."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_quiet = ContextVar("is_quiet", default=False)


@contextmanager
def quietly() -> Iterator[None]:
    """Drop what geobus logs from this thread while the block runs, but for the notice of compiling."""
    for name in list(logging.root.manager.loggerDict):
        if name.startswith("geobus.") and name != "geobus.compiled":
            logging.getLogger(name).addFilter(_is_heard)
    before = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(before)


def _is_heard(_record: logging.LogRecord) -> bool:
    return not _is_quiet.get()
