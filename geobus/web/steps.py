"""The requests of every step but the editor's: inputs, addresses, planning, hand-outs and versions."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from geobus.folders.manifest import read_manifest
from geobus.model.errors import InputError
from geobus.model.geometry import Bounds
from geobus.model.plan import PlanRecord
from geobus.osm import backdrop
from geobus.outputs.map_data import streets_data
from geobus.planning.address_queue import AddressQueue
from geobus.planning.demo import run_demo
from geobus.planning.jobs import Finished, run_plan
from geobus.planning.prepare.locating import Review
from geobus.web import uploads
from geobus.web.district_folder import PLAN_FILE
from geobus.web.edit_requests import parse_point
from geobus.web.job import Job
from geobus.web.messages import for_the_page
from geobus.web.open_plan import plan_bytes
from geobus.web.rules_form import form_fields, parse_field
from geobus.web.session import Proposal, Session
from geobus.web.versions import Versions

_Data = dict[str, Any]
_AROUND_SCHOOLS_M = 30_000
_FIRST_VIEW_M = 1500


def inputs(session: Session) -> _Data:
    """Say what the district has been given so far."""
    folder, settings = session.folder, session.folder.settings()
    return {
        "isNew": not (folder.settings_file.exists() or (folder.out / PLAN_FILE).exists()),
        "tables": {role: uploads.describe_table(settings, role) for role in uploads.TABLES},
        "osm": settings.osm and settings.osm.name,
        "addresses": ", ".join(path.name for path in settings.geocoding.address_files),
        "limitsMb": uploads.LIMITS_MB,
    }


def rules(session: Session) -> _Data:
    """Return the form's fields, and what is still missing before a plan can be made."""
    settings = session.folder.settings()
    given = {
        "a roster": settings.students or settings.stops,
        "a school": settings.school or settings.schools or session.has_plan,
    }
    missing = [name for name, value in given.items() if not value]
    return {"fields": form_fields(session.folder.written()), "missing": missing}


def set_rule(session: Session, *, key: str, text: str) -> None:
    """Change one setting."""
    _change_inputs(session, lambda: session.folder.change({key: parse_field(key, text)}))


def upload(session: Session, role: str, name: str, contents: bytes) -> None:
    """Take a file for the district."""
    path = uploads.store_upload(session.folder, role, name, contents)
    _change_inputs(session, lambda: uploads.use_file(session.folder, role, path))


def remove_file(session: Session, *, role: str) -> None:
    """Stop using a file. It stays in the folder."""
    if role not in uploads.LIMITS_MB:
        raise InputError(f"{role!r} is not one of the district's files.")
    _change_inputs(session, lambda: uploads.use_file(session.folder, role, None))


def choose_column(session: Session, *, role: str, column: int, field: str) -> None:
    """Say what a column of a table holds."""
    if role not in uploads.TABLES:
        raise InputError(f"{role!r} is not one of the district's tables.")
    _change_inputs(session, lambda: uploads.choose_column(session.folder, role, column, field))


def _change_inputs(session: Session, change: Callable[[], None]) -> None:
    before = session.folder.opening_request()
    change()
    session.addresses = None
    session.drop_proposal()
    if session.folder.opening_request() != before and (session.folder.out / PLAN_FILE).is_file():

        def work(_: Job) -> None:
            if session.has_plan:
                session.plan.keep_version()
            session.open_plan()
            if session.has_plan:
                session.plan.save_whole()

        session.start("Opening the plan", work)


def check_addresses(session: Session) -> None:
    """Locate every row."""

    def work(_: Job) -> None:
        earlier = None
        if session.has_plan:
            earlier = session.plan.saved.model_copy(
                update={"choices": session.plan.workspace.schedule.choices}
            )
        session.addresses = AddressQueue.of(session.folder.planning_request().inputs(earlier), earlier)

    session.start("Finding the addresses", work)


def addresses(session: Session) -> _Data | None:
    """Return the doubtful addresses, or None if they have not been checked."""
    if (queue := session.addresses) is None:
        return None
    tables = queue.sources.tables
    names = {student.id: student.name for student in (tables.students.records if tables.students else ())}
    return {
        "checked": sum(len(table.records) for table in (tables.students, tables.stops) if table),
        "doubts": [
            {
                "address": address,
                "problem": for_the_page(rows[0].located.note),
                "suggestions": rows[0].located.suggestions,
                "near": rows[0].located.point,
                "rows": [{"file": r.file, "row": r.row, "name": names.get(r.id) or r.id} for r in rows],
                "corrected": queue.corrected.get(address),
            }
            for address, rows in queue.doubts.items()
        ],
    }


def address_map(session: Session) -> _Data:
    """Return the streets on which homes can be pinned."""
    if session.addresses is None:
        raise InputError("The addresses have not been checked yet.")
    sources = session.addresses.sources
    schools = [school.position.point for school in sources.district.schools]
    view = Bounds.around(schools, _FIRST_VIEW_M)
    return {
        "streets": streets_data(
            backdrop(sources.district_map.street_map, Bounds.around(schools, _AROUND_SCHOOLS_M))
        ),
        "schools": [{"name": each.name, "at": each.position.point} for each in sources.district.schools],
        "bounds": [(view.south, view.west), (view.north, view.east)],
        "attribution": PlanRecord.model_fields["attribution"].default,
        "miles": sources.district.settings.outputs.units == "mi",
    }


def correct_address(session: Session, *, address: str, answer: str | tuple[float, float]) -> None:
    """Give a doubtful address another spelling, or a point."""
    if session.addresses is None:
        raise InputError("The inputs have changed. Check the addresses again.")
    session.addresses.correct(address, answer if isinstance(answer, str) else parse_point(answer))
    session.drop_proposal()


def demo(session: Session) -> None:
    """Fill an empty folder with made-up students, and plan them."""

    def work(job: Job) -> None:
        finished, files = run_demo(None, None, None, session.folder.path, job.on_progress)
        _adopt(session, job, finished, "The demo", session.folder.path, files)

    session.start("Planning the demo", work)


def plan_from_scratch(session: Session) -> None:
    """Plan with no regard to an earlier plan, which is kept as a version."""

    def work(job: Job) -> None:
        finished = run_plan(session.folder.planning_request(), on_progress=job.on_progress)
        _adopt(session, job, finished, "Planned from scratch", session.folder.out)

    session.start("Planning", work)


def propose_update(session: Session, roster: Path | None = None) -> None:
    """Revise the plan for today's inputs, or for a new roster. Nothing changes until that is accepted."""
    plan = session.plan
    session.drop_proposal()

    def work(job: Job) -> None:
        try:
            if not plan.is_saved:
                plan.save_whole()
            request = session.folder.planning_request(previous=plan.out / PLAN_FILE, students=roster)
            session.proposal = Proposal(run_plan(request, on_progress=job.on_progress), roster)
        finally:
            if roster and not session.proposal:
                roster.unlink()

    session.start("Updating the plan", work)


def update_plan(session: Session) -> None:
    """Propose an update from the tables and rules as they are."""
    propose_update(session)


def upload_new_roster(session: Session, name: str, contents: bytes) -> None:
    """Propose an update from a new roster."""
    if not session.has_plan:
        raise InputError("There is no plan to update yet. Give the roster under “Start”.")
    propose_update(session, uploads.store_upload(session.folder, "students", name, contents))


def history(session: Session) -> _Data:
    """Return the proposed update, if there is one, and the versions."""
    plan, proposed = session.plan, None
    if session.proposal:
        record = session.proposal.finished.record
        proposed = {
            "changes": [change.model_dump() for change in record.changes or ()],
            "buses": (len(plan.saved.buses), len(record.buses)),
            "unplanned": (len(plan.saved.unplanned), len(record.unplanned)),
            "brokenLimits": sum(notice.kind == "broken_limit" for notice in record.notices),
        }
    current = plan.versions.find((plan.out / PLAN_FILE).read_bytes()) if plan.is_saved else None
    versions = [each.model_dump() for each in plan.versions.all]
    return {"proposal": proposed, "versions": versions, "current": current, "told": plan.versions.told}


def accept_update(session: Session) -> None:
    """Make the proposed update the plan."""
    if (proposal := session.proposal) is None:
        raise InputError("No update is waiting. Update the plan again.")

    def work(job: Job) -> None:
        if session.plan.versions.told is None:
            session.plan.versions.set_told(session.plan.keep_version())
        _adopt(
            session,
            job,
            proposal.finished,
            "New roster" if proposal.roster else "Updated",
            session.folder.out,
        )
        session.proposal = None
        if proposal.roster:
            uploads.use_file(session.folder, "students", proposal.roster)
            session.addresses = None

    session.start("Saving the update", work)


def discard_update(session: Session) -> None:
    """Keep the plan as it is."""
    session.drop_proposal()


def restore_version(session: Session, *, number: int) -> None:
    """Go back to an earlier plan. The present one is kept as a version."""
    plan = session.plan
    finished = Finished(plan.versions.read(number), Review(), plan.workspace.schedule.district.settings)
    session.drop_proposal()
    session.start(
        "Going back", lambda job: _adopt(session, job, finished, f"Back to version {number}", plan.out)
    )


def _adopt(
    session: Session,
    job: Job,
    finished: Finished,
    label: str,
    out: Path,
    files: dict[str, bytes] | None = None,
) -> None:
    """Write a plan and its hand-outs into the folder, and open it."""
    job.now("Writing the maps and hand-outs.")
    if session.has_plan:
        session.plan.keep_version()
        # The plan that it replaces is among the versions, so it needs no warning.
        finished = replace(
            finished, record=session.plan.with_changes(finished.record), earlier=session.plan.saved
        )
    finished.save(out, files)
    Versions(out).keep(plan_bytes(finished.record), finished.record, label)
    job.now("Opening the plan.")
    session.open_plan()


def hand_outs(session: Session) -> _Data:
    """List the hand-outs."""
    plan = session.plan
    return {
        "isCurrent": session.hand_outs_are_current(),
        "folder": str(plan.out),
        "files": list(read_manifest(plan.out).outputs),
        "changes": None if plan.saved.changes is None else len(plan.saved.changes),
    }


def write_hand_outs(session: Session) -> None:
    """Bring the hand-outs up to date."""
    session.start("Writing the hand-outs", lambda _: session.write_hand_outs())


def mark_told(session: Session) -> None:
    """Count changes from the plan as it stands."""
    plan = session.plan

    def work(_: Job) -> None:
        plan.versions.set_told(plan.keep_version())
        plan.save_whole()
        session.write_hand_outs()

    session.start("Writing the hand-outs", work)


def hand_out_path(session: Session, name: str) -> Path | None:
    """Return a file that geobus wrote as a hand-out, unless a link leads it out of the output folder."""
    out = session.folder.out.resolve()
    if name not in read_manifest(out).outputs:
        return None
    path = (out / name).resolve()
    return path if path.is_relative_to(out) and path.is_file() else None


def hand_outs_zip(session: Session) -> bytes:
    """Return all the hand-outs as one archive."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in read_manifest(session.folder.out).outputs:
            if path := hand_out_path(session, name):
                archive.write(path, name)
    return packed.getvalue()
