"""Decorators for Numba kernels: compiled once, cached on disk, and free of the GIL."""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
_log = logging.getLogger(__name__)
_njit: Any = numba.njit


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    # Numba checks only the kernel's own file for changes, and would miss a changed helper beside it.
    # It names the cache file after the function, so the name carries a digest of them all.
    function.__qualname__ += "_" + _kernel_sources_digest(Path(function.__code__.co_filename).parent)
    try:
        return cast("_Function", _njit(function, cache=True, nogil=True))
    except RuntimeError:  # Neither the install folder nor the user's cache is writable.
        return cast("_Function", _njit(function, nogil=True))


def subroutine(function: _Function) -> _Function:
    """Compile a function that only kernels call. Leaving out its Python wrapper shortens compilation."""
    return cast("_Function", _njit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True))


@cache
def _kernel_sources_digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in [*sorted(folder.glob("*.py")), Path(__file__)])
    return hashlib.sha256(b"".join(text for text in sources if b"geobus.compiled" in text)).hexdigest()[:10]


class _CompileNotice(event.Listener):
    """Explains the one long pause of a first run."""

    announced = False

    def on_start(self, started: Any) -> None:  # noqa: ANN401
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("geobus."):
            self.announced = True
            _log.info("Compiling for this machine. This happens once, and takes about half a minute.")

    def on_end(self, ended: Any) -> None:  # noqa: ANN401
        """Stay silent: only the start needs a word."""


cast("Any", event).register("numba:compile", _CompileNotice())
