import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.errors import InputError
from geobus.outputs.plan_file import plan_json, plan_schema, read_plan
from tests.outputs.sample_plans import basic_fields, district, with_text


@given(st.text(max_size=8))
def test_a_plan_loads_back_whole(tmp_path_factory, text):
    record, path = with_text(text), tmp_path_factory.getbasetemp() / "plan.json"
    path.write_bytes(plan_json(record).encode())
    assert read_plan(path) == record


def test_a_changed_student_is_one_changed_line():
    record = district()
    renamed = record.students[3].model_copy(update={"name": "Student 9999"})
    other = district(students=(*record.students[:3], renamed, *record.students[4:]))
    pairs = zip(plan_json(record).splitlines(), plan_json(other).splitlines(), strict=True)
    assert [json.loads(new.rstrip(","))["name"] for old, new in pairs if old != new] == ["Student 9999"]


def test_a_folder_of_outputs_stands_for_its_plan(written):
    assert read_plan(written) == district()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_basic_fields_are_enough_and_unknown_ones_are_ignored(tmp_path, encoding):
    (tmp_path / "plan.json").write_text(json.dumps(basic_fields() | {"later": 1}), encoding)
    assert read_plan(tmp_path / "plan.json").trips[0].drive_s == 1980


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot be read"),
        (b"", "cut short"),
        (plan_json(district()).encode()[:900], "cut short"),
        (b"PK\x03\x04\xff\xfe\x80", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b"[1]", "not a geobus plan"),
        (b'{"format": "1"}', "not a geobus plan"),
        (b'{"format": 2, "stops": 7}', "newer geobus"),
        (b'{"format": 1}', "stops: Field required"),
    ],
    ids=range(9),
)
def test_a_file_that_is_no_plan_is_refused_by_name(tmp_path, content, message):
    if content is not None:
        (tmp_path / "old.json").write_bytes(content)
    with pytest.raises(InputError, match=rf"old\.json.*{message}"):
        read_plan(tmp_path / "old.json")


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("stops", {"id": "S2"}, "stop 'S2' is listed twice"),
        ("stops", {"id": "S9"}, "trip 'T1' names stop 'S1'"),
        ("stops", {"lat": 91}, "stops.0.lat"),
        ("trips", {"bus": "9"}, "names bus '9'"),
        ("trips", {"school": "Nowhere"}, "names school 'Nowhere'"),
        ("trips", {"school_time": "25:00:00"}, "trips.0.school_time"),
        ("trips", {"line": "abc"}, "line of trip 'T1'"),
        ("students", {"stop": None}, "rides from stop None"),
        ("students", {"am_trip": "T2"}, "does not visit their stop"),
        ("streets", {"line": "é?"}, "line of street 'Ash Avenue'"),
    ],
)
def test_a_plan_at_odds_with_itself_is_refused(tmp_path, table, change, message):
    content = district().model_dump(mode="json")
    content[table][0] |= change
    (tmp_path / "plan.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        read_plan(tmp_path / "plan.json")


def test_the_published_schema_is_current():
    published = Path(__file__).parents[2] / "docs" / "plan.schema.json"
    assert json.loads(published.read_bytes()) == json.loads(plan_schema()), "see docs/plan-format.md"
