"""Updates that await the user's word, and earlier versions."""

from pathlib import Path
from typing import Any

from geobus.model.errors import InputError
from geobus.model.plan import PLAN_FILE
from geobus.planning.jobs import Finished, run_plan
from geobus.planning.prepare.locating import Review
from geobus.tables.grid import MEGABYTE
from geobus.web import uploads
from geobus.web.job import Job
from geobus.web.open_district import OpenDistrict, Proposal
from geobus.web.steps.planning import adopt_plan

_Data = dict[str, Any]


def propose_update(district: OpenDistrict, roster: Path | None = None) -> None:
    """Revise the plan for today's inputs, or for a new roster. Nothing changes until that is accepted."""
    plan, files = district.plan, {"students": roster} if roster else {}

    def make(job: Job) -> Proposal:
        if not plan.is_saved:
            plan.save_whole()
        request = district.folder.planning_request(previous=plan.out / PLAN_FILE, **files)
        return Proposal(
            run_plan(request, on_progress=job.on_progress), "New roster" if roster else "Updated", files
        )

    district.propose("Updating the plan", make, files)


def update_plan(district: OpenDistrict) -> None:
    """Propose an update from the tables and rules as they are."""
    propose_update(district)


def upload_new_roster(district: OpenDistrict, name: str, contents: bytes) -> None:
    """Propose an update from a new roster."""
    if not district.has_plan:
        raise InputError("There is no plan to update yet. Give the roster under “Start”.")
    propose_update(district, uploads.store_upload(district.folder, "students", name, contents))


def history(district: OpenDistrict) -> _Data:
    """Return the proposed update, if there is one, and the versions."""
    plan, proposed = district.plan, None
    if district.proposal:
        record = district.proposal.finished.record
        proposed = {
            "label": district.proposal.label,
            "isFromScratch": district.proposal.is_from_scratch,
            "changes": [change.model_dump() for change in record.changes or ()],
            "buses": (len(plan.saved.buses), len(record.buses)),
            "unplanned": (len(plan.saved.unplanned), len(record.unplanned)),
            "brokenLimits": sum(notice.kind == "broken_limit" for notice in record.notices),
        }
    return {
        "proposal": proposed,
        "versions": [each.model_dump() for each in plan.versions.all],
        "current": plan.version,
        "told": plan.versions.told,
        "needed": _needed_versions(district),
        "megabytes": plan.versions.size_bytes() / MEGABYTE,
    }


def _needed_versions(district: OpenDistrict) -> list[int]:
    """The notices, and the edits after a crash, are worked out from these."""
    plan = district.plan
    return [number for number in (plan.version, plan.base_version, plan.versions.told) if number]


def name_version(district: OpenDistrict, *, number: int | None, name: str) -> None:
    """Name a version, or with no number keep the plan as it stands under that name."""
    plan = district.plan
    district.start("Keeping the version", lambda _: plan.versions.rename(number or plan.keep_version(), name))


def delete_versions(district: OpenDistrict, *, numbers: list[int]) -> None:
    """Delete some versions for good."""
    if needed := set(numbers) & set(_needed_versions(district)):
        raise InputError(f"Version {min(needed)} is in use, and cannot be deleted yet.")
    district.plan.versions.delete(numbers)


def accept_update(district: OpenDistrict) -> None:
    """Make the proposed update the plan."""
    if (proposal := district.proposal) is None:
        raise InputError("No update is waiting. Update the plan again.")

    def work(job: Job) -> None:
        if district.plan.versions.told is None:
            district.plan.versions.set_told(district.plan.keep_version())
        # The inputs come first. After a crash, an update from the old ones would take the change back.
        district.folder.change(
            {**proposal.settings, **{key: path.name for key, path in proposal.files.items()}}
        )
        district.proposal = district.addresses = None
        adopt_plan(district, job, proposal.finished, proposal.label, district.folder.out)

    district.start("Saving the update", work)


def discard_update(district: OpenDistrict) -> None:
    """Keep the plan as it is."""
    district.drop_proposal()


def restore_version(district: OpenDistrict, *, number: int) -> None:
    """Go back to an earlier plan. The present one is kept as a version."""
    plan = district.plan
    finished = Finished(plan.versions.read(number), Review(), plan.workspace.schedule.district.settings)
    district.drop_proposal()
    district.start(
        "Going back", lambda job: adopt_plan(district, job, finished, f"Back to version {number}", plan.out)
    )
