import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pydantic import ValidationError

from geobus.model.plan import Step
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs.directions import directions
from geobus.outputs.safe_text import file_stems
from geobus.outputs.wording import Units, bus_name
from tests.outputs.sample_plans import district


@pytest.mark.parametrize(
    ("units", "metres", "text"),
    [("km", 3, "10 m"), ("km", 84, "80 m"), ("km", 999, "1.0 km"), ("km", 1_250_400, "1,250 km"),
     ("mi", 100, "330 ft"), ("mi", 805, "0.5 mi")],
)  # fmt: skip
def test_distances_read_as_they_are_said(units, metres, text):
    assert Units(OutputSettings(units=units)).distance(metres) == text


@pytest.mark.parametrize(
    ("clock", "time", "text"),
    [(24, "07:12:59", "07:12"), (12, "00:05:00", "12:05 AM"), (12, "12:05:00", "12:05 PM"), (12, None, "")],
)
def test_times_are_never_rounded_up(clock, time, text):
    assert Units(OutputSettings(clock=clock)).clock(time) == text


def test_a_bus_is_called_bus_once():
    assert list(map(bus_name, ["12", "BUS-12", "Busby"])) == ["Bus 12", "BUS-12", "Bus Busby"]


def test_directions_tell_a_new_street_from_the_same_one_and_count_exits():
    turns = [("start", "A"), ("left", "A"), ("right", "B"), ("roundabout", "C")]
    steps = [Step(leg=1, turn=turn, street=street, distance_m=9, exit=2) for turn, street in turns]
    legs = directions(district().trips[0].model_copy(update={"steps": steps}))
    assert [f"{line.action} {line.street}" for line in legs[1]] == [
        "Continue on A",
        "Turn left to stay on A",
        "Turn right onto B",
        "At the roundabout, take exit 2 onto C",
    ]


@given(st.lists(st.text(max_size=70), unique=True, max_size=6))
@example(["CON", "com1", "COM¹", "a/b", "A\\B", "a b_2", "..", "", "𠀀" * 300])
def test_file_names_are_safe_and_distinct_on_every_system(labels):
    stems = list(file_stems(zip(labels, labels, strict=True)).values())
    assert len({stem.casefold() for stem in stems}) == len(labels)
    for stem in stems:
        assert re.fullmatch(r"\w[\w-]*", stem)
        assert stem not in ("con", "com1")
        assert len(stem.encode()) < 230


@pytest.mark.parametrize("tiles", ["cartodb", "https://tiles.example/{z}/{x}/{y}.png"])
def test_tiles_need_an_address_and_a_credit(tiles):
    with pytest.raises(ValidationError, match="tiles"):
        OutputSettings(tiles=tiles)
