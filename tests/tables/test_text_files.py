import codecs
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobus.model.errors import InputError
from geobus.model.settings.tables import TableSettings
from geobus.tables import read_sheet, read_students
from geobus.tables.grid import MAX_COLUMNS, MAX_FILE_MB, MAX_ROWS, MEGABYTE
from tests.tables.files import PLAIN, csv_text, reasons, roster, text_file

ROWS = [
    ["id", "name", "address", "lat", "lon", "grade"],
    ["007", "Student 0001", "12 Zoë St, Town", "39.4", "-76.7", "K"],
    ["008", "Student 0002", "3 Mühlweg", "39.41", "-76.71", "09"],
]


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r"])
def test_any_dialect_reads_as_the_clean_file(tmp_path, separator, encoding, line_end):
    saved = text_file(
        tmp_path, csv_text(ROWS, delimiter=separator, lineterminator=line_end), "a.txt", encoding
    )
    first, second = read_students(saved, PLAIN).records
    assert (first, second) == roster(tmp_path, csv_text(ROWS)).records
    assert (first.id, first.where.text, first.grade, second.grade) == ("007", "12 Zoë St, Town", 0, 9)


def test_decimal_commas_do_not_pass_for_separators(tmp_path):
    assert roster(tmp_path, "lat;lon\n47,1;9,5\n47,2;9,6\n").records[1].where.point == (47.2, 9.6)


def test_a_lone_address_column_keeps_its_commas(tmp_path):
    assert roster(tmp_path, "address\n1 Oak St, Town\n").records[0].where.text == "1 Oak St, Town"


def test_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path):
    text = (
        'sep=;\nRiders by school\n\nid;address\n1;"1 Oak St\nTown"\n\n;\n2;2 Oak St\nid;address\n3;3 Oak St\n'
    )
    table = roster(tmp_path, text)
    assert [(student.row, student.id) for student in table.records] == [(4, "1"), (7, "2"), (9, "3")]
    assert table.records[0].where.text == "1 Oak St, Town"


def test_a_guessed_code_page_is_told(tmp_path, caplog):
    read_students(text_file(tmp_path, csv_text(ROWS), encoding="cp1252"), PLAIN)
    assert "read as cp1252" in caplog.text


@pytest.mark.parametrize(
    ("address", "page"),
    [("ул. Мира 5", "cp1251"), ("Łódzka 5", "cp1250"), ("5 Rue Hélène", "mac_roman"), ("中山路5", "gbk")],
)
def test_an_unclear_code_page_must_be_named(tmp_path, address, page):
    path = text_file(tmp_path, f"id,address\n1,{address}\n", encoding=page)
    with pytest.raises(InputError, match=r"line 2.*`encoding`"):
        read_students(path, PLAIN)
    assert read_students(path, TableSettings(encoding=page)).records[0].where.text == address


def test_the_encoding_setting_leaves_unicode_files_alone(tmp_path):
    assert roster(tmp_path, "address\n3 Mühlweg\n", encoding="cp1251").records[0].where.text == "3 Mühlweg"


def test_mixed_encodings_are_refused(tmp_path):
    path = text_file(tmp_path, "address\n3 Mühlweg\n")
    path.write_bytes(path.read_bytes() + "4 Mühlweg\n".encode("cp1252"))
    with pytest.raises(InputError, match="line 3: the file mixes"):
        read_students(path, PLAIN)


@pytest.mark.parametrize("later", ["3,3 Oak St", '3,"3 Oak St"'])
def test_a_stray_quote_never_swallows_students(tmp_path, later):
    with pytest.raises(InputError, match="row 3: a quotation mark"):
        roster(tmp_path, f'id,address\n1,1 Oak St\n2,"2 Oak St\n{later}\n')


def test_a_row_shifted_by_a_bare_comma_is_bad_and_not_quoted(tmp_path):
    table = roster(tmp_path, "name,born,id,address\nA,B,2015-01-02,1,1 Oak St\nC,2016-01-02,2,2 Oak St\n")
    assert "5 cells" in reasons(table)[2]
    assert "2015" not in repr(table)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (codecs.BOM_UTF8 + b" \r\n,,\r\n", "is empty"),
        (b"id,address\n", "no rows below"),
        (b"%PDF-1.7", "a PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged"),
        (b"PK\x03\x04cut", "damaged"),
        (b"\x1f\x8b\x08", "Unpack"),
        (b"<html><table>", "web page"),
        (b"<?xml version='1.0'?>\n<osm>", "--osm"),
        (b'{"format": 1}', "GeoJSON"),
        (bytes(range(256)), "not a table"),
    ],
)
def test_a_wrong_kind_of_file_is_named(tmp_path, content, message):
    (tmp_path / "roster.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"roster\.csv.*{message}"):
        read_students(tmp_path / "roster.csv", PLAIN)


def test_a_folder_and_a_missing_file_are_named(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_students(tmp_path, PLAIN)
    with pytest.raises(InputError, match="does not exist"):
        read_students(tmp_path / "none.csv", PLAIN)


def test_size_limits_are_stated(tmp_path):
    with pytest.raises(InputError, match="200,000 rows"):
        roster(tmp_path, "address\n" + "a\n" * (MAX_ROWS + 1))
    with pytest.raises(InputError, match="1,000 columns"):
        roster(tmp_path, "address" + ",a" * MAX_COLUMNS)
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_FILE_MB * MEGABYTE + 1)
    with pytest.raises(InputError, match="100 MB"):
        read_students(tmp_path / "big.csv", PLAIN)


def test_empty_rows_and_cells_do_not_count(tmp_path):
    wide = "," * 16_000
    text = f"id,address{wide}\n1,1 Oak St{wide}\n" + ",,,,,\n" * 1_000_000 + '"",""\n2,"2 Oak St\n\nTown"\n'
    assert [(s.row, s.where.text) for s in roster(tmp_path, text).records] == [
        (2, "1 Oak St"),
        (1_000_004, "2 Oak St, Town"),
    ]


def test_too_many_rows_are_refused_without_holding_the_whole_text(tmp_path, monkeypatch):
    monkeypatch.setattr("geobus.tables.grid.MAX_ROWS", 100)
    path = text_file(tmp_path, "address\n\U0001f68c\n" + "a\n" * 20_000_000)
    tracemalloc.start()
    with pytest.raises(InputError, match="100 rows"):
        read_students(path, PLAIN)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150 * MEGABYTE


def test_guards_against_formulas_are_taken_off(tmp_path):
    sheet = read_sheet(text_file(tmp_path, csv_text([["a", "b", "c"], ["'=1+1", '="007"', "'s Weg"], ["x"]])))
    assert sheet.rows == ((2, ("=1+1", "007", "'s Weg")), (3, ("x", "", "")))


@given(
    names=st.lists(st.text('ab ,;|"\né', max_size=8), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t|"),
)
def test_any_name_survives_any_separator(tmp_path_factory, names, separator):
    rows = [["id", "name", "address"], *([n, name, "1 Oak St"] for n, name in enumerate(names))]
    table = roster(tmp_path_factory.getbasetemp(), csv_text(rows, delimiter=separator))
    assert [(s.row, s.name) for s in table.records] == [
        (n, " ".join(x.split())) for n, x in enumerate(names, 2)
    ]


@settings(max_examples=200)
@given(st.binary(max_size=60), st.sampled_from([b"", b"id,address,lat,lon\n", codecs.BOM_UTF16_LE]))
def test_any_bytes_give_rows_or_a_message(tmp_path_factory, content, start):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(start + content)
    try:
        table = read_students(path, PLAIN)
        named = table.source if table.records or table.bad_rows else ""
    except InputError as error:
        named = str(error)
    assert "any.csv" in named
