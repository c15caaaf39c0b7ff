"""Writes the small files that the table tests read."""

import csv
import io

from openpyxl import Workbook

from geobus.model.settings.tables import TableSettings
from geobus.tables import read_students

PLAIN = TableSettings()


def text_file(folder, text, name="table.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def csv_text(rows, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, **dialect).writerows(rows)
    return buffer.getvalue()


def workbook(folder, edit=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def roster(folder, text, **settings):
    return read_students(text_file(folder, text), TableSettings(**settings))


def student(folder, fields, **settings):
    """Read one student from {header: cell}."""
    table = roster(folder, csv_text([fields.keys(), fields.values()]), **settings)
    assert table.bad_rows == ()
    return table.records[0]


def reasons(table):
    return {bad.row: bad.reason for bad in table.bad_rows}
