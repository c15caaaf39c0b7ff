"""Files other than CSV and .xlsx. Those in saved/ hold made-up rows, written with xlwt and pyxlsbwriter."""

from pathlib import Path
from zipfile import ZipFile

import pytest

from geobus.model.errors import InputError
from geobus.tables import read_schools, read_stops, read_students
from tests.tables.files import PLAIN, reasons, roster, student, text_file

SAVED = Path(__file__).with_name("saved")
TABLE = "<table><tr><th>id<th>address<tr><td>007</td><td>3 M&uuml;hlweg<br>Town</td></tr></table>"


def archive(path, **parts):
    with ZipFile(path, "w") as zipped:
        for name, text in parts.items():
            zipped.writestr(name, text)
    return path


def ods(folder, rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="A">'
        f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
    }
    return archive(folder / "table.ods", **parts, **{"content.xml": content})


def ods_row(*cells, times=1):
    texts = (
        f'<table:table-cell office:value-type="string"><text:p>{c}</text:p></table:table-cell>' for c in cells
    )
    inner = "".join(texts) or '<table:table-cell table:number-columns-repeated="1024"/>'
    return f'<table:table-row table:number-rows-repeated="{times}">{inner}</table:table-row>'


def test_an_xls_workbook_keeps_its_row_numbers_merges_and_times():
    first, second = read_students(SAVED / "roster.xls", PLAIN).records
    assert (first.row, first.id, first.where.text, first.wheelchair) == (4, "7", "3 Mühlweg", True)
    assert (first.start_s, second.id, second.school) == (13 * 3600, "008", "Hill")


def test_an_xlsb_workbook():
    table = read_students(SAVED / "roster.xlsb", PLAIN)
    assert [(s.row, s.id, s.where.text) for s in table.records] == [
        (2, "7", "3 Mühlweg"),
        (3, "008", "2 Oak St"),
    ]


def test_an_ods_workbook_may_be_formatted_to_its_last_row(tmp_path):
    rows = ods_row("id", "address") + ods_row(times=2) + ods_row("007", "1 Oak St") + ods_row(times=1_048_000)
    (child,) = read_students(ods(tmp_path, rows), PLAIN).records
    assert (child.row, child.id, child.where.text) == (4, "007", "1 Oak St")


def test_an_ods_workbook_has_the_same_limits(tmp_path):
    with pytest.raises(InputError, match="200,000 rows"):
        read_students(ods(tmp_path, ods_row("address") + ods_row("a", times=200_001)), PLAIN)


@pytest.mark.parametrize(
    "start", ["<html><body>", "<style>td{a:b}</style><div>", "\n<!-- report -->", "Riders "]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_web_page_saved_as_xls(tmp_path, start, encoding):
    (child,) = read_students(text_file(tmp_path, start + TABLE, "a.xls", encoding), PLAIN).records
    assert (child.row, child.id, child.where.text) == (2, "007", "3 Mühlweg, Town")


def test_a_single_file_web_page(tmp_path):
    text = (
        'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="B"\n\n--B\nContent-Type: text/html\n'
    )
    text += "Content-Transfer-Encoding: quoted-printable\n\n<meta charset=3Dwindows-1250>"
    text += "<table><tr><td>address<tr><td>=A3=F3dzka 5</table>\n--B--\n"
    assert roster(tmp_path, text).records[0].where.text == "Łódzka 5"


def test_spans_in_a_web_page_keep_cells_under_their_headers(tmp_path):
    text = "<table><tr><td>school<td colspan=2>id<td>address"
    text += "<tr><td rowspan=2>Hill<td>1<td><td>1 Oak St<tr><td colspan=2>2<td>2 Oak St</table>"
    found = [(s.school, s.id, s.where.text) for s in roster(tmp_path, text).records]
    assert found == [("Hill", "1", "1 Oak St"), ("Hill", "2", "2 Oak St")]


def test_empty_rows_of_a_web_page_keep_the_row_numbers(tmp_path):
    text = "<table><tr><td>address" + "<tr><td>&nbsp;</td></tr>\n" * 210_000 + "<tr><td>1 Oak St</table>"
    assert [child.row for child in roster(tmp_path, text).records] == [210_002]


def test_excel_2003_xml(tmp_path):
    def cell(text, more=""):
        return f'<Cell{more}><Data ss:Type="String">{text}</Data></Cell>'

    text = f'<?xml version="1.0"?><Workbook><Worksheet ss:Name="S"><Table><Row>{cell("name")}{cell("id")}'
    text += f'{cell("start")}</Row><Row ss:Index="4">{cell("Hill")}'
    text += cell("1899-12-31T07:30:00.000", ' ss:Index="3"') + "</Row></Table></Worksheet></Workbook>"
    (school,) = read_schools(text_file(tmp_path, text, "a.xls"), PLAIN).records
    assert (school.row, school.name, school.id, school.start_s) == (4, "Hill", "", 7.5 * 3600)


def kml(*folders):
    body = "".join(f"<Folder><name>{name}</name>{inside}</Folder>" for name, inside in folders)
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def pin(name):
    data = '<ExtendedData><Data name="Students"><value>4.0</value></Data></ExtendedData>'
    point = "<Point><coordinates>\n -76.7,39.5,0\n</coordinates></Point>"
    return f"<Placemark><name>{name}</name>{data}{point}</Placemark>"


def test_kml_and_kmz(tmp_path, caplog):
    line = "<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>"
    text = kml(("North", pin("Lake") + line), ("South", pin("Pool")))
    for path in text_file(tmp_path, text, "a.kml"), archive(tmp_path / "a.kmz", **{"doc.kml": text}):
        found = [(stop.name, stop.students, stop.where.point) for stop in read_stops(path, PLAIN).records]
        assert found == [("Lake", 4, (39.5, -76.7)), ("Pool", 4, (39.5, -76.7))]
    assert "lines are not read" in caplog.text


def test_each_table_finds_its_kml_layer(tmp_path):
    path = text_file(tmp_path, kml(("Schools", pin("Hill")), ("Bus stops", pin("Lake"))), "a.kml")
    assert [stop.name for stop in read_stops(path, PLAIN).records] == ["Lake"]
    assert [school.name for school in read_schools(path, PLAIN).records] == ["Hill"]


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"doc.kml": kml()}, "KML with no points"),
        ({"doc.kml": kml()[:-9]}, "KML, but is damaged"),
        ({"content.xml": ""}, "is damaged"),
        ({"word/document.xml": ""}, "text document"),
        ({"Index/Document.iwa": ""}, "Apple Numbers"),
        ({"a.csv": ""}, "Unpack it"),
    ],
)
def test_an_archive_that_is_not_read_is_named(tmp_path, parts, cause):
    with pytest.raises(InputError, match=cause):
        read_stops(archive(tmp_path / "table.bin", **parts), PLAIN)


@pytest.mark.parametrize("header", ["Location", "WKT", "the_geom", "Shape"])
@pytest.mark.parametrize(
    "shape",
    [
        "POINT (-76 39)",
        "SRID=4326;POINT Z(-76.0 39.0 12)",
        "MULTIPOINT ((-76 39))",
        "POLYGON ((-77 38, -75 38, -75 40, -77 40, " + "-77 38, " * 80 + "-77 38))",
    ],
)
def test_wkt_beside_an_address_gives_the_point(tmp_path, header, shape):
    assert student(tmp_path, {"Address": "1 Oak St", header: shape}).where.point == (39, -76)


def test_a_line_is_no_home(tmp_path):
    assert "not a point" in reasons(roster(tmp_path, 'WKT\n"LINESTRING (1 2, 3 4)"\n'))[2]


@pytest.mark.parametrize(
    ("header", "cell"), [("Plus Code", "87G72278+R4"), ("Location", "https://maps.example/?q=40.1,-74.9")]
)
def test_a_plus_code_or_a_link_goes_to_the_geocoder(tmp_path, header, cell):
    assert student(tmp_path, {"Address": "1 Oak St", header: cell}).where.text == f"1 Oak St, {cell}"
    assert student(tmp_path, {"id": "1", header: cell}).where.text == cell
