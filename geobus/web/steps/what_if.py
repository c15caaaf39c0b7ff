"""Comparing other bells and rules with today's, and adopting an option."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, get_args

from pydantic import Field

from geobus.model.errors import InputError
from geobus.model.what_if import Study
from geobus.planning.jobs import Finished, Request, run_plan
from geobus.planning.prepare.locating import Review
from geobus.planning.what_if import default_variants, run_bells, run_variants
from geobus.planning.what_if.files import holding_study_folder
from geobus.web import uploads
from geobus.web.job import Job
from geobus.web.open_district import OpenDistrict, Proposal
from geobus.web.rules_form import parse_field
from geobus.web.studies import Kind, StoredStudy, file_digest, inputs_digest

_Data = dict[str, Any]
_RULES_TO_VARY = (
    "max_ride", "max_ride_ratio", "max_walk", "walk_zone", "bell_window", "mix", "same_bus", "seats_taken",
)  # fmt: skip


def studies(district: OpenDistrict) -> _Data:
    """Return the last study of each kind, and what may be compared."""
    settings = district.folder.settings()
    found = {kind: StoredStudy(district.folder.out, kind).summary() for kind in get_args(Kind)}
    today = any(found.values()) and inputs_digest(district.fresh_request())
    return {
        "studies": {
            kind: each and each | {"isCurrent": each["inputs"] == today} for kind, each in found.items()
        },
        "variants": list(default_variants(settings)),
        "rules": [*_RULES_TO_VARY, *(() if settings.fleet else ("seats",))],
    }


def compare_bells(
    district: OpenDistrict, *, max_shift: Annotated[float, Field(ge=0)], fixed: list[str]
) -> None:
    """Search for bells that need fewer buses. The `fixed` schools keep theirs."""
    _study(
        district,
        "bells",
        "Looking for better bells",
        lambda request, job: run_bells(request, max_shift, fixed=fixed, on_progress=job.on_progress),
    )


def compare_rules(district: OpenDistrict, *, usual: list[str], own: dict[str, dict[str, str]]) -> None:
    """Plan some of the usual variants, and the user's own, each a name and some fields of the form."""
    variants = {k: v for k, v in default_variants(district.folder.settings()).items() if k in usual}
    for name, fields in own.items():
        variants[name] = {key: parse_field(key, text) for key, text in fields.items()}
    if not variants:
        raise InputError("Tick at least one change to compare.")
    _study(
        district,
        "what-if",
        "Comparing the rules",
        lambda request, job: run_variants(request, variants, on_progress=job.on_progress),
    )


def _study(district: OpenDistrict, kind: Kind, title: str, run: Callable[[Request, Job], Study]) -> None:
    def work(job: Job) -> None:
        request = district.fresh_request()
        with holding_study_folder(request.inputs().settings, kind):
            made_from, study = inputs_digest(request), run(request, job)
            StoredStudy(district.folder.out, kind).write(study, made_from)

    district.start(title, work)


def propose_option(district: OpenDistrict, *, kind: Kind, number: int) -> None:
    """Propose an option's plan, or a new one with its bells and rules if the inputs have changed since."""
    plan, folder = district.plan, district.folder
    stored = StoredStudy(folder.out, kind)
    if not ((summary := stored.summary()) and 0 < number < len(summary["options"])):
        raise InputError("There is no such option. Run the comparison again.")
    option, request, files = summary["options"][number], district.fresh_request(), {}
    if option["hasSchoolsTable"] and file_digest(folder.settings().schools) not in summary["schoolsTables"]:
        raise InputError("The schools table has changed since this comparison. Run it again.")
    district.drop_proposal()
    if option["hasSchoolsTable"]:
        files["schools"] = uploads.store_upload(folder, "schools", ".csv", stored.schools_table(number))
    changed = replace(request, flags={**request.flags, **option["settings"], **files})

    def make(job: Job) -> Proposal:
        if summary["inputs"] == inputs_digest(request):
            finished = Finished(stored.plan(number), Review(), changed.inputs().settings)
        else:
            finished = run_plan(changed, on_progress=job.on_progress)
        if not plan.is_saved:
            plan.save_whole()
        finished = replace(finished, record=plan.compared(finished.record))
        return Proposal(
            finished, f"What if: {option['name']}", files, option["settings"], is_from_scratch=True
        )

    district.propose("Preparing the option", make, files)
