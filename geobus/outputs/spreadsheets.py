"""routes.xlsx. People's text is never left where a spreadsheet would run it."""

import datetime
import io
from collections.abc import Mapping, Sequence
from copy import copy

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from geobus.outputs import sheets
from geobus.outputs.families import notify_rows
from geobus.outputs.render_context import RenderContext
from geobus.outputs.safe_text import xml_text
from geobus.outputs.sheets import Rows
from geobus.outputs.wording import MADE_UP, breaks_limits, guessed_speeds

_TIME_FORMATS = {24: "hh:mm:ss", 12: "h:mm:ss AM/PM"}
# What starts a formula, or an error value such as #N/A.
_OBEYED = ("=", "+", "-", "@", "#")
_WIDEST_COLUMN = 90
_ROWS_MEASURED = 300
_LAST_ROW = 1_048_576
# In any other format, a spreadsheet turns a typed 012 into 12.
_TEXT_FORMAT = "@"
_ID_HEADINGS = {
    "id", "bus", "trip", "stop", "pm_stop", "am_bus", "am_trip", "pm_bus", "pm_trip", "household", "key",
}  # fmt: skip
_MOVES_STOP = "To move this stop, type its new latitude and longitude."
# The columns that `geobus check` reads back, each with the hint that shows when one of its cells is picked.
_EDITABLE = {
    "stops": {
        "bus": "To give this stop to another bus, type the bus's number.",
        "trip": "To give this stop to another trip, type the trip's id.",
        "order": "The stop's place in its trip. 2.5 puts it between 2 and 3.",
        "name": "To rename this stop, type its new name.",
        "lat": _MOVES_STOP,
        "lon": _MOVES_STOP,
    },
    "students": {
        "stop": "To give this student another stop, type its id from the stops sheet.",
        "pm_stop": "The id of the afternoon's stop. Empty means the same stop as in the morning.",
        "am_bus": "To put this student on another morning bus, type its number.",
        "pm_bus": "To put this student on another afternoon bus, type its number.",
    },
    "safety": {"accepted": "Type yes to accept this item. It stays accepted in later revisions."},
}
_COMPUTED = "geobus computes this column. A change here is not taken."
_HOW_TO_EDIT = (
    "To change the plan, edit the yellow columns, save, and run: geobus check routes.xlsx",
    *(f"On the sheet {name}: {', '.join(columns)}." for name, columns in _EDITABLE.items()),
    "On the sheet stops you may also add and delete rows.",
    "geobus computes the times and all other columns again.",
)


def workbook(plan: RenderContext) -> bytes:
    """Return routes.xlsx."""
    record = plan.record
    notes = [plan.title, MADE_UP if record.made_up else "", breaks_limits(plan.broken_limits)]
    notes += [
        guessed_speeds(plan.summary[-1].guessed_speed_share),
        "This workbook may hold students' names and addresses. Keep it in the office.",
        record.attribution,
    ]
    book, time_format = Workbook(write_only=True), _TIME_FORMATS[plan.settings.clock]
    book.properties.creator = "geobus"
    _Sheet(book, "summary", time_format).fill(
        sheets.summary_rows(plan), ["", *filter(None, notes), "", *_HOW_TO_EDIT]
    )
    tables = {"trips": sheets.trip_rows, "stops": sheets.stop_rows, "students": sheets.student_rows}
    tables |= {"problems": sheets.problem_rows, "safety": sheets.safety_rows}
    tables |= {} if record.changes is None else {"changes": notify_rows}
    for name, rows in tables.items():
        _Sheet(book, name, time_format).fill(rows(plan))
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


class _Sheet:
    def __init__(self, book: Workbook, name: str, time_format: str) -> None:
        self._sheet = book.create_sheet(name)
        self._time_format = time_format
        self._editable: Mapping[str, str] = _EDITABLE.get(name, {})

    def fill(self, rows: Rows, notes: Sequence[str] = ()) -> None:
        """Write a table under its frozen heading row, and any notes below it."""
        sheet = self._sheet
        for place, column in enumerate(zip(*rows[:_ROWS_MEASURED], strict=True), 1):
            self._lay_out(get_column_letter(place), column)
        sheet.freeze_panes = "B2"
        if not notes:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.print_title_rows = "1:1"
        sheet.append([self._heading(text) for text in rows[0]])
        # Each row is written as it is appended, so one cell can carry a column's style down the sheet.
        styled = [self._styled_cell(heading) for heading in rows[0]]
        for row in rows[1:]:
            sheet.append([self._cell(*each) for each in zip(row, styled, strict=True)])
        for note in notes:
            sheet.append([self._cell(note, None)])

    def _lay_out(self, letter: str, column: Sequence[object]) -> None:
        """Set a column's width and hint, and the format of its empty cells."""
        heading, dimension = str(column[0]), self._sheet.column_dimensions[letter]
        dimension.width = min(max(len(str(value)) for value in column) + 4, _WIDEST_COLUMN)
        if heading in _ID_HEADINGS:
            dimension.number_format = _TEXT_FORMAT
        if hint := self._editable.get(heading, _COMPUTED if heading.endswith("time") else ""):
            rule = DataValidation(sqref=f"{letter}1:{letter}{_LAST_ROW}", prompt=hint, showInputMessage=True)
            self._sheet.data_validations.append(rule)

    def _heading(self, text: str) -> Cell:
        cell = WriteOnlyCell(self._sheet, text)
        ink, paper = ("000000", "FFD54F") if text in self._editable else ("FFFFFF", "1B2430")
        cell.font, cell.fill = Font(bold=True, color=ink), PatternFill("solid", fgColor=paper)
        cell.alignment = Alignment(vertical="center")
        return cell

    def _styled_cell(self, heading: str) -> Cell | None:
        cell = WriteOnlyCell(self._sheet)
        if heading in _ID_HEADINGS:
            cell.number_format = _TEXT_FORMAT
        if heading in self._editable:
            cell.fill = PatternFill("solid", fgColor="FFF8DC")
        return cell if cell.has_style else None

    def _cell(self, value: object, styled: Cell | None) -> object:
        if isinstance(value, datetime.time):
            cell = WriteOnlyCell(self._sheet, value)
            cell.number_format = self._time_format
            return cell
        if isinstance(value, str) and value.startswith(_OBEYED):
            cell = WriteOnlyCell(self._sheet, xml_text(value))
            if styled is not None:
                cell.number_format, cell.fill = styled.number_format, copy(styled.fill)
            # The prefix keeps it text even after someone edits the cell.
            cell.data_type, cell.quotePrefix = "s", True
            return cell
        value = (xml_text(value) or None) if isinstance(value, str) else value
        if styled is None:
            return value
        styled.value = value
        return styled
