import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.roads.measures import duration_s, size_m, speed_kmh, weight_t


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("50", 50), ("50 km/h", 50), ("25 mph", 40.23), ("25mph", 40.23), ("10 knots", 18.52), ("70|100", 70),
        ("50;30", 30), ("|80", 80), ("RO:urban", 50), ("RU:urban", 60), ("DE:zone30", 30), ("DE:zone:20", 20),
        ("GB:nsl_single", 96.56), ("GB:zone20", 32.19), ("walk", 7), ("none", 130),
        ("25 M.P.H.", 40.23), ("50 km/hr", 50),
    ],
)  # fmt: skip
def test_speeds_are_read_in_every_spelling(text, kmh):
    assert speed_kmh(text) == pytest.approx(kmh, abs=0.01)


@pytest.mark.parametrize("text", ["0", "signals", "", "5000", "-20", "50 furlongs"])
def test_a_senseless_speed_is_ignored(text):
    assert speed_kmh(text) is None


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("3.5", 3.5), ("3,5 m", 3.5), ("350 cm", 3.5), ("3.5 metres", 3.5), ("4;3.5", 3.5), ("12'6\"", 3.81),
        ("12' 6''", 3.81), ("12 ft 6 in", 3.81), ("10'", 3.048), ("10 ft", 3.048), ('96"', 2.438),
        ("12\"6'", 3.81), ("3m50", 3.5), ("3.5 m.", 3.5), ("12 ft. 6 in.", 3.81),
    ],
)  # fmt: skip
def test_sizes_are_read_in_every_unit(text, metres):
    assert size_m(text) == pytest.approx(metres, abs=0.001)


@pytest.mark.parametrize(
    ("text", "tonnes"),
    [
        ("7.5", 7.5),
        ("7,5 t", 7.5),
        ("7500 kg", 7.5),
        ("10 st", 9.072),
        ("10 tons", 9.072),
        ("20,000 lbs", 9.072),
        ("20 000 pounds", 9.072),
        ("10 short tons", 9.072),
        ("7.5 Tonnes", 7.5),
    ],
)
def test_weights_are_read_in_every_unit(text, tonnes):
    assert weight_t(text) == pytest.approx(tonnes, abs=0.001)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("8", 480), ("8 min", 480), ("00:08", 480), ("1:08:30", 4110), ("PT1H8M", 4080), ("soon", None)],
)  # fmt: skip
def test_durations_are_read_in_every_spelling(text, seconds):
    assert duration_s(text) == seconds


@given(st.text("0123456789.,;|:'\" @()-ftmphkgMo٣²", max_size=12))
def test_any_text_gives_a_positive_amount_or_none(text):
    amounts = speed_kmh(text), size_m(text), weight_t(text), duration_s(text)
    assert all(amount is None or amount > 0 for amount in amounts)
