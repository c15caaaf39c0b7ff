"""Hand-outs of a trip that carries the students of two schools."""

import pytest

from geobus.model.errors import InputError
from geobus.model.plan import PlanDetour, PlanRecord, PlanTrip, PlanVisit, SchoolVisit, Service
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs import write_outputs
from geobus.outputs.directions import directions
from geobus.outputs.driver_pages import driver_page
from geobus.outputs.index import PlanIndex
from geobus.outputs.layers import stops, students
from geobus.outputs.layers import visits as visits_layer
from geobus.outputs.paths import trace_paths
from geobus.outputs.plan_file import read_plan
from geobus.outputs.render_context import RenderContext
from geobus.outputs.summary import summarise
from geobus.outputs.timetable import timetable
from tests.outputs.reading import notices_to, sheet, words_of
from tests.outputs.sample_plans import BLOCK_M, HILL, LAKE, YARD, at, changed, district, drive_through, only

LAKE_PUPIL = "ID7006"


def _trip(trip_id, session, stop_times, school_times):
    visits = [PlanVisit(stop=stop, time=time, students={"S3": 4, "S4": 1}[stop]) for stop, time in stop_times]
    calls = [
        SchoolVisit(school=name, time=time, students=1 if name == LAKE else 4) for name, time in school_times
    ]
    places = [[stop for stop, _ in stop_times], [name for name, _ in school_times]]
    morning = session == "am"
    line, steps, blocks = drive_through(
        [YARD, *places[0], *places[1]] if morning else [*places[1], *places[0], YARD]
    )
    anchor = calls[-1 if morning else 0]
    return PlanTrip(
        id=trip_id, bus="2", school=anchor.school, session=session, stops=visits, school_time=anchor.time,
        school_visits=calls, drive_s=900, osm_nodes=(1, 2), empty_end=YARD, line=line, steps=steps,
        empty_end_time="07:00:00" if morning else "15:50:00", distance_m=sum(blocks) * BLOCK_M,
    )  # fmt: skip


@pytest.fixture(scope="module")
def record():
    """Bus 2 takes four students of Hill School and one of Lake School, from stop S3."""
    plain = district()
    mixed = {
        "T2": _trip(
            "T2", "am", [("S3", "07:10:00"), ("S4", "07:15:00")], [(HILL, "07:30:00"), (LAKE, "07:45:00")]
        ),
        "T5": _trip(
            "T5", "pm", [("S4", "15:35:00"), ("S3", "15:40:00")], [(LAKE, "15:20:00"), (HILL, "15:30:00")]
        ),
    }
    return district(
        trips=[mixed.get(trip.id, trip) for trip in plain.trips],
        students=changed(plain.students, **{LAKE_PUPIL: {"school": LAKE}}),
    )


@pytest.fixture(scope="module")
def folder(record, tmp_path_factory):
    path = tmp_path_factory.mktemp("mixed")
    write_outputs(record, path, OutputSettings())
    return path


def test_the_load_falls_at_each_school_in_the_morning_and_rises_at_each_in_the_afternoon(record):
    plan = PlanIndex(record)
    loads = {
        trip: [(row.kind, row.load) for row in timetable(plan, plan.trips[trip], private=True)]
        for trip in ("T2", "T5")
    }
    assert loads["T2"] == [("start", 0), ("stop", 4), ("stop", 5), ("school", 1), ("school", 0)]
    assert loads["T5"] == [("school", 1), ("school", 5), ("stop", 4), ("stop", 0), ("end", 0)]


@pytest.mark.parametrize(("trip_id", "last_with_students"), [("T2", 0), ("T5", -1)])
def test_every_leg_has_its_directions_and_the_deadhead_meets_a_stop(record, trip_id, last_with_students):
    plan = PlanIndex(record)
    trip = plan.trips[trip_id]
    assert [bool(leg) for leg in directions(trip)] == [True, True, True, True, False]
    assert tuple(trace_paths(plan)[trip_id].loaded[last_with_students]) == at(7, 6)


def test_each_family_reads_the_times_of_its_own_school(folder):
    (lake,), (hill,) = notices_to(folder, "Student 0006"), notices_to(folder, "Student 0007")
    assert "At school: 07:45" in lake
    assert "leaves school at 15:20" in lake
    assert "At school: 07:30" in hill
    assert "leaves school at 15:30" in hill


def test_the_driver_reads_who_gets_off_where(folder):
    page = words_of(next(folder.rglob("bus-2.html")).read_text(encoding="utf-8"))
    assert f"to {HILL}, then {LAKE}" in page
    assert f"Arrive at {HILL} (school 1): 4 off" in page
    assert f"Leave {LAKE} (school 1): 1 on" in page
    assert f"Student 0006 (K) {LAKE}" in page
    assert next(row["school"] for row in sheet(folder, "trips") if row["trip"] == "T2") == f"{HILL}; {LAKE}"


def test_layers_give_each_student_their_own_ride_and_each_stop_its_own_schools(record):
    plan = PlanIndex(record)
    rides = {row["id"]: (row["am_ride_s"], row["pm_ride_s"]) for row in students(plan).rows}
    assert (rides[LAKE_PUPIL], rides["ID7007"]) == ((2100, 1200), (1200, 600))
    schools = {row["id"]: row["schools"] for row in stops(plan, private=False).rows}
    assert (schools["S3"], schools["S4"]) == (f"{HILL}; {LAKE}", HILL)


@pytest.mark.parametrize("has_roster", [True, False])
def test_the_schools_figures_add_up_to_the_whole(record, has_roster):
    hill, lake, whole = summarise(record if has_roster else PlanRecord(**dict(record) | {"students": ()}))
    assert (hill.riders, lake.riders, whole.riders) == (9, 4, 13)
    assert (hill.buses, lake.buses, whole.buses) == (2, 2, 2)
    for figure in ("distance_m", "hours", "cost"):
        assert getattr(hill, figure) + getattr(lake, figure) == pytest.approx(getattr(whole, figure))


def test_a_schools_longest_ride_is_that_of_its_own_students(record):
    assert [row.max_ride_s for row in summarise(record)] == [1200, 2100, 2100]


def test_a_visit_to_an_unlisted_school_is_refused(folder, tmp_path):
    text = (folder / "plan.json").read_text(encoding="utf-8")
    record = PlanRecord.model_validate_json(text)
    visits = (SchoolVisit(school="Nowhere", time="07:30:00", students=4), *record.trips[1].school_visits[1:])
    broken = PlanRecord(**dict(record) | {"trips": changed(record.trips, T2={"school_visits": visits})})
    (tmp_path / "plan.json").write_text(broken.model_dump_json(), encoding="utf-8")
    with pytest.raises(InputError, match="'Nowhere', which is not listed"):
        read_plan(tmp_path / "plan.json")


def test_with_no_roster_the_counts_by_school_tell_who_boards_where(record):
    by_stop = {"S3": {HILL: 3, LAKE: 1}, "S4": {HILL: 1}}
    trip = next(trip for trip in record.trips if trip.id == "T2")
    counted = [visit.model_copy(update={"students_by_school": by_stop[visit.stop]}) for visit in trip.stops]
    alone = district(trips=[trip.model_copy(update={"stops": counted})], students=(), unplanned=())
    hill, lake, whole = summarise(alone)
    assert [(row.riders, row.stops) for row in (hill, lake, whole)] == [(4, 2), (1, 1), (5, 2)]
    assert (hill.max_ride_s, lake.max_ride_s) == (1200, 2100)
    plan = RenderContext(alone, OutputSettings())
    assert visits_layer(plan, private=False).rows[0]["schools"] == f"{HILL}: 3; {LAKE}: 1"
    assert f"3 of {HILL} 1 of {LAKE}" in words_of(driver_page(plan, "2"))


def test_two_trips_of_one_bus_for_one_school_are_told_apart(record, folder, tmp_path):
    on_one_bus = [trip.model_copy(update={"bus": "2"}) if trip.id == "T1" else trip for trip in record.trips]
    record = record.model_copy(update={"trips": tuple(on_one_bus)})
    write_outputs(record, tmp_path, only("families", "drivers"))
    earlier, later = sorted(("T1", "T2"), key=lambda trip: PlanIndex(record).trips[trip].school_time)
    which = {earlier: "first", later: "second"}["T2"]
    assert f"Bus 2 ({which} trip) at 07:10" in notices_to(tmp_path, "Student 0007")[0]
    assert "Bus 2 at 07:10" in notices_to(folder, "Student 0007")[0]
    page = words_of(next(tmp_path.rglob("bus-2.html")).read_text(encoding="utf-8"))
    assert f"Morning: to {HILL} ({which} trip), then {LAKE}" in page


def test_the_summary_has_the_service_figures_of_each_school_and_of_all(record):
    detour = PlanDetour(trip="T2", stop="S3", school=LAKE, ride_s=2100, direct_s=600)
    service = Service(same_bus_share=0.5, longest_detours=(detour,))
    schools = [
        each.model_copy(update={"service": service}) if each.name == LAKE else each for each in record.schools
    ]
    whole = Service(same_bus_share=0.75, longest_detours=(detour,))
    rows = summarise(record.model_copy(update={"schools": schools, "service": whole}))
    assert [(row.same_bus_share, row.max_detour_s) for row in rows] == [
        (None, None),
        (0.5, 1500),
        (0.75, 1500),
    ]
