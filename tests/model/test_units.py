import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.units import EARLIEST_END_S, format_clock, parse_clock_s, parse_distance_m, parse_grade


@pytest.mark.parametrize(
    ("text", "grade"),
    [
        ("PK", -1),
        ("Pre-K", -1),
        ("K", 0),
        ("09", 9),
        ("3rd grade", 3),
        ("G5", 5),
        ("First", 1),
        ("Senior", 12),
    ],
)
def test_grades_are_read_as_offices_write_them(text, grade):
    assert parse_grade(text) == grade


@pytest.mark.parametrize(("text", "metres"), [("400m", 400), ("0.25 mi", 402.336), ("1,5km", 1500), ("0", 0)])
def test_distances_are_read_in_any_unit(text, metres):
    assert parse_distance_m(text) == pytest.approx(metres)


@pytest.mark.parametrize("text", ["400", "1,500m", "-1km", "far"])
def test_an_ambiguous_distance_is_refused(text):
    with pytest.raises(ValueError, match="write"):
        parse_distance_m(text)


@given(st.integers(0, 86_399))
def test_a_clock_time_comes_back_as_it_was_written(clock_s):
    assert parse_clock_s(format_clock(clock_s)) == clock_s


@pytest.mark.parametrize(
    ("text", "clock"), [("2:45 PM", "14:45:00"), ("12:05 a.m.", "00:05:00"), ("7.30", "07:30:00")]
)
def test_twelve_hour_and_dotted_times_are_read(text, clock):
    assert format_clock(parse_clock_s(text)) == clock


@pytest.mark.parametrize(
    ("text", "clock"),
    [("3:00", "15:00"), ("03:00", "15:00"), ("12:30", "12:30"), ("6:30", "06:30"), ("3:00 AM", "03:00")],
)
def test_a_bare_time_is_a_school_day_time(text, clock):
    assert format_clock(parse_clock_s(text))[:5] == clock


def test_the_end_of_a_day_is_never_at_dawn():
    assert parse_clock_s("5:30", earliest_s=EARLIEST_END_S) == 17.5 * 3600


@pytest.mark.parametrize("text", ["500km", "400mi", "9" * 400 + "m"])
def test_a_distance_has_a_limit(text):
    with pytest.raises(ValueError, match=rf"{text[:5]}.*limit of 25 km"):
        parse_distance_m(text)
