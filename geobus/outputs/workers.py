"""Makes the hand-outs of one plan on several cores.

A worker is a new Python process that imports only geobus. One from `multiprocessing` would run the user's
script again, unless that guards its main code. Whatever a worker fails to make, the caller makes itself, so
the results and the errors are the same with any number of them.
"""

import json
import logging
import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from geobus.model.cores import usable_cores
from geobus.model.garbage import rarely_collected, release_memory
from geobus.model.plan import PlanRecord
from geobus.outputs.render_context import RenderContext

_Result = TypeVar("_Result")
Task = Callable[[RenderContext], _Result]

# Each holds a copy of the plan: half a gigabyte for 20,000 students.
_MOST_WORKERS = 3
# A worker pays for its start if it has this many families' maps to draw, or their like in trips.
_STUDENTS_PER_WORKER, _STUDENTS_PER_TRIP = 3000, 20
_SLOW_TO_IMPORT = (
    "geobus.outputs.web_map",
    "geobus.outputs.frames",
    "geobus.outputs.spreadsheets",
    "pyogrio",
)
# Ctrl-C is for the caller. A worker ends when its input closes.
_START = (
    "import pickle, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN);"
    "sys.path[:] = pickle.load(sys.stdin.buffer); from geobus.outputs.workers import serve; serve()"
)
_LOST = (OSError, EOFError, ValueError, pickle.PickleError)
_log = logging.getLogger(__name__)


class _Worker:
    """The caller's end of a worker."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        with suppress(OSError):
            self._send(sys.path)

    def ask(self, request: object) -> Any:  # noqa: ANN401
        self._send(request)
        assert self._process.stdout
        return pickle.load(self._process.stdout)

    def end(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()

    def _send(self, request: object) -> None:
        assert self._process.stdin
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()


_standing_by: list[_Worker] = []


@contextmanager
def standing_by(threads: int | None) -> Iterator[None]:
    """Have a worker import the GIS libraries while a plan is made. That is a fifth of a small plan's time."""
    with ExitStack() as stack:
        if "pandas" not in sys.modules:
            _standing_by.extend(_started(min(1, _spare_cores(threads)), stack))
            stack.callback(_standing_by.clear)
        yield


@contextmanager
def workers_for(
    plan: RenderContext, threads: int | None
) -> Iterator[Callable[[Sequence[Task[_Result]], int], list[_Result]]]:
    """Start as many workers as a plan is worth, and yield a function that returns the results of tasks.

    Its second argument says how many of the first tasks need the libraries that a worker has imported.
    """
    size = len(plan.record.students) + _STUDENTS_PER_TRIP * len(plan.record.trips)
    wanted = min(size // _STUDENTS_PER_WORKER, _spare_cores(threads), _MOST_WORKERS)
    with ThreadPoolExecutor(_MOST_WORKERS) as pool, ExitStack() as stack:
        workers = [_standing_by.pop()] if _standing_by else []
        for worker in workers:
            stack.callback(worker.end)
        workers += _started(wanted - len(workers), stack)
        if size >= _STUDENTS_PER_WORKER:
            release_memory()  # The map and the search have left more than the workers need.

        def run(tasks: Sequence[Task[_Result]], reserved: int) -> list[_Result]:
            for_workers, for_all = deque(range(reserved)), deque(range(reserved, len(tasks)))
            opening = plan.json, plan.settings
            futures = [pool.submit(_employ, each, opening, tasks, for_workers, for_all) for each in workers]
            results = {place: tasks[place](plan) for place in _drained(for_all.pop)}
            for future in futures:
                results |= future.result()
            return [results[place] if place in results else task(plan) for place, task in enumerate(tasks)]

        yield run


def _spare_cores(threads: int | None) -> int:
    # Inside a program such as QGIS, the executable is that program.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return min(threads or sys.maxsize, usable_cores()) - 1 if is_python else 0


def _started(count: int, stack: ExitStack) -> list[_Worker]:
    workers = []
    with suppress(OSError):
        for _ in range(count):
            workers.append(_Worker())
            stack.callback(workers[-1].end)
    return workers


def _drained(take: Callable[[], int]) -> Iterator[int]:
    with suppress(IndexError):
        while True:
            yield take()


def _employ(
    worker: _Worker, opening: object, tasks: Sequence[Task[_Result]], *queues: deque[int]
) -> dict[int, _Result]:
    """Keep a worker busy. It holds its results until the end, when this process has time to read them."""
    try:
        worker.ask(opening)
        places = []
        for queue in queues:
            for place in _drained(queue.popleft):
                worker.ask(tasks[place])
                places.append(place)
        return dict(zip(places, worker.ask(None), strict=True))
    except _LOST as error:
        _log.debug("A worker ended before its hand-outs were made: %r", error)
        return {}


@rarely_collected()
def serve() -> None:
    """Be a worker: read a plan, then tasks until None, and write their results."""
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get among the replies.

    def reply(value: object) -> None:
        pickle.dump(value, replies)
        replies.flush()

    for name in _SLOW_TO_IMPORT:
        import_module(name)
    text, settings = pickle.load(requests)
    plan, results = RenderContext(PlanRecord.model_validate(json.loads(text)), settings), []
    del text
    reply(None)
    while task := pickle.load(requests):
        results.append(task(plan))
        reply(None)
    reply(results)
