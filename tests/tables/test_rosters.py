"""Second homes, stops, bells and grades in a roster, and the rows that give no student."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.inputs import BadRow, Where
from tests.tables.files import csv_text, reasons, roster, student


@pytest.mark.parametrize(
    "header",
    [
        "PM Address",
        "Address (PM)",
        "Afternoon Drop-off Address",
        "DropOffAddress",
        "After School Address",
        "Adresse du soir",
        "Dirección tarde",
        "Adresse nachmittags",
    ],
)
def test_an_afternoon_address(tmp_path, caplog, header):
    table = roster(
        tmp_path, f"Address,{header}\n1 Oak St,9 Elm St\n2 Oak St,\n3 Oak St,same\n4 Oak St,4 oak st\n"
    )
    assert [child.pm_where for child in table.records] == [Where("9 Elm St"), None, None, None]
    assert table.records[0].where == Where("1 Oak St")
    assert not caplog.records


@pytest.mark.parametrize(
    ("header", "row", "where", "pm_where"),
    [
        ("lat,lon,pm_lat,pm_lon", "39,-76,39.1,-76", Where(point=(39, -76)), Where(point=(39.1, -76))),
        ("Street,City,PM Street,PM City", "1 Oak,Ay,9 Elm,Bee", Where("1 Oak, Ay"), Where("9 Elm, Bee")),
        ("AM Address,PM Address", "1 Oak,9 Elm", Where("1 Oak"), Where("9 Elm")),
        ("Home Address,Morning Address", "1 Oak,9 Elm", Where("9 Elm"), Where("1 Oak")),
        ("Address,Pickup Address,Dropoff Address", "1 Oak,5 Ash,", Where("5 Ash"), Where("1 Oak")),
        ("Address,PM Address,session", "1 Oak,9 Elm,PM", Where("9 Elm"), None),
        ("Address,PM Address,session", "1 Oak,9 Elm,AM", Where("1 Oak"), None),
    ],
)
def test_each_ride_has_its_own_columns(tmp_path, header, row, where, pm_where):
    (child,) = roster(tmp_path, f"{header}\n{row}\n").records
    assert (child.where, child.pm_where) == (where, pm_where)


def test_one_drop_off_for_everyone_is_the_school(tmp_path, caplog):
    table = roster(tmp_path, "Address,Drop-off Address\n1 Oak St,9 Elm St\n2 Oak St,9 Elm St\n")
    assert [child.pm_where for child in table.records] == [None, None]
    assert "'Drop-off Address' is not used" in caplog.text


@pytest.mark.parametrize(
    "cell",
    [
        "1 Oak St (AM) 9 Elm St (PM)",
        "AM: 1 Oak St; PM: 9 Elm St",
        "PM - 9 Elm St\nAM - 1 Oak St",
        "1 Oak St mornings, 9 Elm St afternoons",
        "pick up at 1 Oak St and drop off at 9 Elm St",
        "Mañana: 1 Oak St / Tarde: 9 Elm St",
    ],
)
def test_two_marked_addresses_in_one_cell(tmp_path, cell):
    child = student(tmp_path, {"id": "1", "address": cell})
    assert (child.where, child.pm_where) == (Where("1 Oak St"), Where("9 Elm St"))


@pytest.mark.parametrize(
    "cell", ["Mom: 1 Oak St / Dad: 9 Elm St", "Am Markt 3", "4 Morning Dew Ln & Evening Ct"]
)
def test_any_other_cell_passes_through_whole(tmp_path, cell):
    child = student(tmp_path, {"id": "1", "address": cell})
    assert (child.where, child.pm_where) == (Where(cell), None)


@given(
    st.permutations(
        [
            ["1", "Ada", "1 Oak St", "AM", "y"],
            ["1", "Ada", "9 Elm St", "PM", ""],
            ["2", "Bo", "2 Oak St", "", ""],
        ]
    )
)
def test_a_morning_row_and_an_afternoon_row_are_one_student(tmp_path_factory, rows):
    text = csv_text([["id", "name", "address", "AM/PM", "wheelchair"], *rows])
    table = roster(tmp_path_factory.getbasetemp(), text)
    (ada,) = (child for child in table.records if child.id == "1")
    assert (ada.where, ada.pm_where, ada.sessions) == (Where("1 Oak St"), Where("9 Elm St"), ("am", "pm"))
    assert (rows[ada.row - 2][3], rows[ada.pm_row - 2][3], ada.wheelchair) == ("AM", "PM", True)
    assert table.bad_rows == ()


@pytest.mark.parametrize("second", ["1,Bo,9 Elm St,PM", "1,Ada,9 Elm St,AM", "1,Ada,9 Elm St,"])
def test_any_other_repeat_of_an_id_is_bad(tmp_path, second):
    assert (
        "duplicate id"
        in reasons(roster(tmp_path, f"id,name,address,session\n1,Ada,1 Oak St,AM\n{second}\n"))[3]
    )


def test_a_rejected_row_keeps_its_student(tmp_path):
    text = "id,name,address,city,school,grade,family id,status,session\n1,Carl,1 Oak St,Ay,Hill,3,F1,Baja,\n"
    text += "2,Dora,2 Oak St,Ay,Hill,K,F2,,sometimes\n3,Eve,,,,,,,none\n"
    carl, dora, eve = roster(tmp_path, text).bad_rows
    assert carl == BadRow(2, "1", carl.reason, "Carl", "Hill", 3, "F1", "1 Oak St, Ay", withdrawn=True)
    assert (dora.name, dora.grade, dora.withdrawn, eve.name, eve.withdrawn) == ("Dora", 0, False, "Eve", True)


@pytest.mark.parametrize(
    ("fields", "stops"),
    [
        ({"Bus Stop": "Oak & Elm"}, ("Oak & Elm", "")),
        ({"stop": "S1", "stop_name": "Pool"}, ("S1", "")),
        ({"AM Stop": "1", "PM Bus Stop": "2.0"}, ("1", "2")),
        ({"Pickup Stop": "A", "Drop-off Stop": "TBD"}, ("A", "")),
    ],
)
def test_the_offices_own_stops(tmp_path, fields, stops):
    child = student(tmp_path, {"address": "1 Oak St", **fields})
    assert (child.stop, child.pm_stop) == stops


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [("09:30:00", "16:00:00", (9.5, 16)), ("1:00", "3:45", (13, 15.75)), ("2024-08-20 10:31:22", "2025", ())],
)
def test_bells_in_a_roster(tmp_path, start, end, hours):
    child = student(tmp_path, {"address": "1 Oak St", "School Start Time": start, "End": end})
    assert (child.start_s, child.end_s) == (tuple(hour * 3600 for hour in hours) or (None, None))


def test_a_session_that_may_be_a_half_day_class_is_told(tmp_path, caplog):
    roster(tmp_path, "Grade,Session,Address\nK,AM,1 Oak St\nK,PM,2 Oak St\n2,Full Day,3 Oak St\n")
    assert "rows 2, 3: these students ride one way only, by the column Session" in caplog.text


@pytest.mark.parametrize(
    ("cells", "grades"),
    [
        ("GS,CP,CM2,6e,3ème B,2nde,1re,Tle", [0, 1, 5, 6, 9, 10, 11, 12]),
        ("3a,3e,Klasse 7,10.,Q1", [3, 3, 7, 10, 11]),
        ("3e année,Secondaire 2,Maternelle", [3, 8, 0]),
        ("3º Primaria,1º ESO,2º Bachillerato,Infantil 4,Quinto,2do,4°B", [3, 7, 12, -1, 5, 2, 4]),
        ("5º ano,1ª série EM,Pré-escolar,7ºA", [5, 10, -1, 7]),
        ("Reception,Year 4,XI,LKG,10-B", [0, 4, 11, -1, 10]),
    ],
)
def test_grades_abroad(tmp_path, caplog, cells, grades):
    table = roster(
        tmp_path, csv_text([["Class", "Address"], *([cell, "1 Oak St"] for cell in cells.split(","))])
    )
    assert [child.grade for child in table.records] == grades
    assert ("as in France" in caplog.text) == ("6e" in cells)


@pytest.mark.parametrize(
    "header",
    [
        "Nº de matrícula;Nombre;Apellidos;Dirección;Curso;Centro educativo;Silla de ruedas",
        "Código do aluno;Primeiro nome;Sobrenome;Endereço;Série;Escola;Cadeira de rodas",
        "Matricule;Prénom de l'élève;Nom;Adresse;Classe;Établissement;Fauteuil roulant",
        "Schüler-Nr.;Vorname;Name;Anschrift;Jahrgang;Schule;Rollstuhl",
    ],
)
def test_headers_abroad(tmp_path, caplog, header):
    (child,) = roster(tmp_path, f"{header}\n7;Ada;Example;1 Oak St;3;Hill;x\n").records
    assert (child.id, child.name, child.where.text) == ("7", "Ada Example", "1 Oak St")
    assert (child.grade, child.school, child.wheelchair) == (3, "Hill", True)
    assert not caplog.records


@pytest.mark.parametrize("cell", ["#N/A", "#¡REF!", "NULL", "n/a"])
def test_error_and_empty_values_are_no_names(tmp_path, cell):
    child = student(
        tmp_path, {"address": "1 Oak St", "First Name": "Nan", "Last Name": cell, "Family ID": cell}
    )
    assert (child.name, child.household) == ("Nan", "")


def test_of_two_vague_headers_the_one_with_grades_is_taken(tmp_path):
    assert student(tmp_path, {"address": "1 Oak St", "Class": "Robins", "Year": "4"}).grade == 4


def test_any_column_of_sessions_tells_two_rows_apart(tmp_path):
    (child,) = roster(tmp_path, "id,Kind,address\n1,Pickup,1 Oak St\n1,Dropoff,9 Elm St\n").records
    assert child.pm_where == Where("9 Elm St")
