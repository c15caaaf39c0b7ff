"""Writing, listing and downloading the hand-outs."""

import io
import zipfile
from pathlib import Path
from typing import Any

from geobus.folders.manifest import read_manifest
from geobus.web.job import Job
from geobus.web.open_district import OpenDistrict

_Data = dict[str, Any]


def hand_outs(district: OpenDistrict) -> _Data:
    """List the hand-outs."""
    plan = district.plan
    return {
        "isCurrent": district.hand_outs_are_current(),
        "folder": str(plan.out),
        "files": list(read_manifest(plan.out).outputs),
        "changes": None if plan.saved.changes is None else len(plan.saved.changes),
    }


def write_hand_outs(district: OpenDistrict) -> None:
    """Bring the hand-outs up to date."""
    district.start("Writing the hand-outs", lambda _: district.write_hand_outs())


def mark_told(district: OpenDistrict) -> None:
    """Count changes from the plan as it stands."""
    plan = district.plan

    def work(_: Job) -> None:
        plan.versions.set_told(plan.keep_version())
        plan.save_whole()
        district.write_hand_outs()

    district.start("Writing the hand-outs", work)


def hand_out_path(district: OpenDistrict, name: str) -> Path | None:
    """Return a file that geobus wrote as a hand-out, unless a link leads it out of the output folder."""
    out = district.folder.out.resolve()
    if name not in read_manifest(out).outputs:
        return None
    path = (out / name).resolve()
    return path if path.is_relative_to(out) and path.is_file() else None


def hand_outs_zip(district: OpenDistrict) -> bytes:
    """Return all the hand-outs as one archive."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in read_manifest(district.folder.out).outputs:
            if path := hand_out_path(district, name):
                archive.write(path, name)
    return packed.getvalue()
