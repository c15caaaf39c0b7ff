"""The terminal: results on standard output, progress and warnings on standard error."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console

if TYPE_CHECKING:
    from geobus.solver.problem import Progress

# Markup and emoji codes are off because names from rosters and maps must show as they are.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(text: str) -> str:
    """Blank out the characters that a terminal would obey instead of show."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def say(text: str, style: str = "") -> None:
    """Print a message to standard error, unwrapped so that it can be searched and copied."""
    err.print(plain(text), style=style, soft_wrap=True)


class _ToTerminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            say(f"Warning: {record.getMessage()}", "yellow")
        else:
            say(record.getMessage())


@contextmanager
def showing_log() -> Iterator[None]:
    """Show geobus's progress messages and warnings while the block runs."""
    logger, handler = logging.getLogger("geobus"), _ToTerminal()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def search_progress() -> Iterator[Callable[["Progress"], None]]:
    """Yield a callback that draws the search's progress bar, where standard error is a terminal."""
    from rich import progress

    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TextColumn("{task.description}")
    with progress.Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("", total=1, visible=False)

        def show(best: "Progress") -> None:
            text = f"{best.buses} buses, {best.drive_s / 60:,.0f} min of driving"
            text += f", {best.unserved_stops} stops left over" if best.unserved_stops else ""
            bar.update(task, completed=best.share_done, description=text, visible=best.share_done < 1)

        yield show
