import csv
import re

import pytest

from geobus.model.plan import Change, PlanStudent
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs import write_outputs
from geobus.outputs.families import families, families_by_school
from geobus.outputs.render_context import RenderContext
from tests.outputs.reading import notices_to
from tests.outputs.sample_plans import HILL, LAKE, changed, district, only


def student(name, address, household="", **fields):
    return PlanStudent(id=name, status="walks", name=name, address=address, household=household, **fields)


@pytest.mark.parametrize(
    ("first", "second", "together"),
    [
        (("A One", "1 Oak", "H"), ("B Two", "1  OAK", "H"), True),
        (("A One", "1 Oak"), ("One, B", "1 Oak"), True),
        (("A One", "1 Oak"), ("B Two", "1 Oak"), False),
        (("A One", "1 Oak"), ("B One", "2 Oak"), False),
        (("A One", "1 Oak", "H"), ("B One", "1 Oak", "J"), False),
        (("A One", "1 Oak", "0"), ("B Two", "2 Oak", "0"), False),
        (("", "1 Oak"), ("", "1 Oak"), False),
        (("A One", ""), ("B One", ""), False),
    ],
)
def test_only_siblings_of_one_home_share_a_notice(first, second, together):
    assert len(families([student(*first), student(*second)])) == (1 if together else 2)


def test_a_family_is_filed_once_under_its_youngest_childs_school():
    older, younger = (
        student("A One", "1 Oak", grade=7, school=HILL),
        student("B One", "1 Oak", grade=0, school=LAKE),
    )
    plan = RenderContext(district(students=(older, younger)), OutputSettings())
    assert families_by_school(plan) == {LAKE: [[younger, older]]}


def test_a_revision_lists_the_families_to_notify_and_prints_only_their_notices(tmp_path):
    changes = (
        Change(id="gone", name="Student 0099", what=("withdrawn",), before="Oak: AM bus 2"),
        Change(id="ID7005", name="Student 0005", what=("bus", "time"), before="Elm: AM bus 9", after="Elm"),
    )
    write_outputs(district(changes=changes), tmp_path, only("families"))
    with (tmp_path / "private/families-to-notify.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["id"], row["address"], row["change"]) for row in csv.DictReader(file)]
    assert rows == [("ID7005", "905 Home Lane", "bus; time"), ("gone", "", "withdrawn")]
    page = (tmp_path / "private/families-to-notify.html").read_text("utf-8")
    assert page.count("<article>") == 1
    assert "Until now: Elm: AM bus 9" in page


def test_a_revision_that_changes_nothing_has_an_empty_list(tmp_path):
    write_outputs(district(changes=()), tmp_path, only("families"))
    assert len((tmp_path / "private/families-to-notify.csv").read_bytes().splitlines()) == 1
    assert not (tmp_path / "private/families-to-notify.html").exists()


def test_two_schools_stops_at_one_place_have_one_letter(tmp_path):
    record = district()
    first = record.stops[0]
    sibling = {
        "household": "H1",
        "address": "901 Home Lane",
        "lat": record.students[0].lat,
        "lon": record.students[0].lon,
    }
    students = changed(record.students, ID7011=sibling)
    for twin, letters in (({"name": first.name, "lat": first.lat, "lon": first.lon}, "AA"), ({}, "AB")):
        write_outputs(
            district(students=students, stops=changed(record.stops, S5=twin)), tmp_path, only("families")
        )
        (notice,) = notices_to(tmp_path, "Student 0011")
        assert "".join(re.findall(r"\b([AB]) \w+ Avenue &", notice)) == letters
