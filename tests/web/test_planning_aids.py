"""What the app asks of geobus.planning beyond its edits."""

import json

import pytest

from geobus.geocode import Doubt
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon, distance_m
from geobus.model.inputs import Where
from geobus.model.located import Located
from geobus.planning import edits
from geobus.planning.address_queue import AddressQueue, locate_text
from geobus.planning.edits.rearrange import optimise_buses
from geobus.planning.edits.suggestions import best_buses, nearest_stops
from geobus.planning.hazard_marks import mark_hazard, marked_hazards
from geobus.planning.jobs import open_workspace, run_plan
from geobus.solver.options import SolveOptions
from geobus.web.district_folder import DistrictFolder
from geobus.web.edit_requests import edit_json, parse_edits
from geobus.web.job import Job
from tests.offices import roster


@pytest.fixture
def workspace(planned_once):
    return open_workspace(planned_once / "out", DistrictFolder(planned_once).opening_request())[0]


def drive_s(workspace):
    return sum(timed.drive_s for bus in workspace.evaluation.buses for timed in bus.day)


@pytest.mark.parametrize("stop", ["S1", "S4", "S9"])
def test_each_ranked_bus_costs_what_the_move_then_costs(workspace, stop):
    schedule, before_s = workspace.schedule, drive_s(workspace)
    school = next(ride.school for ride in schedule.rides() if ride.stop == stop)
    rides = [ride for ride in schedule.rides() if (ride.stop, ride.school) == (stop, school)]
    options = best_buses(schedule, rides, workspace.evaluation.district_map)
    assert [option.is_new for option in options] == [False] * (len(options) - 1) + [True]
    for option in options:
        workspace.apply(edits.MoveStop(stop, option.bus, school=schedule.district.schools[school].name))
        assert drive_s(workspace) - before_s == option.added_drive_s
        is_broken = any(
            finding.code in ("seats", "ride_limit", "late") for finding in workspace.evaluation.findings
        )
        assert is_broken == bool(option.lacking_seats or option.lacking_s)
        workspace.undo()


def test_the_nearest_stops_are_ranked_safe_first(workspace):
    ride = workspace.schedule.buses[0].rides()[0]
    ranked = nearest_stops(workspace.schedule, ride, workspace.evaluation.district_map)
    order = [(bool(walk.faults or walk.is_wrong_side), walk.length_m) for _, walk in ranked]
    assert len(order) > 2
    assert order == sorted(order)
    assert ride.stop not in [site.id for site, _ in ranked]


def test_optimising_saves_a_needless_bus_and_leaves_the_others_alone(workspace):
    own, *others = workspace.schedule.buses
    visit = own.trips[0].visits[0]
    for ride in visit.rides:
        workspace.apply(edits.AssignBus(ride.student.id, "77", "am"))
    options = SolveOptions(threads=1, search=workspace.schedule.district.settings.search)
    found = optimise_buses(workspace.schedule, [own.id, "77"], workspace.evaluation.district_map, options)
    workspace.apply(parse_edits(json.loads(json.dumps([edit_json(found)]))))
    assert workspace.schedule.buses[:-1] == tuple(others)
    assert set(workspace.schedule.buses[-1].rides()) == set(own.rides())
    workspace.apply(edits.Lock("bus", own.id))
    with pytest.raises(InputError, match="is locked"):
        optimise_buses(workspace.schedule, [own.id], workspace.evaluation.district_map, options)


def test_a_stopped_search_keeps_a_whole_plan(planned):
    job = Job("Planning", print, print)
    job.stop()
    record = run_plan(
        DistrictFolder(planned).planning_request(seconds=600), on_progress=job.on_progress
    ).record
    assert (record.search.interrupted, record.is_complete) == (True, True)


def test_a_correction_is_checked_and_then_holds_for_every_run(planned):
    students = roster(3)
    students.loc[0, "address"] = "12 Nowhere Lane"
    students.to_csv(planned / "students.csv", index=False)
    inputs = DistrictFolder(planned).planning_request().inputs()
    queue = AddressQueue.of(inputs, None)
    with pytest.raises(InputError, match="Lost Road"):
        queue.correct("12 Nowhere Lane", "7 Lost Road")
    assert list(AddressQueue.of(inputs, None).doubts) == ["12 Nowhere Lane"]
    lat, lon = locate_text(queue.locator, students.address[1], queue.centre)
    for suggestion in (students.address[2], f"12 Some Street ({lat:.5f}, {lon:.5f})"):
        queue.correct("12 Nowhere Lane", suggestion)
        assert AddressQueue.of(inputs, None).doubts == {}
    assert queue.corrected["12 Nowhere Lane"] == pytest.approx((lat, lon), abs=1e-5)


def test_a_suggestion_has_its_place_and_a_name_with_no_coordinates(planned):
    queue, address = (
        AddressQueue.of(DistrictFolder(planned).planning_request().inputs(), None),
        roster(1).address[0],
    )
    point = locate_text(queue.locator, address, None)
    answers = ("7 Lost Road", address, f"12 Some Street ({point.lat:.5f}, {point.lon:.5f})")
    queue.doubts["Vague"] = [Doubt("", 2, "1", Where("Vague"), Located("none", suggestions=answers))]
    found = list(queue.suggestions("Vague"))
    assert [(each.answer, each.name) for each in found] == [
        (address, address),
        (answers[2], "12 Some Street"),
    ]
    assert all(distance_m(each.point, point) < 2 for each in found)


def test_a_school_and_a_depot_that_are_not_found_are_queued_before_the_homes(planned):
    folder, addresses = DistrictFolder(planned), roster(2).address
    (planned / "schools.csv").write_text(
        "name,address,start\nCentral School,,8:00\nHill Academy,1 Nowhere Lane,9:00\n"
    )
    students = roster(3).assign(school=["Central School", "Hill Academy", "Hill Academy"])
    students.loc[0, "address"] = "12 Nowhere Lane"
    students.to_csv(planned / "students.csv", index=False)
    folder.change({"depot": "The Old Barn"})
    queue = AddressQueue.of(folder.planning_request().inputs(), None)
    assert {text: (doubt.id, doubt.row) for text, [doubt] in queue.doubts.items()} == {
        "1 Nowhere Lane": ("Hill Academy", 3),
        "The Old Barn": ("The depot", 0),
    }
    assert (queue.is_of_places, list(queue.schools)) == (True, ["Central School"])
    pin = locate_text(queue.locator, addresses[0], None)
    queue.correct("1 Nowhere Lane", pin)
    queue.correct("The Old Barn", addresses[1])
    run_plan(folder.planning_request()).save(folder.out)
    queue = AddressQueue.of(folder.planning_request().inputs(), None)
    assert (queue.is_of_places, list(queue.doubts)) == (False, ["12 Nowhere Lane"])
    assert distance_m(queue.schools["Hill Academy"], pin) < 60


def test_marks_leave_the_offices_own_hazards_alone(tmp_path):
    own = {"type": "Feature", "properties": None, "geometry": {"type": "Point", "coordinates": [1, 2]}}
    path, point = tmp_path / "ours.geojson", LatLon(40.5, -75.25)
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [own]}))
    mark_hazard(path, point)
    assert marked_hazards(path) == [point]
    mark_hazard(path, point, marked=False)
    assert json.loads(path.read_text())["features"] == [own]
    (tmp_path / "ours.gpkg").write_bytes(b"SQLite format 3")
    with pytest.raises(InputError, match="only in a GeoJSON"):
        mark_hazard(tmp_path / "ours.gpkg", point)
