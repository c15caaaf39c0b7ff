import pytest
from pydantic import ValidationError

from geobus.model.errors import InputError
from geobus.model.settings.tables import TableSettings
from geobus.tables import read_schools
from geobus.tables.kinds import KINDS
from tests.tables.files import roster, student, text_file


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_the_name_of_a_field_is_a_header_for_it(kind):
    for field in set(kind.fields) - {"label", "am_label", "pm_label"}:
        assert kind.claims[field.replace("_", "")].field == field


def test_a_powerschool_export_needs_no_mapping_and_leaks_nothing(tmp_path, caplog):
    caplog.set_level("INFO")
    text = (
        "ID\tStudent_Number\tState_StudentNumber\tFirst_Name\tLast_Name\tLastFirst\tGrade_Level\tSchoolID\t"
        "Enroll_Status\tDOB\tMailing_Street\tMailing_City\tMailing_Zip\tStreet\tCity\tState\tZip\tEmail\n"
        "5\t0042\t99\tStudent\t0001\t0001, Student\t-1\t100\t0\t2019-03-04\tPO Box 1\tElse\t11111\t"
        "1 Oak St\tTown\tMA\t2132\tx@example.org\n"
    )
    (child,) = roster(tmp_path, text).records
    assert (child.id, child.name, child.grade, child.school) == ("0042", "Student 0001", -1, "100")
    assert child.where.text == "1 Oak St, Town, MA 02132"
    assert not any(word in repr(child) + caplog.text for word in ("2019", "DOB", "Email", "Box"))


@pytest.mark.parametrize(
    ("header", "row", "line"),
    [
        (
            "House Number,Prefix,Street,Type,Suffix,Apt,City,ST,Zip",
            "12,N,Main,St,,3,Town,MD,21208",
            "12 N Main St Apt 3, Town, MD 21208",
        ),
        ("Prefix,Suffix,Street,Type", "Ms,Jr,1 Oak St,Regular", "1 Oak St"),
        ("streetNumberName,city,postalCode", "1 Oak St,Town,21208.0", "1 Oak St, Town, 21208"),
        ("Student_street,Student_city,Student_zip", "1 Oak St,Town,21208", "1 Oak St, Town, 21208"),
        ("Address 1,Address 2,City", "1 Oak St,Unit B,Town", "1 Oak St Unit B, Town"),
        ("Home Address,Mailing Address,Mailing City", "1 Oak St,PO Box 1,Else", "1 Oak St"),
        ("Address (mailing),Address (home),City", "PO Box 1,1 Oak St,Town", "1 Oak St, Town"),
        ("Address,City,Zip", '"1 Oak St, Town",Town,21208', "1 Oak St, Town, 21208"),
        ("Address,City", "1 Town Rd,Town", "1 Town Rd, Town"),
        ("Straße,Nr,PLZ,Ort", "Landstrasse,12,9490,Vaduz", "12 Landstrasse, Vaduz, 9490"),
        ("Res Address,Contact 1,Contact 2,1,2", "1 Oak St,a,b,c,d", "1 Oak St"),
        ("No,Street", "1,40 Oak St", "40 Oak St"),
        ("Street Number,Street", "40,40 Oak St", "40 Oak St"),
        ("Street Number,Street", "12,12 St", "12 12 St"),
        ("Location,Street", "Room 4,40 Oak St", "40 Oak St"),
        ("Street,Cross Street", "Oak St,Elm Ave", "Oak St & Elm Ave"),
        ("School Address,Address", "9 Elm St,1 Oak St", "1 Oak St"),
        ("Home Address,Address", ",1 Oak St", "1 Oak St"),
    ],
)
def test_an_address_is_joined_into_one_line(tmp_path, header, row, line):
    assert roster(tmp_path, f"{header}\n{row}\n").records[0].where.text == line


@pytest.mark.parametrize(
    ("fields", "warning"),
    [
        ({"Mailing_Street": "1 Oak St"}, "no home address"),
        ({"Address": "1 Oak St", "Pickup Address": "2 Elm St"}, "'Pickup Address' is not used"),
        ({"Address": "1 Oak St", "Weelchair": "Y"}, "If 'Weelchair' holds the wheelchair"),
    ],
)
def test_a_column_that_may_matter_is_not_passed_over_in_silence(tmp_path, caplog, fields, warning):
    assert student(tmp_path, fields).where.text == "1 Oak St"
    assert warning in caplog.text


def test_a_misspelt_header_that_is_needed_gets_a_hint(tmp_path):
    with pytest.raises(InputError, match="If 'Adress' holds the address"):
        roster(tmp_path, "id,Adress\n1,1 Oak St\n")


def test_two_equal_claims_are_ambiguous_unless_the_cells_agree(tmp_path):
    with pytest.raises(InputError, match=r"column 1.*column 2.*address = 1"):
        roster(tmp_path, "Address,ADDRESS\n1 Oak St,2 Elm St\n")
    assert len(roster(tmp_path, "Address,ADDRESS\n1 Oak St,1 Oak St\n").records) == 1
    chosen = roster(tmp_path, "Address,ADDRESS\n1 Oak St,2 Elm St\n", columns={"address": 2})
    assert chosen.records[0].where.text == "2 Elm St"


def test_a_header_may_span_two_rows(tmp_path):
    (child,) = roster(tmp_path, "ID,Grade,Address,\n,,Street,City\n7,3,1 Oak St,Town\n").records
    assert (child.id, child.grade, child.where.text) == ("7", 3, "1 Oak St, Town")


def test_rows_sorted_above_the_header_are_told(tmp_path, caplog):
    roster(tmp_path, "1,1 Oak St\nid,address\nx,2 Oak St\n")
    assert "row 1: not read" in caplog.text


def test_a_file_without_a_header_needs_column_numbers(tmp_path):
    text = "1001,Student 0001,Y,1 Oak St,Town\n1002,Student 0002,N,2 Oak St,Town\n"
    with pytest.raises(InputError, match="no header row") as refusal:
        roster(tmp_path, text)
    assert "0001" not in str(refusal.value)
    table = roster(tmp_path, text, columns={"id": 1, "address": 4})
    assert [(s.row, s.id, s.where.text) for s in table.records] == [
        (1, "1001", "1 Oak St"),
        (2, "1002", "2 Oak St"),
    ]


def test_a_mapping_wins_and_can_leave_a_field_out(tmp_path):
    fields = {"Lives At": "1 Oak St", "Address": "PO Box 1", "City": "Town", "Status": "Inactive"}
    assert (
        student(tmp_path, fields, columns={"address": "lives at", "status": ""}).where.text
        == "1 Oak St, Town"
    )


def test_a_mapping_for_the_roster_leaves_the_schools_alone(tmp_path):
    settings = TableSettings(columns={"address": "Lives At", "name": 2, "schools": {"start": "Bell A"}})
    (school,) = read_schools(
        text_file(tmp_path, "name,address,Bell A\nHill,9 Elm St,8:00\n"), settings
    ).records
    assert (school.name, school.where.text, school.start_s) == ("Hill", "9 Elm St", 8 * 3600)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"adress": "Lives At"}, "Did you mean `address`"),
        ({"address": "Live At"}, "Did you mean 'Lives At'"),
        ({"students": {"grade": "Year"}}, "no column 'Year'"),
    ],
)
def test_a_wrong_mapping_is_named(tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        roster(tmp_path, "id,address,Lives At\n1,1 Oak St,2 Elm St\n", columns=columns)


@pytest.mark.parametrize("wrong", [{"encoding": "cp99"}, {"encoding": "hex"}, {"sheet": {"pupils": "A"}}])
def test_wrong_settings_are_refused(wrong):
    with pytest.raises(ValidationError, match="is not a"):
        TableSettings(**wrong)
