"""The last what-if study of each kind. It stays on disk, since a board may take weeks to decide."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from geobus.folders import write_files
from geobus.folders.manifest import digest
from geobus.geocode import read_corrections
from geobus.model.errors import InputError
from geobus.model.plan import PlanRecord
from geobus.model.settings.values import Section
from geobus.model.what_if import Option, Study
from geobus.outputs.board import columns, headline, hours_text, noise_text, plot_svg, shift_text
from geobus.outputs.plan_file import read_plan
from geobus.outputs.wording import Units
from geobus.planning.jobs import Request
from geobus.planning.prepare.locating import review_path
from geobus.planning.what_if.files import BOARD_PAGE, PLAN, SCHOOLS_TABLE, study_files
from geobus.tables.grid import MAX_FILE_MB, MEGABYTE
from geobus.web.messages import for_the_page

Kind = Literal["bells", "what-if"]
_Data = dict[str, Any]
_SUMMARY = "private/study.json"


def file_digest(path: Path | None) -> str:
    """Tell one state of a file from another. A large one, such as a map, goes by its size."""
    if path is None or not path.is_file():
        return ""
    size = path.stat().st_size
    return digest(path.read_bytes()) if size <= MAX_FILE_MB * MEGABYTE else str(size)


def inputs_digest(request: Request) -> str:
    """Sum up all that a plan from scratch depends on, but for the length of its search."""
    settings = request.inputs().settings.model_copy(update={"seconds": None, "threads": None})
    corrections = read_corrections(*filter(None, [review_path(settings)]))
    return digest(repr([_values(settings), sorted(corrections.items()), request.in_memory]).encode())


def _values(value: object) -> object:
    if isinstance(value, Section):
        return [_values(inner) for name, inner in value if name != "out"]
    if isinstance(value, tuple):
        return list(map(_values, value))
    return file_digest(value) if isinstance(value, Path) else value


class StoredStudy:
    """A study's folder: the files that its command writes, and a summary for the page."""

    def __init__(self, out: Path, kind: Kind) -> None:
        self._folder = out / kind

    @property
    def board_page(self) -> Path:
        """The page to print for a board."""
        return self._folder / BOARD_PAGE

    def write(self, study: Study, made_from: str) -> None:
        """Keep a study in place of the last one. `made_from` is the digest of its inputs."""
        units = Units(study.settings.outputs)
        tables = (option.schools_table for option in study.options if option.schools_table)
        summary = {
            "time": datetime.now().astimezone().isoformat(timespec="seconds"),
            "inputs": made_from,
            "schoolsTables": [file_digest(study.settings.schools), *map(digest, tables)],
            "plot": plot_svg(study),
            "headline": headline(study),
            "columns": columns(study),
            "notes": [*(for_the_page(note, units) for note in study.notes), noise_text(study)],
            "options": [_option(option, study.today, units) for option in study.options],
        }
        write_files(self._folder, {}, outputs={**study_files(study), _SUMMARY: json.dumps(summary).encode()})

    def summary(self) -> _Data | None:
        """Return what `write` kept, or None if there is no whole study."""
        try:
            return dict(json.loads((self._folder / _SUMMARY).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def plan(self, number: int) -> PlanRecord:
        """Return an option's plan."""
        return read_plan(self._folder / PLAN.format(number))

    def schools_table(self, number: int) -> bytes:
        """Return the schools table that has an option's bells."""
        path = self._folder / SCHOOLS_TABLE.format(number)
        if not path.is_file():
            raise InputError(f"{path} is gone. Run the comparison again.")
        return path.read_bytes()


def _option(option: Option, today: Option, units: Units) -> _Data:
    before = {bell.school: hours_text(bell, units) for bell in today.bells}
    return {
        "name": option.name,
        "buses": option.buses,
        "bells": [
            (b.school, before.get(b.school), hours_text(b, units), shift_text(b.shift_s), f"{b.students:,}")
            for b in option.bells
            if b.shift_s
        ],
        "settings": dict(option.settings),
        "hasSchoolsTable": option.schools_table is not None,
    }
