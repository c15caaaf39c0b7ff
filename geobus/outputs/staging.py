"""Writes a plan's files into its folder, and keeps the plan that was there."""

import logging
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

from geobus.folders import Merged, hold_folder, is_edited, write_files
from geobus.folders.lock import explain_write_errors
from geobus.model.plan import PLAN_FILE

_PREVIOUS_PLAN = "plan.previous.json"
_EARLIER_PLAN = "private/earlier-plans/plan-{}.json"

_log = logging.getLogger(__name__)


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot receive outputs, so that a run can fail before its search, not after."""
    with hold_folder(folder):
        pass


def write_set(
    folder: Path, files: Iterable[tuple[str, bytes]], extra: Mapping[str, bytes], *, revises: bool = False
) -> list[Path]:
    """Write a plan's files under their relative names, and remove those of the last plan that are stale.

    A different plan.json in the folder becomes plan.previous.json. The plan.previous.json before it moves to
    private/earlier-plans, unless it lives on in a revision.

    Args:
        folder: The output folder.
        files: The plan and its hand-outs.
        extra: Files that land in the same step, but are the user's to edit. They are never removed.
        revises: Whether the new plan was made from the plan.json that is in the folder.
    """
    with hold_folder(folder), explain_write_errors(folder):
        outputs = {name: contents for name, contents in files if name not in extra}
        earlier = _read(folder / PLAN_FILE) if PLAN_FILE in outputs else b""
        if not earlier or earlier == outputs[PLAN_FILE]:
            write_files(folder, extra, outputs=outputs)
        else:
            _replace_plan(folder, earlier, outputs, extra, revises=revises)
    return [folder / name for name in (*outputs, *extra)]


def _replace_plan(
    folder: Path, earlier: bytes, outputs: Mapping[str, bytes], extra: Mapping[str, bytes], *, revises: bool
) -> None:
    archived = _archive(folder) if is_edited(folder / _PREVIOUS_PLAN) else {}
    previous = {_PREVIOUS_PLAN: Merged(earlier)}
    outputs = {**outputs, PLAN_FILE: Merged(outputs[PLAN_FILE])}
    if revises and not is_edited(folder / PLAN_FILE):
        write_files(folder, {**previous, **extra}, outputs=outputs, copies=archived)
    else:
        write_files(folder, extra, outputs=outputs, copies={**archived, **previous})
    kept = f"The earlier plan is kept as {folder / _PREVIOUS_PLAN}"
    kept += "".join(f", and the one before it as {folder / name}" for name in archived)
    if revises:
        _log.info("%s.", kept)
    else:
        _log.warning(
            "%s: this replaces an earlier plan; use --previous to revise it. %s.", folder / PLAN_FILE, kept
        )


def _archive(folder: Path) -> dict[str, bytes]:
    """Return plan.previous.json under the first name that is free, or that holds the same plan."""
    plan = _read(folder / _PREVIOUS_PLAN)
    names = (_EARLIER_PLAN.format(number) for number in count(1))
    return {next(name for name in names if _read(folder / name) in (b"", plan)): plan}


def _read(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""
