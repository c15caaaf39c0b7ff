"""Lets one run at a time write to a folder."""

import errno
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from geobus.model.errors import InputError

LOCK_FILE = ".geobus-lock"
# Long enough for another run to finish writing a file, but not to finish a search.
_WAIT_S = 3.0
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


class _Held(threading.local):
    def __init__(self) -> None:
        self.folders: set[Path] = set()


_held = _Held()


@contextmanager
def hold_folder(folder: Path) -> Iterator[None]:
    """Make a folder, and keep other runs and threads out of it. The same thread may enter again.

    The operating system drops the lock of a killed run. A folder made here and left empty is removed.

    Raises:
        InputError: The folder cannot be written, or another run holds it.
    """
    with ExitStack() as release:
        with explain_write_errors(folder):
            make_folder(folder, release)
            if (real := folder.resolve()) not in _held.folders:
                _lock(folder, release)
                _held.folders.add(real)
                release.callback(_held.folders.remove, real)
        yield


def _lock(folder: Path, release: ExitStack) -> None:
    path = folder.absolute() / LOCK_FILE
    # Open to all accounts, so that the file left by a killed run does not shut colleagues out.
    lock = FileLock(path, mode=0o666)
    try:
        lock.acquire(timeout=_WAIT_S)
    except Timeout:
        raise InputError(
            f"Another geobus run is writing to {folder}. Wait until it ends, or choose another folder."
        ) from None
    except (OSError, NotImplementedError) as error:
        # Some network drives have no locks. Working without one is better than not working.
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise
    release.callback(lock.release)
    release.callback(_remove_lock_file, path)


def _remove_lock_file(path: Path) -> None:
    # Removed while held: filelock tries again if the file that it locked is gone.
    # Windows refuses while the file is open, and there filelock removes it.
    with suppress(OSError):
        path.unlink()


def make_folder(folder: Path, undo: ExitStack) -> None:
    """Make a folder and its parents. `undo` removes those that are new and still empty."""
    for path in (*reversed(folder.parents), folder):
        if path.is_file():
            raise InputError(f"Nothing can be written to {folder}: {path} is a file. Choose another folder.")
        if not path.is_dir():
            path.mkdir(exist_ok=True)
            undo.callback(remove_if_empty, path)


def remove_if_empty(folder: Path) -> None:
    """Remove a folder that holds nothing."""
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def explain_write_errors(folder: Path) -> Iterator[None]:
    """Turn a failure of the disk into an error with a remedy."""
    try:
        yield
    except OSError as error:
        path = error.filename2 or error.filename
        name = Path(path).name if isinstance(path, str) else ""
        named = f" ({name})" if name and not name.startswith(".geobus-") else ""
        remedy = "Choose another folder."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Make room, or choose another folder."
        elif isinstance(error, PermissionError) and named:
            remedy = "Close the file if Excel or another program has it open, or choose another folder."
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}{named}. {remedy} "
            "Earlier files are unchanged."
        ) from error
