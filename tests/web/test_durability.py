import time
from contextlib import closing, contextmanager

import pytest

from geobus.folders.journal import append_entry
from geobus.model.errors import InputError
from geobus.outputs.plan_file import read_plan
from geobus.planning.hazard_marks import marked_hazards
from geobus.planning.jobs import Request, run_plan
from geobus.web.district_folder import DistrictFolder
from geobus.web.open_district import OpenDistrict
from geobus.web.open_plan import JOURNAL, OpenPlan
from tests.offices import faults, read_json, roster
from tests.web.serving import Client, serving


def rename(stop, name):
    return {"label": name, "edits": [{"edit": "RenameStop", "stop": stop, "name": name}]}


def reopen(folder):
    return OpenPlan.open(folder / "out", DistrictFolder(folder).opening_request())


@contextmanager
def opened(folder):
    with closing(OpenDistrict(DistrictFolder(folder))) as district:
        while district.job.is_running:
            time.sleep(0.01)
        yield district


def names(record):
    return {stop.name for stop in record.stops}


def test_nothing_confirmed_is_lost_in_a_kill(planned):
    with serving(planned) as client:
        first = client.call("whole_plan")["tables"]["buses"]
        client.edit("MoveStop", stop="S1", bus="77")
        client.edit("RenameStop", stop="S2", name="Taken back")
        client.call("undo")
        client.edit("RenameStop", stop="S3", name="The red barn")
        before = client.call("whole_plan")["tables"]
        client.process.kill()
    with serving(planned) as client:
        after = client.call("whole_plan")["tables"]
    assert after["stops"] == before["stops"]
    assert after["buses"].keys() == {*first, "77"}
    rows = [
        {id_: [trip["rows"] for trip in bus["trips"]] for id_, bus in each["buses"].items()}
        for each in (before, after)
    ]
    assert rows[0] == rows[1]
    assert "The red barn" in names(read_plan(planned / "out"))


def test_a_stale_tab_changes_nothing_and_the_folder_follows_the_edits(planned):
    with serving(planned) as client:
        stale = Client(client.address)
        stale.wait()
        client.edit("RenameStop", stop="S1", name="Newer")
        for name, values in (("edit", rename("S1", "Older")), ("undo", {}), ("plan_from_scratch", {})):
            code, message = stale.attempt(name, **values)
            assert (code, "newer work" in message) == (409, True)
        assert stale.upload("students", "a.csv", b"id,address\n1,x\n")[0] == 409
        for _ in range(1800):
            if "Newer" in names(read_plan(planned / "out")):
                break
            time.sleep(0.1)
        assert "Newer" in names(read_plan(planned / "out"))
        assert faults(read_json(planned / "out" / "plan.json")) == []
        client.process.terminate()
        assert client.process.wait(180) == 0
    assert "Newer" in (planned / "out" / "map.html").read_text()


def test_an_undo_past_a_save_survives(planned):
    plan = reopen(planned)
    plan.step(rename("S1", "First"))
    plan.step(rename("S2", "Second"))
    plan.save(plan.snapshot())
    plan.step({"undo": True})
    with (planned / "out" / JOURNAL).open("ab") as journal:
        journal.write(b'\n{"label": "cut sho')
    assert {"First", "Second"} & names(reopen(planned).saved) == {"First"}


def test_a_hazard_is_undone_like_any_edit_and_survives_a_kill(planned):
    def unsafe(plan):
        return {f.rides[0].student.id for f in plan.workspace.evaluation.findings if f.code == "unsafe"}

    (planned / "hazards.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    DistrictFolder(planned).change({"walking.hazards": "hazards.geojson"})
    plan = reopen(planned)
    walker = max(plan.base.students, key=lambda student: student.walk_m or 0)
    point = (walker.lat, walker.lon)
    plan.step(rename("S1", "First"))
    plan.step({"label": "Marked", "hazard": point, "marked": True})
    assert (walker.id in unsafe(plan), marked_hazards(plan.hazards_file)) == (True, [point])
    plan.step({"undo": True})
    assert (unsafe(plan), marked_hazards(plan.hazards_file)) == (set(), [])
    plan.step({"undo": True})
    assert plan.workspace.schedule.stops["S1"].name != "First"
    for step in ({"redo": True}, {"redo": True}, rename("S2", "Last")):
        plan.step(step)
    assert walker.id in unsafe(plan)
    again = reopen(planned)
    assert (unsafe(again), again.hazards) == (unsafe(plan), [point])
    assert {"First", "Last"} <= names(again.saved)


def test_an_edit_that_cannot_be_written_is_not_made(planned):
    plan = reopen(planned)
    (planned / "out" / JOURNAL).unlink()
    (planned / "out" / JOURNAL).mkdir()
    with pytest.raises(InputError, match="Cannot write"):
        plan.step(rename("S1", "Lost"))
    assert (plan.workspace.schedule.stops["S1"].name != "Lost", plan.done, plan.undone) == (True, [], [])


def test_a_commands_plan_and_unsaved_edits_both_survive(planned):
    plan = reopen(planned)
    plan.step(rename("S1", "Mine"))
    run_plan(Request(file=planned / "settings.toml", flags={"seats": 10})).save(planned / "out")
    theirs = (planned / "out" / "plan.json").read_bytes()
    with pytest.raises(InputError, match="A command has written"):
        plan.save(plan.snapshot())
    versions = reopen(planned).versions
    assert (planned / "out" / "plan.json").read_bytes() == theirs
    assert ["Mine" in names(versions.read(each.number)) for each in versions.all] == [False, True, False]


def test_an_edit_that_cannot_be_made_again_is_named_and_the_rest_are_kept(planned, caplog):
    reopen(planned).step(rename("S1", "First"))
    for step in (rename("S999", "Gone"), {"undo": True}, rename("S2", "Last")):
        append_entry(planned / "out" / JOURNAL, step)
    assert {"First", "Last"} <= names(reopen(planned).saved)
    assert "could not be made again: Gone" in caplog.text


def test_an_edit_keeps_the_notices_of_a_commands_revision(planned):
    roster(61, schools=2).to_csv(planned / "students.csv", index=False)
    run_plan(Request(file=planned / "settings.toml", flags={"previous": planned / "out"})).save(
        planned / "out"
    )
    plan = reopen(planned)
    plan.step(rename("S1", "Renamed"))
    plan.save_whole()
    assert ("0061", ("new",)) in [(change.id, change.what) for change in read_plan(planned / "out").changes]


def test_a_plan_from_scratch_keeps_closed_roads_and_pinned_homes(planned):
    with opened(planned) as district:
        mover, neighbour, *_ = district.plan.base.students
        home, stop = (neighbour.lat, neighbour.lon), district.plan.base.stops[0]
        edits = [
            {"edit": "PinHome", "student": mover.id, "point": home},
            {"edit": "CloseRoad", "point": (stop.lat, stop.lon)},
            {"edit": "Lock", "kind": "bus", "id": "1"},
        ]
        district.plan.step({"label": "Three", "edits": edits})
        record = run_plan(district.fresh_request()).record
    assert (record.students[0].lat, record.students[0].lon) == pytest.approx(home)
    assert (record.choices.closed_roads, record.choices.locked_buses) == (((stop.lat, stop.lon),), ())
    assert (stop.lat, stop.lon) not in [(each.lat, each.lon) for each in record.stops]


def test_a_plan_with_no_settings_asks_for_its_map_and_keeps_its_rules(planned):
    with opened(planned / "out") as district:
        assert "Give the map" in district.status()["openError"]
        district.folder.change({"osm": "../town.osm"})
        district.open_plan()
        assert district.has_plan
        assert (district.folder.settings().seats, district.folder.out) == (20, planned / "out")
