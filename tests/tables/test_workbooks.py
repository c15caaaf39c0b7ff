import datetime
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from geobus.model.errors import InputError
from geobus.model.settings.tables import TableSettings
from geobus.tables import read_schools, read_sheets, read_stops, read_students
from geobus.tables.grid import MAX_CELLS, MAX_UNPACKED_MB, MEGABYTE
from tests.tables.files import PLAIN, reasons, workbook

STUDENTS = [["id", "address"], [1, "1 Oak St"], [2, "2 Oak St"]]
SCHOOLS = [["name", "address", "start"], ["Hill", "9 Elm St", datetime.time(7, 30)]]
SHEET = "xl/worksheets/sheet1.xml"


def rewrite(path, change):
    with ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in (parts | {SHEET: change(parts[SHEET])}).items():
            archive.writestr(name, content)
    return path


def test_title_rows_totals_and_an_offset_keep_the_row_numbers(tmp_path, caplog):
    rows = [
        ["Stops"],
        [],
        [None, "Stop", "Riders"],
        [None, "Oak & Elm", 4.0],
        [],
        [None, "Total", "=SUM(C4)"],
    ]
    table = read_stops(workbook(tmp_path, Sheet1=rows), PLAIN)
    assert [(stop.row, stop.name, stop.students) for stop in table.records] == [(4, "Oak & Elm", 4)]
    assert table.bad_rows == ()
    assert "row 6: left out as a total" in caplog.text


def test_zeros_that_a_format_shows_are_kept(tmp_path):
    def pad(book):
        book.active["A2"].number_format = book.active["C2"].number_format = "00000"

    path = workbook(tmp_path, pad, Sheet1=[["id", "address", "zip"], [7, "1 Oak St", 2132]])
    (student,) = read_students(path, PLAIN).records
    assert (student.id, student.where.text) == ("00007", "1 Oak St, 02132")


def test_each_table_finds_its_sheet(tmp_path, caplog):
    path = workbook(tmp_path, About=[["Fields"], ["address"], ["id"]], Schools=SCHOOLS, Export=STUDENTS)
    assert len(read_students(path, PLAIN).records) == 2
    assert read_schools(path, PLAIN).records[0].start_s == 7.5 * 3600


@pytest.mark.parametrize("first", ["North", "Students"])
def test_a_second_sheet_of_students_needs_a_choice(tmp_path, first):
    path = workbook(tmp_path, **{first: STUDENTS, "South": STUDENTS[:2]})
    with pytest.raises(InputError, match=f"'{first}', 'South'"):
        read_students(path, PLAIN)
    assert len(read_students(path, TableSettings(sheet="south")).records) == 1
    with pytest.raises(InputError, match="no sheet 'West'"):
        read_students(path, TableSettings(sheet={"students": "West"}))


def test_the_riders_sheet_is_not_read_as_the_schools(tmp_path):
    path = workbook(tmp_path, North=[["name", "address"], ["Student 0001", "1 Oak St"]], Schools=SCHOOLS)
    assert read_schools(path, TableSettings(sheet="North")).records[0].name == "Hill"


def test_what_is_hidden_is_told(tmp_path, caplog):
    def hide(book):
        book["Old"].sheet_state = "hidden"
        book["New"].row_dimensions[3].hidden = True

    assert len(read_students(workbook(tmp_path, hide, New=STUDENTS, Old=STUDENTS), PLAIN).records) == 2
    assert "not 'Old'" in caplog.text
    assert "row 3: hidden" in caplog.text


def test_a_merged_cell_serves_each_row_but_is_counted_once(tmp_path):
    def merge(book):
        book.active.merge_cells("B2:B3")
        book.active.merge_cells("C4:C5")

    rows = [["name", "school", "students"], ["A", "Hill", 1], ["B", None, 2], ["C", "Lake", 3], ["D", "Lake"]]
    table = read_stops(workbook(tmp_path, merge, Sheet1=rows), PLAIN)
    assert [stop.school for stop in table.records] == ["Hill", "Hill", "Lake"]
    assert "merged" in reasons(table)[5]


def test_a_formula_counts_by_its_saved_result(tmp_path):
    rows = [["name", "address"], ["=1+1", "1 Oak St"], ["B", "=X1"], ["C", "=X2"], ["D", "#REF!"]]
    path = rewrite(
        workbook(tmp_path, Sheet1=rows),
        lambda xml: xml.replace(b'<c r="B4"><f>X2</f>', b'<c r="B4" t="str"><f>X2</f><v>3 Oak St</v>'),
    )
    table = read_students(path, PLAIN)
    assert [(s.name, s.where.text) for s in table.records] == [("=1+1", "1 Oak St"), ("C", "3 Oak St")]
    assert "no saved result" in reasons(table)[3]
    assert "#REF!" in reasons(table)[5]


@pytest.mark.parametrize("declared", [b"A1:XFD1048576", b"A1"])
def test_the_declared_size_of_a_sheet_does_not_matter(tmp_path, declared):
    path = rewrite(workbook(tmp_path, Sheet1=STUDENTS), lambda xml: xml.replace(b"A1:B3", declared))
    assert len(read_students(path, PLAIN).records) == 2


def test_a_value_in_the_last_cell_is_refused(tmp_path):
    path = workbook(tmp_path, lambda book: book.active.cell(3, 16_384, "x"), Sheet1=STUDENTS)
    with pytest.raises(InputError, match="1,000 columns"):
        read_students(path, PLAIN)


def test_too_many_cells_are_refused(tmp_path):
    path = rewrite(workbook(tmp_path, Sheet1=STUDENTS), lambda xml: b"<c><v>1</v></c>" * (MAX_CELLS + 100))
    with pytest.raises(InputError, match="4,000,000 cells"):
        read_students(path, PLAIN)


def test_a_workbook_that_unpacks_to_a_huge_size_is_refused(tmp_path):
    path = workbook(tmp_path, Sheet1=STUDENTS)
    with (
        ZipFile(path, "a", ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/big.xml", "w") as part,
    ):
        for _ in range(MAX_UNPACKED_MB):
            part.write(bytes(MEGABYTE))
    with pytest.raises(InputError, match="200 MB when unpacked"):
        read_students(path, PLAIN)


def test_a_damaged_workbook_is_named(tmp_path):
    with pytest.raises(InputError, match="is damaged"):
        read_students(rewrite(workbook(tmp_path, Sheet1=STUDENTS), lambda xml: xml[:-40]), PLAIN)


def test_rows_that_are_only_formatted_do_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr("geobus.tables.workbook.MAX_UNPACKED_MB", 1)
    cells = "".join(f'<c r="{column}{{0}}" s="0"/>' for column in "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
    tail = "".join(f'<row r="{n}">{cells.format(n)}</row>' for n in range(4, 20_000))
    tail += '<row r="20000"><c r="B20000" t="inlineStr"><is><t>3 Oak St</t></is></c></row></sheetData>'
    monkeypatch.setattr("geobus.tables.workbook.MAX_CELLS", 20_000)
    path = rewrite(
        workbook(tmp_path, Sheet1=STUDENTS), lambda xml: xml.replace(b"</sheetData>", tail.encode())
    )
    assert [student.row for student in read_students(path, PLAIN).records] == [2, 3, 20_000]


@pytest.mark.parametrize(("rows", "limit"), [(200_100, "200,000 rows"), (150_000, "100,000 students")])
def test_too_many_rows_are_refused_before_they_are_parsed(tmp_path, rows, limit):
    path = rewrite(workbook(tmp_path, Sheet1=STUDENTS), lambda xml: b"<row><c><v>1</v></c></row>" * rows)
    with pytest.raises(InputError, match=limit):
        read_students(path, PLAIN)


def test_every_sheet_is_read_as_text(tmp_path):
    stops = [["stop", "name", "time"], [], ["S1", "'=Oak", datetime.time(7, 5)]]
    sheets = read_sheets(workbook(tmp_path, stops=stops, empty=[], students=STUDENTS))
    assert list(sheets) == ["stops", "students"]
    assert sheets["stops"].header == ("stop", "name", "time")
    assert sheets["stops"].rows == ((3, ("S1", "=Oak", "07:05:00")),)


def test_strict_open_xml(tmp_path):
    with (
        ZipFile(workbook(tmp_path, Sheet1=STUDENTS)) as usual,
        ZipFile(tmp_path / "strict.xlsx", "w") as strict,
    ):
        for name in usual.namelist():
            xml = usual.read(name).replace(
                b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
            )
            strict.writestr(name, xml)
    assert [child.id for child in read_students(tmp_path / "strict.xlsx", PLAIN).records] == ["1", "2"]
