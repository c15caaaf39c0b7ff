"""The folder of outputs: which files it gets, and under what names.

Besides plan.json and routes.xlsx, only files under private/ tell of students. No name is one that an office
would give to an input, since the two often share a folder.
"""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from geobus.model.plan import PLAN_FILE, PlanRecord
from geobus.model.settings.outputs import HandOut, OutputSettings
from geobus.outputs.figures import figures
from geobus.outputs.plan_file import plan_json
from geobus.outputs.render_context import RenderContext
from geobus.outputs.review import problems, safety_review
from geobus.outputs.safe_text import file_stems
from geobus.outputs.staging import write_set
from geobus.outputs.wording import bus_name

if TYPE_CHECKING:
    import folium

# Folium, GeoPandas and openpyxl take seconds to import, so each hand-out imports what it needs.


class _File(NamedTuple):
    """A file, with the text of its link on the overview page."""

    name: str
    body: str | bytes
    label: str = ""


def write_outputs(
    record: PlanRecord,
    folder: Path,
    settings: OutputSettings,
    *,
    extra: Mapping[str, bytes] = MappingProxyType({}),
    revises: bool = False,
) -> list[Path]:
    """Write a plan and its hand-outs, and `extra` files with them: all, or on any failure none.

    `revises` says that the plan was made from the plan.json that is in the folder.

    Raises:
        InputError: The folder cannot be written. Earlier outputs are then unchanged.
    """
    encoded = (
        (name, body.encode(errors="replace") if isinstance(body, str) else body)
        for name, body, _ in _files(RenderContext(record, settings))
    )
    return write_set(folder, encoded, extra, revises=revises)


def draw_map(record: PlanRecord, settings: OutputSettings, *, office: bool = False) -> "folium.Map":
    """Return a plan's map, with a layer for each bus. Only the `office` map tells of students."""
    from geobus.outputs.web_map import PlanMap

    return PlanMap(RenderContext(record, settings), office=office)


def _files(plan: RenderContext) -> Iterator[_File]:
    yield _File(PLAN_FILE, plan_json(plan.record))
    yield _File("map.html", _map(plan, office=False))
    links: dict[str, list[tuple[str, str]]] = {}
    for kind, make in _HAND_OUTS.items():
        for file in () if kind in plan.settings.skip else make(plan):
            links.setdefault(kind, []).append((file.name, file.label or Path(file.name).name))
            yield file
    page = plan.render(
        "overview.html",
        links=links,
        figures=[each for each in figures(plan.units).values() if not each.private],
        problems=problems(plan, private=False),
        safety=safety_review(plan, private=False),
    )
    yield _File("overview.html", page)


def _map(plan: RenderContext, *, office: bool) -> str:
    from geobus.outputs.web_map import PlanMap

    return PlanMap(plan, office=office).get_root().render()


def _office_map(plan: RenderContext) -> Iterator[_File]:
    topics = (*problems(plan, private=True), *safety_review(plan, private=True))
    if plan.record.students or plan.unplanned or any(item.private for each in topics for item in each.items):
        yield _File("private/office-map.html", _map(plan, office=True))


def _drivers(plan: RenderContext) -> Iterator[_File]:
    from geobus.outputs.driver_pages import driver_pages

    stems = file_stems((bus, bus_name(bus)) for bus in plan.days)
    for bus, page in driver_pages(plan):
        yield _File(f"private/drivers/{stems[bus]}.html", page, bus_name(bus))


def _families(plan: RenderContext) -> Iterator[_File]:
    from geobus.outputs.families import changed_families, families_by_school, notify_rows
    from geobus.outputs.notices import notices
    from geobus.outputs.spreadsheets import csv_file

    if plan.record.changes is not None:
        listed = csv_file(notify_rows(plan), plan.units)
        yield _File("private/families-to-notify.csv", listed, "List of families to notify")
    if plan.record.changes and (changed := changed_families(plan)):
        title = "Families with a change"
        yield _File("private/families-to-notify.html", notices(plan, title, changed), title)
    by_school = families_by_school(plan)
    titles = {school: school or "No known school" for school in by_school}
    for school, stem in file_stems(titles.items()).items():
        page = notices(plan, titles[school], by_school[school])
        yield _File(f"private/family-notices/{stem}.html", page, titles[school])


def _workbook(plan: RenderContext) -> Iterator[_File]:
    from geobus.outputs.spreadsheets import workbook

    yield _File("routes.xlsx", workbook(plan))


def _students(plan: RenderContext) -> Iterator[_File]:
    from geobus.outputs.sheets import student_rows
    from geobus.outputs.spreadsheets import csv_file

    if plan.record.students or plan.record.withdrawn:
        yield _File("private/student-buses.csv", csv_file(student_rows(plan), plan.units))


def _gis(plan: RenderContext) -> Iterator[_File]:
    from geobus.outputs import gis

    credit = plan.record.attribution
    shared = {name: layer for name, layer in gis.shared_layers(plan).items() if layer.rows}
    if shared:
        yield _File("gis/plan.gpkg", gis.geopackage(shared, credit))
    for name, layer in shared.items():
        yield _File(f"gis/plan-{name}.geojson", gis.geojson(layer, credit))


def _homes(plan: RenderContext) -> Iterator[_File]:
    from geobus.outputs import gis, layers

    credit = plan.record.attribution
    if plan.record.students:
        homes = {"homes": plan.student_layer, "walks": layers.walks(plan)}
        if (afternoon := layers.afternoon_homes(plan.student_layer)).rows:
            homes["afternoon_homes"] = afternoon
        yield _File("private/student-homes.gpkg", gis.geopackage(homes, credit))
        yield _File("private/student-homes.geojson", gis.geojson(plan.student_layer, credit))


def _gpx(plan: RenderContext) -> Iterator[_File]:
    from geobus.outputs.gis import gpx

    trips = [trip for trip in plan.trips_by_bus() if trip.stops]
    stems = file_stems((trip.id, f"{bus_name(trip.bus)} {trip.session} {trip.id}") for trip in trips)
    for trip in trips:
        yield _File(f"gis/gpx/{stems[trip.id]}.gpx", gpx(plan, trip))


_HAND_OUTS: dict[HandOut, Callable[[RenderContext], Iterator[_File]]] = {
    "office_map": _office_map,
    "drivers": _drivers,
    "families": _families,
    "workbook": _workbook,
    "students": _students,
    "gis": _gis,
    "homes": _homes,
    "gpx": _gpx,
}
