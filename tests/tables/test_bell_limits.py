import pytest

from geobus.model.inputs import BellLimits
from geobus.model.settings.tables import TableSettings
from geobus.tables import read_bell_limits, read_schools, rewrite_schools


def table(tmp_path, text):
    (path := tmp_path / "schools.csv").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    "cell", ["7:30, 13:15", "7:30 1:15", "7:30 AM or 1:15 PM", "0730/1315", "7.30;13h15"]
)
def test_allowed_starts_are_read_as_people_list_them(tmp_path, cell):
    path = table(tmp_path, f'name,Allowed Start Times\nOak,"{cell}"')
    assert read_bell_limits(path, TableSettings(), {2: "Oak"}) == {
        "Oak": BellLimits(allowed_s=(27_000, 47_700))
    }


def test_a_fault_in_a_limit_does_not_keep_the_school_from_a_plan(tmp_path):
    schools = read_schools(table(tmp_path, "name,earliest start\nOak,ask the principal"), TableSettings())
    assert (len(schools.records), schools.bad_rows) == (1, ())


def test_a_rewritten_table_keeps_every_column_and_row(tmp_path):
    text = "Bell times\n\nSchool;Opens;Phone\nOak;8:00 AM;555\nOak;8:00 AM;555\nClosed;soon;\n"
    assert rewrite_schools(
        table(tmp_path, text), TableSettings(), {"Oak": {"start": "07:30", "end": "14:30"}}
    ) == [
        ["School", "Opens", "Phone", "end"],
        ["Oak", "07:30", "555", "14:30"],
        ["Oak", "07:30", "555", "14:30"],
        ["Closed", "soon", "", ""],
    ]
