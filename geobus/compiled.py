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
_types: Any = numba.types
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Numba counts references to every array of a tuple at every call, which can cost more than the call's work.
_LEAN = {"_nrt": False, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    return _cached(function)


def subroutine(function: _Function) -> _Function:
    """Compile a function that only kernels call. Leaving out its Python wrapper shortens compilation."""
    return cast("_Function", _njit(function, **_NO_WRAPPERS))


def lean_kernel(function: _Function) -> _Function:
    """Compile a `kernel` that neither makes nor returns an array, and never divides by zero."""
    return _cached(function, **_LEAN)


def lean_subroutine(function: _Function) -> _Function:
    """Compile a `subroutine` that makes no array, and never divides by zero."""
    return cast("_Function", _compiled_once(_njit(function, **_NO_WRAPPERS, **_LEAN)))


def lean_inline(function: _Function) -> _Function:
    """Compile a `lean_subroutine` into its callers. LLVM does it, far sooner than Numba's own inliner."""
    return cast("_Function", _compiled_once(_njit(function, forceinline=True, **_NO_WRAPPERS, **_LEAN)))


def _compiled_once(dispatcher: Any) -> Any:  # noqa: ANN401
    """Pass every signed integer as int64. Numba would compile a copy for each width and constant."""
    resolve = dispatcher.get_call_template

    def widened(argument: Any) -> Any:  # noqa: ANN401
        is_signed = isinstance(argument, _types.Integer) and argument.signed
        return numba.int64 if is_signed else _types.unliteral(argument)

    dispatcher.get_call_template = lambda arguments, keywords: resolve(
        tuple(map(widened, arguments)), keywords
    )
    return dispatcher


def _cached(function: _Function, **options: object) -> _Function:
    # Numba checks only the kernel's own file for changes, and would miss a changed helper beside it.
    # It names the cache file after the function, so the name carries a digest of them all.
    function.__qualname__ += "_" + _kernel_sources_digest(Path(function.__code__.co_filename).parent)
    try:
        return cast("_Function", _njit(function, cache=True, nogil=True, **options))
    except RuntimeError:  # Neither the install folder nor the user's cache is writable.
        return cast("_Function", _njit(function, nogil=True, **options))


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
