"""routes.xlsx and the CSV files. People's text is never left where a spreadsheet would run it."""

import csv
import datetime
import io
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from geobus.model.text import guard_cell
from geobus.outputs import sheets
from geobus.outputs.families import notify_rows
from geobus.outputs.render_context import RenderContext
from geobus.outputs.safe_text import xml_text
from geobus.outputs.sheets import Rows
from geobus.outputs.wording import MADE_UP, Units, breaks_limits

_TIME_FORMATS = {24: "hh:mm:ss", 12: "h:mm:ss AM/PM"}
# What starts a formula, or an error value such as #N/A.
_OBEYED = ("=", "+", "-", "@", "#")
_WIDEST_COLUMN = 90
_ROWS_MEASURED = 300


def csv_file(rows: Rows, units: Units) -> bytes:
    """Return rows as CSV, in UTF-8 with the byte order mark that Excel needs to read accents."""

    def text(value: object) -> object:
        if isinstance(value, datetime.time):
            return units.clock(value.isoformat())
        return guard_cell(value) if isinstance(value, str) else value

    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(text, row) for row in rows)
    return buffer.getvalue().encode("utf-8-sig", errors="replace")


def workbook(plan: RenderContext) -> bytes:
    """Return routes.xlsx."""
    record = plan.record
    notes = [plan.title, MADE_UP if record.made_up else "", breaks_limits(plan.broken_limits)]
    notes += [
        "This workbook may hold students' names and addresses. Keep it in the office.",
        record.attribution,
    ]
    book, time_format = Workbook(write_only=True), _TIME_FORMATS[plan.settings.clock]
    book.properties.creator = "geobus"
    _Sheet(book, "summary", time_format).fill(sheets.summary_rows(plan), ["", *filter(None, notes)])
    tables = {"trips": sheets.trip_rows, "stops": sheets.stop_rows, "students": sheets.student_rows}
    tables |= {"problems": sheets.problem_rows} | ({} if record.changes is None else {"changes": notify_rows})
    for name, rows in tables.items():
        _Sheet(book, name, time_format).fill(rows(plan))
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


class _Sheet:
    def __init__(self, book: Workbook, name: str, time_format: str) -> None:
        self._sheet = book.create_sheet(name)
        self._time_format = time_format

    def fill(self, rows: Rows, notes: Sequence[str] = ()) -> None:
        """Write a table under its frozen heading row, and any notes below it."""
        sheet = self._sheet
        for place, column in enumerate(zip(*rows[:_ROWS_MEASURED], strict=True), 1):
            widest = max(len(str(value)) for value in column)
            sheet.column_dimensions[get_column_letter(place)].width = min(widest + 4, _WIDEST_COLUMN)
        sheet.freeze_panes = "B2"
        if not notes:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.print_title_rows = "1:1"
        sheet.append([self._heading(text) for text in rows[0]])
        for row in rows[1:] + [[note] for note in notes]:
            sheet.append([self._cell(value) for value in row])

    def _heading(self, text: object) -> Cell:
        cell = WriteOnlyCell(self._sheet, text)
        cell.font, cell.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="1B2430")
        cell.alignment = Alignment(vertical="center")
        return cell

    def _cell(self, value: object) -> object:
        if isinstance(value, datetime.time):
            cell = WriteOnlyCell(self._sheet, value)
            cell.number_format = self._time_format
            return cell
        if not isinstance(value, str):
            return value
        if not value.startswith(_OBEYED):
            return xml_text(value) or None
        cell = WriteOnlyCell(self._sheet, xml_text(value))
        # The prefix keeps it text even after someone edits the cell.
        cell.data_type, cell.quotePrefix = "s", True
        return cell
