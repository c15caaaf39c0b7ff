"""Reads written hand-outs back."""

import csv
import html
import re

import openpyxl


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}


def sheet(folder, name):
    headings, *rows = openpyxl.load_workbook(folder / "routes.xlsx")[name].values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def students_csv(folder):
    with (folder / "private/student-buses.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def words_of(markup):
    """The text of some HTML."""
    return " ".join(html.unescape(re.sub(r"(?s)<style>.*?</style>|<[^>]+>", " ", markup)).split())


def notices_to(folder, name):
    """The text of each family notice that names a child."""
    files = (path.read_text("utf-8") for path in folder.glob("private/family-notices/*"))
    pages = (page for file in files for page in re.findall(r"(?s)<section.*?</section>", file))
    return [words_of(page) for page in pages if name in page]
