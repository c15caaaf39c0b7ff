"""The folder of outputs: which files it gets, and under what names.

Besides plan.json and routes.xlsx, only files under private/ tell of students. No name is one that an office
would give to an input, since the two often share a folder.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from geobus.model.plan import PLAN_FILE, PlanRecord
from geobus.model.settings.outputs import HandOut, OutputSettings
from geobus.outputs import gis, layers
from geobus.outputs.driver_pages import driver_page
from geobus.outputs.families import changed_families, notify_rows
from geobus.outputs.figures import figures
from geobus.outputs.notices import notices
from geobus.outputs.render_context import RenderContext
from geobus.outputs.review import problems, safety_review
from geobus.outputs.safe_text import file_stems
from geobus.outputs.sheets import Rows, csv_file, student_rows
from geobus.outputs.staging import write_set
from geobus.outputs.wording import bus_name
from geobus.outputs.workers import workers_for

if TYPE_CHECKING:
    import folium

_CHANGED_FAMILIES = "Families with a change"


class _File(NamedTuple):
    """A file that is yet to be made, in this process or in a worker.

    Attributes:
        name: Its path in the folder.
        make: A module's function, which is given the plan and then `arguments`.
        arguments: Plain values.
        label: The text of its link on the overview page.
    """

    name: str
    make: Callable[..., str | bytes]
    arguments: tuple[object, ...] = ()
    label: str = ""


def write_outputs(
    record: PlanRecord,
    folder: Path,
    settings: OutputSettings,
    *,
    extra: Mapping[str, bytes] = MappingProxyType({}),
    revises: bool = False,
    threads: int | None = None,
) -> list[Path]:
    """Write a plan and its hand-outs, and `extra` files with them: all, or on any failure none.

    `revises` says that the plan was made from the plan.json that is in the folder. A large plan uses up to
    `threads` cores.

    Raises:
        InputError: The folder cannot be written. Earlier outputs are then unchanged.
    """
    return write_set(folder, _contents(RenderContext(record, settings), threads), extra, revises=revises)


def draw_map(record: PlanRecord, settings: OutputSettings, *, office: bool = False) -> "folium.Map":
    """Return a plan's map, with a layer for each bus. Only the `office` map tells of students."""
    from geobus.outputs.web_map import PlanMap

    return PlanMap(RenderContext(record, settings), office=office)


def _contents(plan: RenderContext, threads: int | None) -> Iterator[tuple[str, bytes]]:
    with workers_for(plan, threads) as run:
        yield PLAN_FILE, _encoded(plan.json)
        kinds = {
            kind: list(files(plan)) for kind, files in _HAND_OUTS.items() if kind not in plan.settings.skip
        }
        links = {
            kind: [(file.name, file.label or Path(file.name).name) for file in files]
            for kind, files in kinds.items()
            if files
        }
        files = [_File("map.html", _map, (False,)), *(file for own in kinds.values() for file in own)]
        files.append(_File("overview.html", _overview, (links,)))
        ordered = sorted(files, key=lambda file: file.make not in _NEED_LIBRARIES)
        bodies = run(
            [partial(_body, file) for file in ordered], sum(f.make in _NEED_LIBRARIES for f in files)
        )
    by_name = {file.name: body for file, body in zip(ordered, bodies, strict=True)}
    yield from ((file.name, by_name[file.name]) for file in files)


def _body(file: _File, plan: RenderContext) -> bytes:
    return _encoded(file.make(plan, *file.arguments))


def _encoded(body: str | bytes) -> bytes:
    return body.encode(errors="replace") if isinstance(body, str) else body


def _overview(plan: RenderContext, links: Mapping[str, list[tuple[str, str]]]) -> str:
    return plan.render(
        "overview.html",
        links=links,
        figures=[each for each in figures(plan.units).values() if not each.private],
        problems=problems(plan, private=False),
        safety=safety_review(plan, private=False),
    )


def _map(plan: RenderContext, office: bool) -> str:
    from geobus.outputs.web_map import PlanMap

    return PlanMap(plan, office=office).get_root().render()


def _routes_workbook(plan: RenderContext) -> bytes:
    from geobus.outputs.spreadsheets import workbook

    return workbook(plan)


def _csv(plan: RenderContext, rows: Callable[[RenderContext], Rows]) -> bytes:
    return csv_file(rows(plan), plan.units)


def _school_notices(plan: RenderContext, school: str, title: str) -> str:
    return notices(plan, title, plan.families[school])


def _change_notices(plan: RenderContext) -> str:
    return notices(plan, _CHANGED_FAMILIES, changed_families(plan))


def _geopackage(plan: RenderContext, private: bool) -> bytes:
    named = layers.homes(plan, plan.student_layer) if private else plan.shared_layers
    return gis.geopackage(named, plan.record.attribution)


def _geojson(plan: RenderContext, name: str) -> str:
    layer = plan.student_layer if name == "homes" else plan.shared_layers[name]
    return gis.geojson(layer, plan.record.attribution)


def _trip_gpx(plan: RenderContext, trip_id: str) -> str:
    return gis.gpx(plan, plan.trips[trip_id])


def _office_map(plan: RenderContext) -> Iterator[_File]:
    topics = (topic for review in (problems, safety_review) for topic in review(plan, private=True))
    if plan.record.students or plan.unplanned or any(item.private for each in topics for item in each.items):
        yield _File("private/office-map.html", _map, (True,))


def _drivers(plan: RenderContext) -> Iterator[_File]:
    for bus, stem in file_stems((bus, bus_name(bus)) for bus in plan.days).items():
        yield _File(f"private/drivers/{stem}.html", driver_page, (bus,), bus_name(bus))


def _families(plan: RenderContext) -> Iterator[_File]:
    if plan.record.changes is not None:
        yield _File("private/families-to-notify.csv", _csv, (notify_rows,), "List of families to notify")
    if plan.record.changes and changed_families(plan):
        yield _File("private/families-to-notify.html", _change_notices, (), _CHANGED_FAMILIES)
    titles = {school: school or "No known school" for school in plan.families}
    for school, stem in file_stems(titles.items()).items():
        yield _File(
            f"private/family-notices/{stem}.html", _school_notices, (school, titles[school]), titles[school]
        )


def _workbook(plan: RenderContext) -> Iterator[_File]:
    yield _File("routes.xlsx", _routes_workbook)


def _students(plan: RenderContext) -> Iterator[_File]:
    if plan.record.students or plan.record.withdrawn:
        yield _File("private/student-buses.csv", _csv, (student_rows,))


def _gis(plan: RenderContext) -> Iterator[_File]:
    if plan.shared_layers:
        yield _File("gis/plan.gpkg", _geopackage, (False,))
    for name in plan.shared_layers:
        yield _File(f"gis/plan-{name}.geojson", _geojson, (name,))


def _homes(plan: RenderContext) -> Iterator[_File]:
    if plan.record.students:
        yield _File("private/student-homes.gpkg", _geopackage, (True,))
        yield _File("private/student-homes.geojson", _geojson, ("homes",))


def _gpx(plan: RenderContext) -> Iterator[_File]:
    trips = [trip for trip in plan.trips_by_bus() if trip.stops]
    stems = file_stems((trip.id, f"{bus_name(trip.bus)} {trip.session} {trip.id}") for trip in trips)
    for trip_id, stem in stems.items():
        yield _File(f"gis/gpx/{stem}.gpx", _trip_gpx, (trip_id,))


# Folium, GeoPandas and openpyxl are slow to import, so only the process that makes these files does so.
_NEED_LIBRARIES = (_map, _routes_workbook, _geopackage)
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
