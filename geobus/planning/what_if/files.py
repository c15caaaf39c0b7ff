"""A study's files: the board's page, and each option's schools table and plan."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from decimal import Decimal
from pathlib import Path

from geobus.folders import hold_folder, write_files
from geobus.model.errors import InputError
from geobus.model.settings.plan import Settings
from geobus.model.what_if import Option, Study
from geobus.outputs.board import board_page
from geobus.outputs.sheets import csv_file
from geobus.outputs.wording import Units
from geobus.planning.prepare.school_names import match_school
from geobus.planning.prepare.sources import Sources
from geobus.planning.what_if.bell_choices import bell_text
from geobus.planning.what_if.quiet import quietly
from geobus.tables import TableSource, rewrite_schools

BOARD_PAGE, SCHOOLS_TABLE, PLAN = "board.html", "schools-{}.csv", "private/plan-{}.json"
# A stop with one student shows how far that student walks.
STOPS_TABLE = "private/stops-to-drop-{}.csv"


def study_files(study: Study) -> dict[str, bytes]:
    """Return each file by its name. Options are numbered from 1, and today's is 0."""
    files = {BOARD_PAGE: board_page(study).encode(errors="replace")}
    for number, option in enumerate(study.options):
        files[PLAN.format(number)] = option.plan_json
        if option.schools_table:
            files[SCHOOLS_TABLE.format(number)] = option.schools_table
        if option.stops_table:
            files[STOPS_TABLE.format(number)] = option.stops_table
    return files


def figures_of(study: Study, option: Option) -> dict[str, object]:
    """Return an option as plain values, for JSON or a data frame."""
    return {
        "name": option.name,
        "buses": option.buses,
        "cost": round(option.cost),
        "moved": option.moved,
        "students_affected": option.affected,
        "largest_shift_min": option.largest_shift_s / 60,
        "earliest_pickup": option.earliest_pickup,
        "latest_dropoff": option.latest_dropoff,
        "mean_ride_s": option.mean_ride_s and round(option.mean_ride_s),
        "mean_walk_m": option.mean_walk_m and round(option.mean_walk_m),
        "unplanned": option.unplanned,
        "broken_limits": option.broken_limits,
        "within_noise": None if study.noise is None else study.is_noise(option),
        "bells": {
            bell.school: [bell_text(bell.start_s), None if bell.end_s is None else bell_text(bell.end_s)]
            for bell in option.bells
        },
        "settings": dict(option.settings),
    }


def save_study(study: Study, out: Path) -> Path:
    """Write the files in a folder of their own within `out`, so that the plan there stays. Return it."""
    _refuse_to_replace_inputs(study.settings, folder := out / study.kind)
    write_files(folder, {}, outputs=study_files(study))
    return folder


@contextmanager
def holding_study_folder(settings: Settings, kind: str) -> Iterator[None]:
    """Keep other runs out of a study's folder, and refuse one that cannot be written before any work."""
    if settings.out:
        _refuse_to_replace_inputs(settings, settings.out / kind)
    with hold_folder(settings.out / kind) if settings.out else nullcontext():
        yield


def _refuse_to_replace_inputs(settings: Settings, folder: Path) -> None:
    table = settings.schools
    if table and table.resolve().parent == folder.resolve() and table.match(SCHOOLS_TABLE.format("*")):
        raise InputError(f"This run would replace {table}. Copy it to another folder, or give another --out.")


def schools_source(sources: Sources) -> "TableSource | None":
    """Return the office's schools table, or None where there is only `--school`."""
    source: TableSource | None = sources.inputs.in_memory.get("schools", sources.inputs.settings.schools)
    return source


def schools_table(sources: Sources, cells: Mapping[str, Mapping[str, str]]) -> bytes:
    """Return the office's schools table as CSV, with some schools' cells replaced."""
    settings, source = sources.inputs.settings, schools_source(sources)
    with quietly():
        lines = rewrite_schools(_lone_school(sources) if source is None else source, settings.tables, cells)
    # As text, a western longitude would be guarded like a formula.
    rows = [[Decimal(cell) if re.fullmatch(r"-\d+\.\d+", cell) else cell for cell in line] for line in lines]
    return csv_file(rows, Units(settings.outputs))


def _lone_school(sources: Sources) -> TableSource:
    """Make a table of `--school`. Riders may know that school by any one name, which becomes its id."""
    import pandas as pd  # Too slow to load whenever the app starts.

    sites, riders = sources.district.schools, sources.tables.students or sources.tables.stops
    written = list(dict.fromkeys(row.school for row in (riders.records if riders else ())))
    school_of = sources.match_schools(written, "")
    names = [name for name in written if school_of[name] == 0 and match_school(name, sites) != 0]
    row = {"name": sites[0].name, "address": sources.inputs.settings.school}
    return pd.DataFrame([row | ({"id": names[0]} if names else {})])
