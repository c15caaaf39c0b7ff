import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.plan import PlanStudent, Withdrawn
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs.changes import find_changes
from geobus.outputs.comparison import compare
from geobus.outputs.wording import Units
from tests.outputs.sample_plans import changed, district, second_home, with_second_homes, with_untidy_roster


def changes(before, after, notify_s=120):
    return find_changes(before, after, notify_s, Units(OutputSettings()))


def what(before, after, **options):
    return [(change.id, change.name, *change.what) for change in changes(before, after, **options)]


def roster(*rows):
    """A plan of walkers, from "id name". A row that ends in ! is rejected."""
    students = [
        PlanStudent(id=row.split()[0], name=row.split()[1], status="unplanned" if "!" in row else "walks")
        for row in rows
    ]
    return district(students=students)


@given(st.sampled_from([with_untidy_roster(), with_second_homes()]), st.randoms())
def test_the_order_of_the_roster_is_no_change(record, chance):
    shuffled = chance.sample(record.students, len(record.students))
    assert changes(record, record.model_copy(update={"students": shuffled})) == ()


def test_a_new_afternoon_stop_is_a_change_with_both_stops_in_its_words():
    old = district()
    new = district(students=changed(old.students, ID7003=second_home()))
    (change,) = changes(old, new)
    assert (change.id, change.what) == ("ID7003", ("stop", "bus", "time"))
    assert change.before == "Birch Avenue & Sixth Street: AM bus 1 at 07:24, PM bus 1 at 14:34"
    assert change.after == (
        "Birch Avenue & Sixth Street: AM bus 1 at 07:24; Ginkgo Avenue & Fifth Street: PM bus 2 at 14:31"
    )
    found = compare(old, new)
    assert (found.changed, found.changed_stop, found.changed_bus) == (1, 1, 1)


def test_a_stop_with_another_id_is_no_change_unless_its_name_differs_too():
    old = district()
    stop = next(stop for stop in old.stops if stop.id == old.students[0].stop)
    text = old.model_dump_json().replace(f'"{stop.id}"', '"S999"')
    assert changes(old, type(old).model_validate_json(text)) == ()
    renamed = type(old).model_validate_json(text.replace(stop.name, "Across the street"))
    assert {change.what for change in changes(old, renamed)} == {("stop",)}


def test_a_time_counts_once_it_moves_far_enough():
    old = district()
    visits = changed(
        old.trips,
        T3={"stops": [old.trips[2].stops[0], old.trips[2].stops[1].model_copy(update={"time": "08:15:45"})]},
    )
    assert what(old, district(trips=visits), notify_s=120) == [("ID7013", "Student 0013", "time")]
    assert what(old, district(trips=visits), notify_s=121) == []


def test_a_rider_who_loses_one_ride_or_both_has_another_status():
    assert what(district(), with_untidy_roster()) == [("ID7009", "Student 0009", "status")]
    lost = changes(district(), with_second_homes())[-1]
    assert (lost.id, lost.what, lost.after) == ("ID7005", ("status",), "no bus")
    assert compare(district(), with_second_homes()).removed == 1


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (["007 Ann", "0120 Ben"], ["7 Ann", "120.0 Ben"], []),
        (["07 Ann", "007 Ben"], ["007 Ben"], [("07", "Ann", "withdrawn")]),
        (["7 Ann"], ["7 Ann", "07 Ben"], [("07", "Ben", "new")]),
        (["A07 Ann"], ["A7 Ann"], [("A07", "Ann", "withdrawn"), ("A7", "Ann", "new")]),
        (["7 Ann"], ["7 Ann", "7 Ben !"], []),
        (["7 Ann"], ["7 Ben", "7 Ann !"], [("7", "Ann", "status"), ("7", "Ben", "new")]),
        (["7 Ann", "7 Ben !"], ["7 Ann", "8 Ben"], [("8", "Ben", "new")]),
        (["7 Ann", "7 Ben !"], ["7 Anne", "7 Benn !"], []),
    ],
)
def test_students_are_known_through_lost_zeros_and_repeated_ids(before, after, expected):
    assert what(roster(*before), roster(*after)) == expected


def test_a_student_is_withdrawn_once_and_only_if_they_had_a_service():
    gone = roster().model_copy(update={"withdrawn": (Withdrawn(id="7", name="Ann"),)})
    assert what(roster("7 Ann"), gone) == [("7", "Ann", "withdrawn")]
    assert what(roster("7 Ann !"), gone) == what(gone, gone) == []
    assert what(gone, roster("7 Ann")) == [("7", "Ann", "new")]
