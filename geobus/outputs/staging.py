"""Puts a set of files into a folder all together or not at all, and never loses a file of the user's."""

import hashlib
import json
import logging
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from geobus.model.errors import InputError

# Each file that the last run wrote, with its SHA-256: a file that still matches is ours to replace or remove.
MANIFEST = ".geobus-files.json"
_SCRATCH_NAME = ".geobus-{}"
_SCRATCH_DIGITS = 8
# A run that is still going has written something within this time.
_ABANDONED_AFTER_S = 600

_log = logging.getLogger(__name__)


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot receive outputs, so that a run can fail before its search, not after."""
    with _explained(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(
                f"The outputs cannot go in {folder}: {nearest} is a file. Choose another folder."
            )
        tempfile.TemporaryFile(dir=nearest).close()


def write_set(folder: Path, files: Iterable[tuple[str, bytes]], extra: Mapping[str, bytes]) -> list[Path]:
    """Write files under their relative names, and remove those of the last run that are now stale.

    `extra` files land in the same step, but are the user's to edit: they are never removed as stale.
    """
    check_folder(folder)
    with _explained(folder), ExitStack() as undo:
        _make_folder(folder, undo)
        with _scratch_folder(folder) as scratch:
            new, old = scratch / "new", scratch / "old"
            digests = {name: _stage(new / name, content) for name, content in files if name not in extra}
            for name, content in {**extra, MANIFEST: json.dumps(digests, indent=0).encode()}.items():
                _stage(new / name, content)
            _swap_in(folder, new, old, digests, list(extra))
        undo.pop_all()
    return [folder / name for name in (*digests, *extra)]


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        name = f" ({Path(error.filename2 or error.filename).name})" if isinstance(error.filename, str) else ""
        remedy = "Close the file if a program has it open, or choose another folder."
        if not isinstance(error, PermissionError):
            remedy = "Make room, or choose another folder."
        raise InputError(
            f"The outputs cannot be written to {folder}: {error.strerror or error}{name}. {remedy} "
            "Earlier outputs are unchanged."
        ) from error


@contextmanager
def _scratch_folder(parent: Path) -> Iterator[Path]:
    """Not tempfile's: on Windows, files moved out of one of those stay closed to the user's colleagues."""
    _sweep_scratch(parent)
    scratch = parent / _SCRATCH_NAME.format(uuid.uuid4().hex[:_SCRATCH_DIGITS])
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _sweep_scratch(parent: Path) -> None:
    """Remove the scratch folders of killed runs: they are hidden, and hold children's data."""
    for scratch in parent.glob(_SCRATCH_NAME.format("[0-9a-f]" * _SCRATCH_DIGITS)):
        with suppress(OSError):
            written_s = max(path.lstat().st_mtime for path in (scratch, *scratch.rglob("*")))
            if time.time() - written_s > _ABANDONED_AFTER_S:
                shutil.rmtree(scratch)


def _stage(path: Path, content: bytes) -> str:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return hashlib.sha256(content).hexdigest()


def _swap_in(folder: Path, new: Path, old: Path, digests: Mapping[str, str], extra: list[str]) -> None:
    ours = _unedited(folder)
    stale = [name for name in ours if name not in digests and name not in extra]
    edited = [
        name for name in digests if name not in ours and _digest(folder / name) not in ("", digests[name])
    ]
    backups = (old / str(number) for number in count())
    old.mkdir()
    with ExitStack() as undo:
        kept = {name: _keep_copy(folder / name, undo) for name in edited}
        # Stale files go first: where case is ignored, a stale name may be that of a new file.
        for name in stale:
            undo.callback((folder / name).replace(next(backups)).replace, folder / name)
        for name in (*digests, *extra, MANIFEST):
            _replace(folder / name, new / name, next(backups), undo)
        undo.pop_all()
    for name, copy in kept.items():
        _log.warning("%s was not as geobus had left it, so it is kept as %s.", folder / name, copy.name)
    for emptied in sorted({parent for name in stale for parent in Path(name).parents[:-1]}, reverse=True):
        _remove_if_empty(folder / emptied)


def _replace(target: Path, staged: Path, backup: Path, undo: ExitStack) -> None:
    """Replace a file in one step, so that it is never missing, and note how to take that back."""
    if target.is_dir():
        raise InputError(f"{target} is a folder, where a file must go. Move it, or choose another folder.")
    _make_folder(target.parent, undo)
    if not target.exists():
        undo.callback(target.unlink, missing_ok=True)
        staged.replace(target)
        return
    try:
        os.link(target, backup)
    except OSError:
        shutil.copy2(target, backup)
    staged.replace(target)
    undo.callback(backup.replace, target)


def _keep_copy(path: Path, undo: ExitStack) -> Path:
    names = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
    copy = next(name for name in names if not name.exists())
    undo.callback(copy.unlink, missing_ok=True)
    shutil.copy2(path, copy)
    return copy


def _make_folder(folder: Path, undo: ExitStack) -> None:
    for path in (*reversed(folder.parents), folder):
        if not path.is_dir():
            path.mkdir()
            undo.callback(_remove_if_empty, path)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def _unedited(folder: Path) -> dict[str, str]:
    """Return the files of the last run that are still as it left them."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes()))
        inside = [name for name in listed if not Path(name).anchor and ".." not in Path(name).parts]
    except (OSError, ValueError, TypeError):
        return {}
    return {name: listed[name] for name in inside if listed[name] and _digest(folder / name) == listed[name]}
