"""The district's files and rules."""

from collections.abc import Callable
from typing import Any

from geobus.model.errors import InputError
from geobus.model.plan import PLAN_FILE
from geobus.web import uploads
from geobus.web.job import Job
from geobus.web.open_district import OpenDistrict
from geobus.web.rules_form import form_fields, parse_field

_Data = dict[str, Any]


def inputs(district: OpenDistrict) -> _Data:
    """Say what the district has been given so far."""
    folder, settings = district.folder, district.folder.settings()
    return {
        "isNew": not (folder.settings_file.exists() or (folder.out / PLAN_FILE).exists()),
        "tables": {role: uploads.describe_table(settings, role) for role in uploads.TABLES},
        "osm": settings.osm and settings.osm.name,
        "addresses": ", ".join(path.name for path in settings.geocoding.address_files),
        "limitsMb": uploads.LIMITS_MB,
    }


def rules(district: OpenDistrict) -> _Data:
    """Return the form's fields, and what is still missing before a plan can be made."""
    settings = district.folder.settings()
    given = {
        "a roster": settings.students or settings.stops,
        "a school": settings.school or settings.schools or district.has_plan,
    }
    missing = [name for name, value in given.items() if not value]
    return {"fields": form_fields(district.folder.written()), "missing": missing}


def set_rule(district: OpenDistrict, *, key: str, text: str) -> None:
    """Change one setting."""
    _change_inputs(district, lambda: district.folder.change({key: parse_field(key, text)}))


def upload(district: OpenDistrict, role: str, name: str, contents: bytes) -> None:
    """Take a file for the district."""
    path = uploads.store_upload(district.folder, role, name, contents)
    _change_inputs(district, lambda: uploads.use_file(district.folder, role, path))


def remove_file(district: OpenDistrict, *, role: str) -> None:
    """Stop using a file. It stays in the folder."""
    if role not in uploads.LIMITS_MB:
        raise InputError(f"{role!r} is not one of the district's files.")
    _change_inputs(district, lambda: uploads.use_file(district.folder, role, None))


def choose_column(district: OpenDistrict, *, role: str, column: int, field: str) -> None:
    """Say what a column of a table holds."""
    if role not in uploads.TABLES:
        raise InputError(f"{role!r} is not one of the district's tables.")
    _change_inputs(district, lambda: uploads.choose_column(district.folder, role, column, field))


def _change_inputs(district: OpenDistrict, change: Callable[[], None]) -> None:
    before = district.folder.opening_request()
    change()
    district.addresses = None
    district.drop_proposal()
    if district.folder.opening_request() != before and (district.folder.out / PLAN_FILE).is_file():

        def work(_: Job) -> None:
            if district.has_plan:
                district.plan.keep_version()
            district.open_plan()
            if district.has_plan:
                district.plan.save_whole()

        district.start("Opening the plan", work)
