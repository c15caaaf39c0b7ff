"""The safety review list, and what drivers and families are told of the road."""

import re

import pytest

from geobus.model.plan import Notice, Step
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs import write_outputs
from geobus.outputs.index import PlanIndex
from geobus.outputs.render_context import RenderContext
from geobus.outputs.review import problems, safety_review
from geobus.outputs.trip_sketch import sketch_trip
from geobus.outputs.walk_sketch import Walks, sketch_walks
from tests.outputs.reading import sheet, words_of
from tests.outputs.sample_plans import at, changed, district, only, with_safety_items


def with_steps(*steps):
    """The district, with other directions for the 800 m from the first stop of T1 to the second."""
    trip = district().trips[0]
    own = [Step(leg=1, turn=turn, street=street, distance_m=metres) for turn, street, metres in steps]
    others = [step for step in trip.steps if step.leg != 1]
    return district(trips=changed(district().trips, T1={"steps": sorted(own + others, key=lambda s: s.leg)}))


def drivers_page(record, folder):
    write_outputs(record, folder, only("drivers"))
    return words_of((folder / "private/drivers/bus-1.html").read_text("utf-8"))


def test_the_list_is_grouped_worst_first_with_accepted_items_last():
    topics = safety_review(PlanIndex(with_safety_items()), private=True)
    assert [(topic.name, topic.count, topic.items[0].rank) for topic in topics] == [
        ("level_crossing", 2, 1), ("railway_crossing", 11, 4), ("reversal", 1, 15), ("accepted", 1, 3),
    ]  # fmt: skip


def test_reversals_come_from_the_trips_only_where_no_notice_has_them():
    def reversals(record):
        topics = safety_review(PlanIndex(record), private=False)
        return [item.message for topic in topics for item in topic.items if topic.name == "reversal"]

    assert reversals(district()) == ["Bus 2 must reverse at the dead end of Seventh Street."]
    assert reversals(with_safety_items()) == ["Bus 2 backs up."]


def test_the_workbook_and_the_overview_have_the_same_ranks(safety):
    rows = sheet(safety, "safety")
    assert [row["rank"] for row in rows] == [1, 2, *range(4, 16), 3]
    assert [(row["accepted"], row["key"], row["buses"]) for row in (rows[0], rows[-1])] == [
        (None, "level_crossing-1", None),
        ("yes", "railway_crossing-0", "1; 2"),
    ]
    overview = (safety / "overview.html").read_text("utf-8")
    assert list(map(int, re.findall(r'<li value="(\d+)"', overview))) == [*range(4, 16), 3]
    assert "Walks over a railway 2 2 items about students" in words_of(overview)
    assert [row["kind"] for row in sheet(safety, "problems")] == ["Not planned"]


def test_edits_and_notices_of_an_unknown_kind_are_listed():
    edit = Notice(kind="edit", message="Row 3: no bus 99.")
    record = district(notices=(edit.model_copy(update={"kind": "next_year"}), edit))
    titles = [topic.title for topic in problems(PlanIndex(record), private=False)]
    assert titles == ["Not planned", "Edits not taken", "Next year"]


def test_a_driver_is_told_where_to_stop_for_a_railway_and_the_map_marks_it(tmp_path):
    record = with_steps(
        ("start", "Birch Avenue", 300), ("railway_crossing", "Birch Avenue", 300), ("ferry", "", 200)
    )
    page = drivers_page(record, tmp_path)
    assert "Stop at 1 railway crossing: Birch Avenue." in page
    assert "Birch Avenue 300 m ✕ Railway crossing: stop. Then go on along Birch Avenue 300 m" in page
    assert "Ferry: stop. Then cross on the ferry 200 m" in page
    sketch = sketch_trip(RenderContext(record, OutputSettings()), record.trips[0])
    pins = {pin.text: (pin.to_x, pin.to_y) for pin in sketch.pins}
    assert pins["RAIL"] == pytest.approx((pins["1"][0], (pins["1"][1] + pins["2"][1]) / 2), abs=1)
    assert pins["Ferry"] == pytest.approx((pins["1"][0], pins["2"][1]), abs=1)


@pytest.mark.parametrize(
    ("blocks", "told"), [(0.1, "at 904 Home Lane"), (0.5, "near 904 Home Lane"), (0.7, "")]
)
def test_a_driver_gets_the_nearest_riders_house_number(tmp_path, blocks, told):
    homes = {"ID7004": at(2 + blocks, 2), "ID7005": at(3, 2)}
    moved = {key: {"lat": lat, "lon": lon} for key, (lat, lon) in homes.items()}
    page = drivers_page(district(students=changed(district().students, **moved)), tmp_path)
    assert re.search(r"Cedar Avenue & Third Street (.*?) ?Student 0004", page)[1] == told


def test_a_walk_map_has_the_home_the_stop_the_way_and_the_street():
    plan = RenderContext(district(), OutputSettings(units="mi"))
    ride = plan.ride(plan.record.students[2], "am")

    def sketch_of(ride):
        walks = Walks(ride.home.point, [ride], {"S1": "A"}, (440, 250))
        return sketch_walks(plan.backdrop, [walks], plan.units)[0]

    sketch = sketch_of(ride)
    stop, home = sketch.pins
    assert (stop.text, home.kind, home.x > stop.x, home.y < stop.y) == ("A", "home", True, True)
    x, y, *steps = map(int, sketch.lines["walk"][1:].split())
    assert (x / 2, y / 2) == pytest.approx((home.x, home.y), abs=1)
    assert ((x + sum(steps[::2])) / 2, (y + sum(steps[1::2])) / 2) == pytest.approx((stop.x, stop.y), abs=1)
    assert {label.name for label in sketch.labels if label.travelled} == {"Sixth Street", "Birch Avenue"}
    assert sketch.scale == (pytest.approx((home.x - stop.x) * 200 * 0.3048 / 150, abs=1), "200 ft")
    assert sketch_of(ride._replace(home=ride.home._replace(walk_line=""))).lines["walk"] == ""


def test_the_overview_and_the_workbook_give_the_share_of_guessed_speeds(tmp_path, written):
    record = district(trips=changed(district().trips, T1={"guessed_speed_m": 1540}))
    write_outputs(record, tmp_path, only("workbook"))
    assert "10% of the driving has a guessed speed" in (tmp_path / "overview.html").read_text("utf-8")
    assert sheet(tmp_path, "summary")[2]["Guessed speed (%)"] == 10
    assert "guessed" not in (written / "overview.html").read_text("utf-8").lower()
