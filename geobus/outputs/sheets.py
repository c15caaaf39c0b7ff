"""The rows of the workbook's sheets, each under its heading row, and rows as a CSV file."""

import csv
import datetime
import io
from collections.abc import Iterable, Sequence
from typing import Any

from geobus.model.text import guard_cell
from geobus.model.units import format_grade
from geobus.outputs import layers
from geobus.outputs.figures import figures
from geobus.outputs.index import natural_order, schools_of
from geobus.outputs.render_context import RenderContext
from geobus.outputs.review import problems, safety_items, safety_title
from geobus.outputs.timetable import longest_ride_s, riders_on, span
from geobus.outputs.wording import Units

Rows = list[list[Any]]

# `geobus check` reads this sheet back, so its headings are fixed.
STOP_HEADINGS = (
    "bus", "trip", "session", "school", "order", "stop", "name", "time", "students", "wheelchairs",
    "lat", "lon",
)  # fmt: skip
_STUDENT_HEADINGS = (
    "id", "name", "school", "grade", "status", "stop", "stop_name", "walk_m",
    "am_bus", "am_trip", "am_time", "pm_bus", "pm_trip", "pm_time", "note",
    "pm_stop", "pm_stop_name", "pm_walk_m", "row",
)  # fmt: skip


def csv_file(rows: Rows, units: Units) -> bytes:
    """Return rows as CSV, in UTF-8 with the byte order mark that Excel needs to read accents."""

    def text(value: object) -> object:
        if isinstance(value, datetime.time):
            return units.clock(value.isoformat())
        return guard_cell(value) if isinstance(value, str) else value

    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(text, row) for row in rows)
    return buffer.getvalue().encode("utf-8-sig", errors="replace")


def summary_rows(plan: RenderContext) -> Rows:
    """Return the figures of each school and of all."""
    shown = figures(plan.units).values()
    rows: Rows = [["School", *(figure.heading for figure in shown)]]
    for row in plan.summary:
        values = ((figure.of(row), figure.decimals) for figure in shown)
        rows.append(
            [row.school, *(None if value is None else round(value, places) for value, places in values)]
        )
    return rows


def trip_rows(plan: RenderContext) -> Rows:
    """Return a row for each trip, bus by bus."""
    return [
        [
            "bus", "trip", "session", "school", "starts", "ends", "stops", "students", "seats_used", "seats",
            f"distance_{plan.units.long}", "driving_min", "longest_ride_min", "turnarounds",
        ],
        *(
            [
                trip.bus, trip.id, trip.session, "; ".join(schools_of(trip)), *map(_time, span(trip)),
                len(trip.stops), riders_on(trip),
                round(trip.seats_used, 2) or None, plan.buses[trip.bus].seats or None,
                round(plan.units.in_long(trip.distance_m), 1) or None, round(trip.drive_s / 60, 1),
                round(longest_ride_s(trip) / 60, 1), len(trip.turnarounds),
            ]
            for trip in plan.trips_by_bus()
        ),
    ]  # fmt: skip


def stop_rows(plan: RenderContext) -> Rows:
    """Return a row for each visit to a stop."""
    visits = layers.visits(plan, private=True).rows
    return [
        list(STOP_HEADINGS),
        *_cells((row | {"time": _time(row["time"])} for row in visits), STOP_HEADINGS),
    ]


def student_rows(plan: RenderContext) -> Rows:
    """Return a row for each row of the roster. The `pm_stop` columns are empty where they would repeat."""
    worded = (
        row
        | {"am_time": _time(row["am_time"]), "pm_time": _time(row["pm_time"])}
        | {"grade": None if row["grade"] is None else format_grade(row["grade"])}
        | {key: _in_short(row[key], plan.units) for key in ("walk_m", "pm_walk_m")}
        | {"row": row["row"] or None}
        for row in plan.student_layer.rows
    )
    headings = [heading.replace("walk_m", f"walk_{plan.units.short}") for heading in _STUDENT_HEADINGS]
    return [list(headings), *_cells(worded, _STUDENT_HEADINGS)]


def problem_rows(plan: RenderContext) -> Rows:
    """Return a row for each thing to review that is not on the safety list."""
    rows: Rows = [
        [topic.title, each.file, each.row or None, each.id, each.name, each.message, each.lat, each.lon]
        for topic in problems(plan, private=True)
        for each in topic.items
    ]
    return [["kind", "file", "row", "id", "name", "problem", "lat", "lon"], *rows]


def safety_rows(plan: RenderContext) -> Rows:
    """Return the safety review list."""
    rows: Rows = [["rank", "accepted", "kind", "item", "students", "buses", "lat", "lon", "key"]]
    for item in safety_items(plan):
        buses = sorted({plan.trips[trip].bus for trip in item.trips if trip in plan.trips}, key=natural_order)
        rows.append(
            [
                item.rank, "yes" if item.accepted else None, safety_title(item.topic), item.message,
                item.students or None, "; ".join(buses), item.lat, item.lon, item.key,
            ]
        )  # fmt: skip
    return rows


def _in_short(metres: float | None, units: Units) -> int | None:
    return None if metres is None else round(units.in_short(metres))


def _cells(rows: Iterable[layers.Row], names: Sequence[str]) -> Rows:
    return [[row[name] for name in names] for row in rows]


def _time(clock: str | None) -> datetime.time | None:
    return datetime.time.fromisoformat(clock) if clock else None
