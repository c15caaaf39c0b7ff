"""Finds what the office changed in a plan's routes.xlsx: the edits to take, and those to name."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from geobus.model.errors import InputError
from geobus.model.geometry import LatLon, distance_m
from geobus.model.inputs import Session
from geobus.model.plan import Notice, PlanRecord
from geobus.model.settings.loading import load_settings
from geobus.model.units import parse_clock_s
from geobus.outputs.render_context import RenderContext
from geobus.outputs.wording import some
from geobus.planning.edits import Accept, AssignBus, AssignStop, RelocateStop, RenameStop
from geobus.planning.prepare.listed_stops import SAME_SPOT_M
from geobus.planning.prepare.schools import find_position
from geobus.planning.revise.stable_ids import same_ids
from geobus.planning.schedule.from_table import SitedRow
from geobus.planning.workspace import Edit, Workspace
from geobus.tables import RawSheet, parse_flag, read_sheets

# Each sheet that is compared cell by cell, with the column that tells its rows apart.
_KEYS = {"students": "id", "trips": "trip", "safety": "key", "summary": "School"}
# These are worded anew in each release, so they cannot show whether an older workbook was edited.
_WORDED_SHEETS, _WORDED_COLUMNS = {"summary"}, {"note"}
_REMEDIES = {
    "students": "Only `stop`, `pm_stop`, `am_bus` and `pm_bus` are read. Change the rest in the roster.",
    "trips": "That sheet is not read. Change buses and stops on the sheet `stops`.",
    "safety": "Only `accepted` is read there.",
}


@dataclass(frozen=True)
class _Cell:
    """A cell that differs from what geobus wrote. `key` tells its row from the others."""

    sheet: str
    row: int
    key: str
    column: str
    text: str


class WorkbookEdits:
    """Makes the edits of one table in a workspace, and keeps a notice of each that is not taken."""

    def __init__(self, workspace: Workspace, base: PlanRecord, source: str) -> None:
        self._workspace, self._base, self._source = workspace, base, source
        self._passed_over: defaultdict[tuple[str, str], list[int]] = defaultdict(list)

    def notices(self) -> list[Notice]:
        """Name every edit that was not taken, giving each cause once."""
        notices = []
        for (sheet, cause), rows in self._passed_over.items():
            numbers = [str(row) for row in dict.fromkeys(rows) if row]
            place = f", row {some(numbers)}" if numbers else ""
            message = f"{self._source}, sheet `{sheet}`{place}: an edit is not taken. {cause}"
            notices.append(Notice(kind="edit", message=message, private=True))
        return notices

    def take_stops(self, rows: Sequence[SitedRow]) -> None:
        """Move and rename the plan's stops as their rows do. A change in any of a stop's rows is enough."""
        stops = {stop.id: stop for stop in self._base.stops}
        by_stop: defaultdict[str, list[SitedRow]] = defaultdict(list)
        for each in (each for each in rows if each.site.id in stops):
            by_stop[each.site.id].append(each)
        for stop_id, own in by_stop.items():
            stored = stops[stop_id]
            # A workbook may have only the street of a stop at a rider's door.
            names = (
                "",
                stored.name,
                *((own[0].site.position.street, "Unnamed street") if stored.at_home else ()),
            )
            moves, renames = {}, {}
            for stop in (each.row.stop for each in reversed(own)):
                point = stop.where.point
                if (
                    distance_m(point, LatLon(stored.lat, stored.lon)) >= SAME_SPOT_M
                    if point
                    else stop.where.text not in names
                ):
                    moves[point or stop.where.text] = stop
                if stop.name not in names:
                    renames[stop.name] = stop
            for number, stop in enumerate(reversed(moves.values())):
                if number:
                    self._pass_over(
                        "stops", stop.row, f"An earlier row moves stop {stop_id} to another place."
                    )
                    continue
                try:
                    sources, roads = self._workspace.sources, self._workspace.evaluation.district_map.roads
                    place, _ = find_position(stop.where, "stop", sources.locator, roads, sources.centre)
                except InputError as error:
                    self._pass_over("stops", stop.row, f"Stop {stop_id} stays where it was: {error}")
                else:
                    self._take("stops", stop.row, RelocateStop(stop_id, place))
            for number, stop in enumerate(reversed(renames.values())):
                if number:
                    self._pass_over("stops", stop.row, f"An earlier row gives stop {stop_id} another name.")
                else:
                    self._take("stops", stop.row, RenameStop(stop_id, stop.name))
        self._note_computed_cells(rows)

    def take_other_sheets(self, path: Path) -> None:
        """Compare the other sheets with those of the plan, and take what can be taken."""
        edited, written = read_sheets(path), _sheets_of(self._base)
        for name in edited.keys() - written.keys():
            self._pass_over(name, 0, "geobus did not write this sheet, and does not read it.")
        is_current = all(trip.school_visits for trip in self._base.trips)
        for name in (name for name in written if name in edited):
            for column in _added_columns(edited[name], written[name]) if is_current else ():
                self._pass_over(name, 0, f"The column {column!r} is not read.")
            if name not in _KEYS or not (is_current or name not in _WORDED_SHEETS):
                continue
            cells = [
                cell
                for cell in self._changed_cells(name, edited[name], written[name])
                if is_current or cell.column not in _WORDED_COLUMNS
            ]
            # A student's new stop comes first, so that their new bus goes to that one.
            for cell in sorted(cells, key=lambda cell: cell.column.endswith("_bus")):
                self._take_cell(cell)

    def _take_cell(self, cell: _Cell) -> None:
        session: Session = "pm" if cell.column.startswith("pm_") else "am"
        match cell.sheet, cell.column:
            case "students", "stop" | "pm_stop" | "am_bus" | "pm_bus" if not cell.text:
                self._pass_over(
                    cell.sheet, cell.row, "An empty cell takes nobody off a bus. Change the roster."
                )
            case "students", "stop":
                has_own_afternoon = any(s.id == cell.key and s.pm_stop for s in self._base.students)
                self._take(
                    cell.sheet, cell.row, AssignStop(cell.key, cell.text, "am" if has_own_afternoon else None)
                )
            case "students", "pm_stop":
                self._take(cell.sheet, cell.row, AssignStop(cell.key, cell.text, session))
            case "students", "am_bus" | "pm_bus":
                self._take(cell.sheet, cell.row, AssignBus(cell.key, cell.text, session))
            case "safety", "accepted":
                try:
                    self._take(
                        cell.sheet, cell.row, Accept(cell.key, bool(cell.text and parse_flag(cell.text)))
                    )
                except ValueError:
                    self._pass_over(cell.sheet, cell.row, "Write yes or no under `accepted`.")
            case _:
                remedy = _REMEDIES.get(cell.sheet, "That sheet is not read.")
                self._pass_over(cell.sheet, cell.row, f"`{cell.column}` was changed. {remedy}")

    def _changed_cells(self, name: str, edited: RawSheet, written: RawSheet) -> Iterator[_Cell]:
        """Rows are matched by their key, so that a sheet may be sorted."""
        if _KEYS[name] not in edited.header:
            self._pass_over(name, 0, f"The column `{_KEYS[name]}` is gone, so the sheet cannot be read.")
            return
        before = _by_key(written, _KEYS[name], {})
        ids = [cells[edited.header.index(_KEYS[name])] for _, cells in edited.rows]
        after = _by_key(edited, _KEYS[name], same_ids(ids, {key for key, _ in before}))
        for key, (row, cells) in after.items():
            if key not in before:
                self._pass_over(name, row, f"A row was added. {_REMEDIES.get(name, '')}".strip())
                continue
            for column, was in before[key][1].items():
                if column != _KEYS[name] and not _is_same(text := cells.get(column, was), was):
                    yield _Cell(name, row, key[0], column, text)
        if gone := [key for key, _ in before.keys() - after.keys()]:
            self._pass_over(
                name, 0, f"{len(gone)} rows were deleted, such as that of {min(gone)}, and are kept."
            )

    def _note_computed_cells(self, rows: Sequence[SitedRow]) -> None:
        """Times, and the counts of a plan with a roster, follow from the rest."""
        times_s: defaultdict[tuple[Session, str], set[int]] = defaultdict(set)
        counts = Counter[tuple[Session, str, str]]()
        for trip in self._base.trips:
            for visit in trip.stops:
                times_s[trip.session, visit.stop].add(parse_clock_s(visit.time) // 60)
                counts[trip.session, visit.stop, "students"] += visit.students
                counts[trip.session, visit.stop, "wheelchairs"] += visit.wheelchairs
        written = Counter[tuple[Session, str, str]]()
        for row, _, site in rows:
            if row.time_s is not None and row.time_s // 60 not in times_s[row.session, site.id]:
                cause = "Times are computed from the bells. Change `order`, or the school's bell."
                self._pass_over("stops", row.stop.row, cause)
            written[row.session, site.id, "students"] += row.stop.students
            written[row.session, site.id, "wheelchairs"] += row.stop.wheelchairs
        for row, _, site in rows if self._base.students else ():
            keys = [(row.session, site.id, column) for column in ("students", "wheelchairs")]
            if any(written[key] != counts[key] for key in keys):
                cause = "Counts come from the roster. Change a student's `stop` on the sheet `students`."
                self._pass_over("stops", row.stop.row, cause)

    def _take(self, sheet: str, row: int, edit: Edit) -> None:
        try:
            self._workspace.apply(edit)
        except InputError as error:
            self._pass_over(sheet, row, str(error))

    def _pass_over(self, sheet: str, row: int, cause: str) -> None:
        self._passed_over[sheet, cause].append(row)


def _sheets_of(plan: PlanRecord) -> dict[str, RawSheet]:
    """Write the plan's workbook and read it back, so that both sides of a comparison are read alike."""
    from geobus.outputs.spreadsheets import workbook  # openpyxl is slow to import.

    with TemporaryDirectory() as scratch:
        path = Path(scratch, "routes.xlsx")
        path.write_bytes(workbook(RenderContext(plan, load_settings(None, {}, stored=plan.settings).outputs)))
        return read_sheets(path)


def _added_columns(edited: RawSheet, written: RawSheet) -> list[str]:
    return [
        title
        for at, title in enumerate(edited.header)
        if title not in written.header and any(cells[at] for _, cells in edited.rows)
    ]


def _by_key(
    sheet: RawSheet, key_column: str, meant: Mapping[str, str]
) -> dict[tuple[str, int], tuple[int, dict[str, str]]]:
    """Return each row by its key and by how many rows before it have that key."""
    seen, rows = Counter[str](), {}
    for number, cells in sheet.rows:
        values = dict(zip(sheet.header, cells, strict=True))
        key = meant.get(values[key_column], values[key_column])
        rows[key, seen[key]] = number, values
        seen[key] += 1
    return rows


def _is_same(text: str, was: str) -> bool:
    return text == was or text in same_ids([text], [was])
