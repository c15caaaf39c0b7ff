"""Names the columns that are not used, where they seem to carry a rule."""

from geobus.tables.headers import Kind
from geobus.tables.rows import Sheet


def report(sheet: Sheet, kind: Kind) -> None:
    """Log what was read, and what was not."""
    for column in range(len(sheet.header)):
        if column not in sheet.columns.values() and kind.name == "students" and not sheet.has("wheelchair"):
            for row in sheet.rows:
                if column < len(row.cells) and "wheelchair" in row.cells[column].lower().replace(" ", ""):
                    title = sheet.header[column]
                    row.note(
                        f"{title} is not used. To plan for wheelchairs, add a yes-or-no column `wheelchair`"
                    )
    sheet.report()
