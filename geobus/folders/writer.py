"""Puts files into a folder all together or not at all, and never loses a file of the user's."""

import logging
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

from geobus.folders.lock import explain_write_errors, hold_folder, make_folder, remove_if_empty
from geobus.folders.manifest import MANIFEST, Manifest, digest, read_manifest
from geobus.model.errors import InputError

_SCRATCH_NAME = ".geobus-{}"
_SCRATCH_DIGITS = 8

_log = logging.getLogger(__name__)


class Merged(bytes):
    """New contents that lose none of the user's work in the file they replace, so that no copy is kept."""


def write_file(path: Path, contents: bytes) -> None:
    """Write one file as `write_files` does. A symbolic link is followed."""
    target = Path(os.path.realpath(path)) if path.is_symlink() else path
    write_files(target.parent, {target.name: contents})


def write_files(
    folder: Path,
    editable: Mapping[str, bytes],
    *,
    outputs: Mapping[str, bytes] | None = None,
    copies: Mapping[str, bytes] | None = None,
) -> None:
    """Write files under their relative names: all of them, or on any failure none.

    A file that geobus did not write, or that was edited since, is kept as NAME.kept-N, with a warning.

    Args:
        folder: Made if need be, and held meanwhile.
        editable: Files that are the user's to edit. They stay until they are written again.
        outputs: A plan's files. Those of the last plan that are not among them are removed, unless edited.
        copies: Files that count as the user's own from the start.

    Raises:
        InputError: The folder cannot be written, or another run holds it.
    """
    # Copies land first, so that a killed run has not replaced what they preserve.
    files = {**(copies or {}), **editable, **(outputs or {})}
    with hold_folder(folder), explain_write_errors(folder):
        before = read_manifest(folder)
        others = {name: value for name, value in before.outputs.items() if name not in files}
        after = Manifest(
            others if outputs is None else _digests(outputs),
            {name: value for name, value in before.editable.items() if name not in files}
            | _digests(editable),
        )
        stale = [name for name in others if name not in after.outputs and (folder / name).is_file()]
        left = [name for name in stale if before.is_edited(folder, name)]
        edited = [name for name, contents in files.items() if _needs_copy(folder, name, contents, before)]
        removed = [name for name in stale if name not in left]
        kept = _swap_in(folder, {**files, MANIFEST: after.encode()}, removed, edited)
    for name, copy in kept.items():
        _log.warning(
            "%s was edited, or was not written by geobus. It is kept as %s.", folder / name, copy.name
        )
    for name in left:
        _log.warning("%s is not part of the new plan. It was edited, so it is left in place.", folder / name)


def _digests(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: digest(contents) for name, contents in files.items()}


def _needs_copy(folder: Path, name: str, contents: bytes, manifest: Manifest) -> bool:
    if isinstance(contents, Merged) or not manifest.is_edited(folder, name):
        return False
    return (folder / name).read_bytes() != contents


def _swap_in(
    folder: Path, files: Mapping[str, bytes], stale: list[str], edited: list[str]
) -> dict[str, Path]:
    """Replace and remove files, or on failure put all back. Return the copy of each edited file."""
    with _scratch_folder(folder) as scratch, ExitStack() as undo:
        spare = (scratch / str(number) for number in count())
        staged = dict(zip(files, spare, strict=False))
        for name, contents in files.items():
            staged[name].write_bytes(contents)
        kept = {name: _keep_copy(folder / name, undo) for name in edited}
        # Stale files go first: where case is ignored, a stale name may be that of a new file.
        for name in stale:
            undo.callback((folder / name).replace(next(spare)).replace, folder / name)
        for name in files:
            _replace(folder / name, staged[name], next(spare), undo)
        undo.pop_all()
    _remove_emptied(folder, stale)
    return kept


@contextmanager
def _scratch_folder(parent: Path) -> Iterator[Path]:
    """Not tempfile's: on Windows, files moved out of one of those stay closed to the user's colleagues."""
    # The folder is held, so these are of killed runs. They are hidden, and hold children's data.
    for abandoned in parent.glob(_SCRATCH_NAME.format("[0-9a-f]" * _SCRATCH_DIGITS)):
        shutil.rmtree(abandoned, ignore_errors=True)
    scratch = parent / _SCRATCH_NAME.format(uuid.uuid4().hex[:_SCRATCH_DIGITS])
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _replace(target: Path, staged: Path, backup: Path, undo: ExitStack) -> None:
    """Replace a file in one step, so that it is never missing, and note how to take that back."""
    if target.is_dir():
        raise InputError(f"{target} is a folder, where a file must go. Move it, or choose another folder.")
    make_folder(target.parent, undo)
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
    copy = next(name for name in names if not os.path.lexists(name))
    undo.callback(copy.unlink, missing_ok=True)
    shutil.copy2(path, copy)
    return copy


def _remove_emptied(folder: Path, removed: Iterable[str]) -> None:
    for emptied in sorted({parent for name in removed for parent in Path(name).parents[:-1]}, reverse=True):
        remove_if_empty(folder / emptied)
