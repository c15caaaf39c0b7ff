"""Writing, listing and downloading the hand-outs."""

import io
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from geobus.folders.manifest import read_manifest
from geobus.model.plan import PlanRecord
from geobus.outputs.driver_pages import driver_page
from geobus.outputs.index import PlanIndex
from geobus.outputs.render_context import RenderContext
from geobus.web.job import Job
from geobus.web.open_district import OpenDistrict

_Data = dict[str, Any]


def hand_outs(district: OpenDistrict) -> _Data:
    """List the hand-outs."""
    plan = district.plan
    told = plan.told_plan() if plan.saved.changes else None
    return {
        "isCurrent": district.hand_outs_are_current(),
        "folder": str(plan.out),
        "files": list(read_manifest(plan.out).outputs),
        "changedBuses": _changed_buses(told, plan.saved) if told else [],
        "changes": None if plan.saved.changes is None else len(plan.saved.changes),
    }


def _changed_buses(earlier: PlanRecord, later: PlanRecord) -> list[str]:
    """Return the buses whose drivers need new sheets."""
    before = _sheet_contents(earlier)
    return [bus for bus, contents in _sheet_contents(later).items() if before.get(bus) != contents]


def _sheet_contents(record: PlanRecord) -> dict[str, list[object]]:
    """Return what each bus's sheets say: its trips' paths, and their stops with times and riders."""
    plan = PlanIndex(record)
    return {
        bus: [
            (
                trip.line,
                visit.time[:5],
                plan.stops[visit.stop].name,
                visit.students,
                {student.id for student in plan.riders.get((trip.id, visit.stop), ())},
            )
            for trip in day
            for visit in trip.stops
        ]
        for bus, day in plan.days.items()
    }


def write_hand_outs(district: OpenDistrict) -> None:
    """Bring the hand-outs up to date."""
    district.start("Writing the hand-outs", lambda _: district.write_hand_outs())


def mark_told(district: OpenDistrict) -> None:
    """Count changes from the plan as it stands."""
    plan = district.plan

    def work(_: Job) -> None:
        plan.mark_told()
        district.write_hand_outs()

    district.start("Writing the hand-outs", work)


def hand_out_path(district: OpenDistrict, name: str) -> Path | None:
    """Return a file that geobus wrote as a hand-out, unless a link leads it out of the output folder."""
    out = district.folder.out.resolve()
    if name not in read_manifest(out).outputs:
        return None
    path = (out / name).resolve()
    return path if path.is_relative_to(out) and path.is_file() else None


def drivers_sheets(district: OpenDistrict, buses: Collection[str]) -> str:
    """Return the sheets of these buses, or of all, as one page to print."""
    with district.lock:
        plan = district.plan
        context = RenderContext(plan.saved, plan.workspace.schedule.district.settings.outputs)
    return driver_page(context, *(bus for bus in context.days if bus in buses or not buses))


def hand_outs_zip(district: OpenDistrict) -> bytes:
    """Return all the hand-outs as one archive."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in read_manifest(district.folder.out).outputs:
            if path := hand_out_path(district, name):
                archive.write(path, name)
    return packed.getvalue()
