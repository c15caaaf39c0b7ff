"""Work that takes seconds. It runs on a thread of its own, and the page asks how it is going."""

import logging
import threading
from collections.abc import Callable
from itertools import count
from typing import Any

from geobus.model.errors import GeobusError
from geobus.solver.problem import Progress
from geobus.web.messages import LogLines, for_the_page

BUG = "geobus met a fault of its own. Your work is safe. Please report what its window shows."

_numbers = count(1)


class Job:
    """One piece of work. `work` may return something for the page."""

    def __init__(self, title: str, work: Callable[["Job"], object], on_end: Callable[[], None]) -> None:
        self.title, self.is_running = title, True
        self._number, self._log = next(_numbers), LogLines()
        self._progress: Progress | None = None
        self._result: object = None
        self._error = ""
        self._is_stopping = self._has_stopped = False
        self._thread = threading.Thread(target=self._run, args=[work, on_end], daemon=True)

    def start(self) -> None:
        """Begin the work."""
        self._thread.start()

    def stop(self) -> None:
        """End the search soon, with its best plan."""
        self._is_stopping = True

    def on_progress(self, progress: Progress) -> None:
        """Hear from the search. It takes KeyboardInterrupt as the sign to finish."""
        self._progress = progress
        if self._is_stopping and not self._has_stopped:
            self._has_stopped = True
            raise KeyboardInterrupt

    def now(self, activity: str) -> None:
        """Say what follows the search."""
        self._log.activity, self._progress = activity, None

    def state(self) -> dict[str, Any]:
        """Return what the page shows of it."""
        best = self._progress
        return {
            "number": self._number,
            "title": self.title,
            "running": self.is_running,
            "stopping": self._is_stopping,
            "activity": self._log.activity,
            "search": best
            and {"share": best.share_done, "buses": best.buses, "minutes": round(best.drive_s / 60)},
            "warnings": list(self._log.warnings),
            "error": self._error,
            "result": self._result,
        }

    def _run(self, work: Callable[["Job"], object], on_end: Callable[[], None]) -> None:
        try:
            with self._log.listening():
                self._result = work(self)
        except GeobusError as error:
            self._error = for_the_page(str(error))
        except KeyboardInterrupt:
            self._error = "Stopped before there was a plan. Nothing has changed."
        except MemoryError:
            self._error = "There is not enough memory. Close other programs, or use a smaller map."
        except Exception:
            logging.getLogger("uvicorn.error").exception("%s failed.", self.title)
            self._error = BUG
        finally:
            on_end()
