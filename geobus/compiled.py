"""Decorators for Numba kernels: compiled once, cached on disk, and free of the GIL."""

import hashlib
import logging
import pickle
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, runtime, serialize

_Function = TypeVar("_Function", bound=Callable[..., Any])
_log = logging.getLogger(__name__)
_njit: Any = numba.njit
_types: Any = numba.types
_caching: Any = caching
_runtime: Any = runtime
_serialize: Any = serialize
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
    dispatcher = _njit(function, nogil=True, **options)
    with suppress(RuntimeError):  # Neither the install folder nor the user's cache is writable.
        dispatcher._cache = _SafeCache(function)
    return cast("_Function", dispatcher)


class _WritableFolder:
    """Numba tries a folder with `tempfile`, which on Windows retries a refusal almost without end."""

    def ensure_cache_path(self: Any) -> None:
        probe = Path(self.get_cache_path(), uuid.uuid4().hex)
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()


class _CheckedCode(_caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Stores machine code with a checksum: damaged code would crash the process, or give wrong answers."""

    _locator_classes = tuple(
        type(locator.__name__, (_WritableFolder, locator), {})
        for locator in _caching.CompileResultCacheImpl._locator_classes
    )

    def reduce(self, compiled: object) -> tuple[int, bytes]:
        code = _serialize.dumps(super().reduce(compiled))
        return zlib.crc32(code), code

    def rebuild(self, context: object, stored: tuple[int, bytes]) -> object:
        checksum, code = stored
        if checksum != zlib.crc32(code):
            raise ValueError("wrong checksum")
        return super().rebuild(context, pickle.loads(code))


class _SafeCache(_caching.FunctionCache):  # type: ignore[misc]
    """A cache that costs only time when it is damaged or its disk is full."""

    _impl_class = _CheckedCode

    def load_overload(self, signature: object, context: object) -> object:
        try:
            # Numba's own method first imports all that compiling needs. Stored code needs only the runtime.
            _runtime.rtsys.initialize(context)
            found = self._load_overload(signature, context)
        except Exception:  # noqa: BLE001  A damaged pickle may raise anything.
            _log_once(logging.INFO, "The cache of compiled code is damaged, and is made again.")
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that compile a kernel for different types at once may both write the same file.
        return found if found and found.signature.args == signature else None

    def save_overload(self, signature: object, compiled: object) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:  # noqa: BLE001  Saving reads the index, which may still be damaged.
            _log_once(
                logging.WARNING,
                "Compiled code cannot be cached, so each run compiles it again. Make room on the disk, "
                "or set NUMBA_CACHE_DIR to another folder.",
            )


@cache
def _log_once(level: int, message: str) -> None:
    _log.log(level, message)


@cache
def _kernel_sources_digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in [*sorted(folder.glob("*.py")), Path(__file__)])
    return hashlib.sha256(b"".join(text for text in sources if b"geobus.compiled" in text)).hexdigest()[:10]


class _CompileNotice(event.Listener):
    """Explains the one long pause of a first run."""

    def on_start(self, started: Any) -> None:  # noqa: ANN401
        if started.data["dispatcher"].py_func.__module__.startswith("geobus."):
            _log_once(
                logging.INFO, "Compiling for this machine. This happens once, and takes about half a minute."
            )

    def on_end(self, ended: Any) -> None:  # noqa: ANN401
        """Stay silent: only the start needs a word."""


cast("Any", event).register("numba:compile", _CompileNotice())
