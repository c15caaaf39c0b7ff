import pytest

from geobus.cli.console import out
from geobus.cli.summary import print_comparison, print_summary
from geobus.model.plan import Notice, PlanRecord
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs.comparison import compare
from geobus.outputs.summary import summarise
from tests.outputs.sample_plans import (
    HILL,
    LAKE,
    basic_fields,
    changed,
    district,
    with_safety_items,
    with_text,
    with_untidy_roster,
)


@pytest.fixture
def printed(capsys, monkeypatch):
    monkeypatch.setattr(out, "_width", 80)

    def run(printer, *records, **settings):
        printer(*records, OutputSettings(**settings))
        return capsys.readouterr().out

    return run


def test_each_school_has_its_own_figures():
    hill, lake, _ = summarise(district())
    assert (hill.school, hill.riders, hill.walkers, hill.unplanned, hill.buses) == (HILL, 10, 1, 1, 2)
    assert (lake.school, lake.distance_m, lake.seat_use, lake.max_walk_m) == (LAKE, 4600, 0.3, 100)
    # Two ride for 300 s and 240 s, and one for 135 s and 75 s.
    assert (lake.mean_ride_s, lake.max_ride_s) == (215, 300)
    assert lake.hours == pytest.approx((23 * 30 + 4 * 60) / 3600)


def test_a_shared_bus_counts_once_and_the_schools_costs_add_up():
    hill, lake, total = summarise(district())
    assert (total.buses, total.min_buses, total.riders) == (2, 2, 13)
    assert hill.cost + lake.cost == pytest.approx(total.cost) == 2 * 1000 + 2 * 77 * 30 / 60


def test_without_a_roster_those_who_ride_both_ways_count_once():
    total = summarise(district(students=()))[-1]
    assert (total.riders, total.unplanned, total.mean_walk_m) == (13, 1, None)


def test_a_plan_does_not_differ_from_itself():
    for record in (district(), district(students=())):
        same = compare(record, record)
        assert (same.added, same.removed, same.changed, same.before) == (0, 0, 0, same.after)


def test_students_who_change_are_counted_by_stop_and_bus():
    old = district()
    new = district(
        trips=changed(old.trips, T2={"bus": "1"}),
        stops=changed(old.stops, S4={"lat": 40.1}, S5={"lat": 40.2}),
        students=changed(old.students, ID7001={"id": "new"}),
    )
    found = compare(old, new)
    assert (found.changed_bus, found.changed_stop, found.changed, found.added, found.removed) == (
        5,
        3,
        7,
        1,
        1,
    )


def test_without_a_roster_students_are_counted_at_their_stops():
    old = district(students=())
    new = district(trips=changed(old.trips, T2={"bus": "1"}), stops=changed(old.stops, S5={"lat": 40.2}))
    found = compare(old, new)
    assert (found.by_student, found.changed_bus, found.added, found.removed) == (False, 5, 2, 2)


def test_the_summary_fits_80_columns_and_cuts_no_figure(printed):
    record = with_text("A Very Long Name For A Place Of Learning ")
    costly = [bus.model_copy(update={"cost": 123_456_789}) for bus in record.buses]
    text = printed(print_summary, record.model_copy(update={"buses": costly}), units="mi", clock=12)
    assert max(map(len, text.splitlines())) <= 80
    assert all(part in text for part in ("246,913,655", "2:30 PM", "(mi)", "9.6"))
    assert "…" not in text


def test_markup_shows_as_it_is_and_control_characters_do_not(printed):
    text = printed(print_summary, with_text("[red]:bus:\x1b[2J"))
    assert "\x1b" not in text
    assert text.count("[red]:bus:") > 6


def test_only_a_sound_plan_at_its_bound_is_called_the_least(printed):
    broken = (Notice(kind="broken_limit", message="Too many."),)
    whole = {"unplanned": (), "students": district().students[:-1]}
    assert "has fewer" in printed(print_summary, district(**whole))
    assert "has fewer" not in printed(print_summary, district())
    text = printed(print_summary, district(**whole, notices=broken))
    assert "has fewer" not in text
    assert "breaks 1 limit" in text


def test_the_comparison_gives_the_change_and_warns_of_unlike_sessions(printed):
    text = printed(print_comparison, district(), PlanRecord(**basic_fields()))
    assert ["Buses", "2", "1", "-1", "-50.0%"] in [line.split() for line in text.splitlines()]
    assert "not like for like" in text


def test_the_summary_tells_of_withdrawn_students_guessed_speeds_and_safety(printed):
    trips = changed(district().trips, T1={"guessed_speed_m": 1540})
    record = with_untidy_roster().model_copy(update={"trips": trips, "notices": with_safety_items().notices})
    text = " ".join(printed(print_summary, record).split())
    assert "3 students not planned. Withdrawn, and not counted: 1 student. 10% of the driving has" in text
    assert text.endswith("2 Walks over a railway 11 Railway crossings 1 Places where a bus reverses")
