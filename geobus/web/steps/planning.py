"""Making a new plan."""

from dataclasses import replace
from pathlib import Path

from geobus.outputs import write_outputs
from geobus.planning.demo import run_demo
from geobus.planning.jobs import Finished, run_plan
from geobus.planning.prepare.locating import Review
from geobus.web.job import Job
from geobus.web.open_district import OpenDistrict
from geobus.web.open_plan import plan_bytes
from geobus.web.versions import Versions


def demo(district: OpenDistrict) -> None:
    """Fill an empty folder with made-up students, and plan them."""

    def work(job: Job) -> None:
        finished, files = run_demo(None, None, None, district.folder.path, job.on_progress)
        adopt_plan(district, job, finished, "The demo", district.folder.path, files)

    district.start("Planning the demo", work)


def plan_from_scratch(district: OpenDistrict) -> None:
    """Plan with no regard to an earlier plan, which is kept as a version."""

    def work(job: Job) -> None:
        finished = run_plan(district.fresh_request(), on_progress=job.on_progress)
        adopt_plan(district, job, finished, "Planned from scratch", district.folder.out)

    district.start("Planning", work)


def adopt_plan(
    district: OpenDistrict,
    job: Job,
    finished: Finished,
    label: str,
    out: Path,
    files: dict[str, bytes] | None = None,
) -> None:
    """Write a plan and its hand-outs into the folder, and open it."""
    job.now("Writing the maps and hand-outs.")
    if district.has_plan:
        district.plan.keep_version()
        # The plan that it replaces is among the versions, so it needs no warning.
        finished = replace(
            finished, record=district.plan.with_changes(finished.record), earlier=district.plan.saved
        )
    if finished.review == Review() and not files:
        # No address was looked up for this plan, so the review file stays as it is.
        write_outputs(finished.record, out, finished.settings.outputs, revises=True)
    else:
        finished.save(out, files)
    Versions(out).keep(plan_bytes(finished.record), finished.record, label)
    job.now("Opening the plan.")
    district.open_plan()
